"""What studies find: result types, tables, and the output folder."""
