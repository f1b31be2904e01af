from .building.build import build_city
from .building.summary import BuildSummary
from .building.transit.timetable import RouteList, list_routes
from .city_folder import load_city
from .fitting.matching import MatchingLaw, fit_matching

__all__ = [
    "BuildSummary",
    "MatchingLaw",
    "RouteList",
    "build_city",
    "fit_matching",
    "list_routes",
    "load_city",
]
