"""Working back from today's market to the costs and tastes that explain it."""
