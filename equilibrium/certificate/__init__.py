"""Bounds on the most that the platform could earn against a fixed transit plan and tax."""
