"""A city folder: six tables, and optional extras. The format is in docs/files.md."""

from calibration.city_folder.folder import find_city, find_streets
from calibration.city_folder.loading import load_city

__all__ = ["find_city", "find_streets", "load_city"]
