"""The pages beside the report: a calibration, a comparison, and the paper's findings."""
