"""The search for "most" and "all", which joins stretches of routes in constant time."""
