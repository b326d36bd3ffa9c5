"""The command line: `app` declares it with no heavy import, and `commands` does the work."""
