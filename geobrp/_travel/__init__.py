"""From places on a map to matrices of km and minutes, and back to lines."""
