"""What every page shares: words, figures, the look of charts, and templates."""
