"""What each driver gets."""
