"""From users' files and feeds to clean tables."""
