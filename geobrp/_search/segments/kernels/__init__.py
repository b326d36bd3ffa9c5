"""The compiled core of this search. docs/least-cost-search.md is the guide to it."""
