"""The city's street network, and distances along it."""
