"""Lines and stations from GTFS feeds."""
