"""A city folder: six tables, and optional extras. The format is in docs/files.md."""

from calibration.city_folder.about import city_defaults
from calibration.city_folder.folder import find_city, find_streets
from calibration.city_folder.loading import load_city

__all__ = ["city_defaults", "find_city", "find_streets", "load_city"]
