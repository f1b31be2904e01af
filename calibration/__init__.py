"""From data to inputs: building a city, and fitting the model to observations."""

from pathlib import Path
from runpy import run_path
from typing import TYPE_CHECKING

_IMPORT_PATH = Path(__file__).parents[1] / "equilibrium" / "import_path.py"
run_path(str(_IMPORT_PATH))["prefer_own"]("equilibrium")

from equilibrium.lazy import lazy_names  # noqa: E402

if TYPE_CHECKING:
    from calibration.building.build import build_city
    from calibration.building.summary import BuildSummary
    from calibration.building.transit.timetable import RouteList, list_routes
    from calibration.city_folder import load_city
    from calibration.fitting.matching import MatchingLaw, fit_matching

__all__ = [
    "BuildSummary",
    "MatchingLaw",
    "RouteList",
    "build_city",
    "fit_matching",
    "list_routes",
    "load_city",
]

__getattr__ = lazy_names(__file__)
