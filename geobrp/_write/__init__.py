"""From a plan to files, pages and pictures."""
