"""Fitting the inputs of any slow model to observed figures: see `fit.fit`."""
