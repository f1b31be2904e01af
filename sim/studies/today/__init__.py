"""Working back from today's market to its costs and tastes, and letting robotaxis enter it."""
