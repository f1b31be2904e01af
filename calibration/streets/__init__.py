"""Street networks from the files that people have, as one drivable, strongly connected graph."""

from calibration.streets.graph import read_streets

__all__ = ["read_streets"]
