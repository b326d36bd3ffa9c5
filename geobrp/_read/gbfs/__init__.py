"""From a GBFS feed to a `Table` of stations."""
