"""Reading a GTFS feed as far as the hops of one window.

spotfare has its own reader. partridge 1.1.2 unpacks a zip to disk by its members' names, and
gtfs_kit 13.0.1 reads only comma-separated UTF-8 and needs GeoPandas. Neither fills in blank times.
"""
