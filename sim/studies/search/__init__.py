"""The search for the best policy within limits."""
