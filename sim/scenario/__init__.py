"""A scenario: every section's settings, loading, and overrides."""
