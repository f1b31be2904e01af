"""The search for the fairest subsidy and wait cap."""
