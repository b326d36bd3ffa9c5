"""Trips, rates and logs of past states. They can be far longer than other tables, so Arrow reads them in blocks."""
