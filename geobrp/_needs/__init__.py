"""What each station wants."""
