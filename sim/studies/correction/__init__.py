"""Closing the loop: refit the model to its own simulation until the two agree."""
