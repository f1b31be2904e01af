"""A recipe: which files to read, and what to take from them."""
