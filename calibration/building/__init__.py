"""Building a city folder from zone polygons, trip data, GTFS feeds and streets."""
