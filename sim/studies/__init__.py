"""Scenarios, and the studies that run them."""
