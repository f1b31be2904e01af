"""The one brief that the terminal, the memo, the report and the slider page all show."""
