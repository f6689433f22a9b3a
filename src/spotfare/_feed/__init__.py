"""From a GTFS feed to the hops that run in a window."""
