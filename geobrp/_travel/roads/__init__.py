"""From a network of streets to the ways between the places."""
