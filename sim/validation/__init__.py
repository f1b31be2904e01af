"""From the records of a run to checks and verdicts."""
