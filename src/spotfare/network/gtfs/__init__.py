"""Reading a GTFS feed as far as the hops of one window."""
