"""Potential trips between zones."""
