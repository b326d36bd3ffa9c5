"""What every room needs. It imports nothing else of ours."""
