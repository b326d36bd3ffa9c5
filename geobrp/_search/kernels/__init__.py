"""The compiled core of the default search. docs/algorithm.md is the guide to it."""
