"""From data to inputs: building a city, and fitting the model to observations."""

from typing import TYPE_CHECKING

from equilibrium.lazy import lazy_names

if TYPE_CHECKING:
    from calibration.building.build import build_city
    from calibration.building.summary import BuildSummary
    from calibration.building.timetable import RouteList, list_routes
    from calibration.city_folder import load_city
    from calibration.matching import MatchingLaw, fit_matching

__all__ = [
    "BuildSummary",
    "MatchingLaw",
    "RouteList",
    "build_city",
    "fit_matching",
    "list_routes",
    "load_city",
]

__getattr__ = lazy_names(
    __name__,
    {
        "BuildSummary": "calibration.building.summary",
        "MatchingLaw": "calibration.matching",
        "RouteList": "calibration.building.timetable",
        "build_city": "calibration.building.build",
        "fit_matching": "calibration.matching",
        "list_routes": "calibration.building.timetable",
        "load_city": "calibration.city_folder",
    },
)
