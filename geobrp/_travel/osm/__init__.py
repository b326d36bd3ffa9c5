"""From OpenStreetMap, as a file, a download or an osmnx graph, to a network of streets."""
