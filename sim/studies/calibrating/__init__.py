"""Fitting a scenario to observed figures."""
