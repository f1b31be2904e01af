"""The report's sections. Each one's text, template and charts lie together."""
