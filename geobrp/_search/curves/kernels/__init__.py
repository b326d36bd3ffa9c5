"""The compiled part of the search for the least harm."""
