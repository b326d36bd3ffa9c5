"""The search for the least harm, where each station has a curve. docs/least-harm-search.md describes it."""
