"""From data to inputs: building a city, and fitting the model to observations."""
