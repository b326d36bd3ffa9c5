"""Where a van charges on a given order of stops."""
