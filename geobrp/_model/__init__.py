"""The rules of the problem in plain Python: no files, no geography, no numba."""
