"""The pages for a meeting: the one-page memo, and the page with sliders that prints as it."""
