"""The public classes and functions: the one room that knows the stages and joins them."""
