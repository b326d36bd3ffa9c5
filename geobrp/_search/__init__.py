"""Arrays in, tours out. Nothing here knows about geography or files."""
