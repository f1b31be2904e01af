"""The stress test of the matching law's elasticity."""
