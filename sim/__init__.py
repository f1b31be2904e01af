"""Simulate an equilibrium with individual agents, check it, and report."""
