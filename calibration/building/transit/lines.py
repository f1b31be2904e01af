"""Lines and stations from the chosen routes."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calibration.building.recipe.transit import TransitRecipe
from calibration.building.streets.distances import Roads, access_miles
from calibration.building.summary import Ledger
from calibration.building.transit import service
from calibration.building.transit.access import Catchments, catchments, ends_by_stop
from calibration.building.transit.interchanges import Interchanges
from calibration.building.transit.routes import FeedRoute, choose_routes, distinct_names
from calibration.building.transit.runs import Run, StopList, find_runs
from calibration.building.transit.stations import Clusters, cluster_stops
from calibration.building.transit.unused import OFTEN_PER_HOUR
from calibration.building.zones.polygons import Zones
from calibration.files import limits
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import DemandPoints, Line, Station
from equilibrium.phrases import first_few

_OFF_THE_ROAD = (1, 2, 4, 6, 7, 12)
"""GTFS's subway, railway, ferry, aerial lift, funicular and monorail. Trams share the street."""


@dataclass(frozen=True, eq=False)
class TransitNetwork:
    """Stations and lines, and where the stations are."""

    stations: tuple[Station, ...] = ()
    lines: tuple[Line, ...] = ()
    station_xy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    access: Catchments | None = None


def build_transit(
    recipe: TransitRecipe, zones: Zones, points: DemandPoints, roads: Roads, ledger: Ledger
) -> TransitNetwork:
    if recipe.timetable and "min_branch_share" in recipe.model_fields_set:
        ledger.note("Every branch is kept: min_branch_share counts only with 'timetable: false'.")
    groups = choose_routes(recipe, zones, ledger)
    stops = StopList(list(dict.fromkeys(route.feed for route in groups)), zones)
    runs = find_runs(list(groups), stops, recipe, ledger)
    used, numbers = np.unique(np.concatenate([run.stops for run in runs]), return_inverse=True)
    splits = np.cumsum([len(run.stops) for run in runs])[:-1]
    runs = [replace(r, stops=s) for r, s in zip(runs, np.split(numbers, splits), strict=True)]
    xy = stops.xy[used]
    interchanges = Interchanges(recipe, runs, stops, used)
    by_nearest = recipe.access_from == "nearest_stop"
    clusters = cluster_stops(
        xy,
        zones,
        points,
        width_mi=recipe.station_width_mi,
        at_most=recipe.max_stations,
        weight=ends_by_stop(points, roads, xy) if by_nearest else None,
        join=interchanges.join,
    )
    lines = _lines(runs, groups, clusters, xy, recipe, ledger)
    interchanges.report(clusters.station)

    called = {n for line in lines for pattern in line.patterns for n in pattern.stations}
    names = [stops.names[stop] for stop in used[clusters.central_stop]]
    kept = sorted(called, key=lambda n: (clusters.zone[n], names[n]))
    limits.STATIONS.check(len(kept), place="transit.max_stations")
    zone, station_xy = clusters.zone[kept], xy[clusters.central_stop[kept]]
    served = np.isin(clusters.station, kept)
    lost = (stops.names[stop] for stop in used[~served])
    ledger.drop("stops", (~served).sum(), "no line leads out of their station", lost)
    walks = access_miles(
        points, roads, station_xy, zone, from_centre=recipe.access_from == "centre"
    )
    access = None
    if by_nearest:
        number = np.argsort(kept)[np.searchsorted(sorted(kept), clusters.station[served])]
        access = catchments(points, roads, xy[served], number, _calls(runs, len(xy))[:, served])
    mean_walk = access.mean_walk_mi if access else walks.mean()
    ids = distinct_names([names[n], f"{names[n]} ({zones.names[clusters.zone[n]]})"] for n in kept)
    stations = tuple(map(Station, ids, zone.tolist(), walks.tolist()))
    ledger.keep("stations", len(kept), f"from {len(used):,} stops; mean walk {mean_walk:.2f} miles")
    if bare := first_few(name for n, name in enumerate(zones.names) if n not in zone):
        ledger.note(f"There is no station in {bare}.")
    renumbered = tuple(_renumbered(line, kept) for line in lines)
    return TransitNetwork(stations, renumbered, station_xy, access)


def _calls(runs: list[Run], stops: int) -> Floats:
    """Give the departures an hour of each (route, stop)."""
    by_route: dict[FeedRoute, Floats] = defaultdict(lambda: np.zeros(stops))
    for run in runs:
        by_route[run.route][run.stops] += run.departures_per_hour
    return np.array(list(by_route.values()))


def _lines(
    runs: list[Run],
    groups: dict[FeedRoute, str],
    clusters: Clusters,
    xy: Floats,
    recipe: TransitRecipe,
    ledger: Ledger,
) -> list[Line]:
    routes = list(dict.fromkeys(run.route for run in runs))
    routes.sort(key=lambda route: list(recipe.groups).index(groups[route]))
    names = distinct_names(
        [r.name, f"{r.feed_name}:{r.name}", f"{r.name} ({r.route_id})"] for r in routes
    )
    calling, speed = service.by_station(runs, clusters, xy), service.mean_speed_mph(runs)
    lines, too_short = [], {}
    for route, name in zip(routes, names, strict=True):
        own = [each for each in calling if each.run.route is route]
        found = service.scheduled(own, speed) if recipe.timetable else service.uniform(own)
        miles = sum(length * (pattern.departures_per_hour or 1) for pattern, length in found)
        rule = recipe.groups[groups[route]]
        rate = rule.cost_per_mile
        own_track = route.is_of(_OFF_THE_ROAD) if rule.own_track is None else rule.own_track
        cost = miles * (recipe.cost_per_mile if rate is None else rate)
        if found:
            group = name if recipe.group_per_line else groups[route]
            lines.append(Line(name, group, cost, tuple(each for each, _ in found), own_track))
        else:
            too_short[name] = sum(r.departures_per_hour for r in runs if r.route is route)
    if not lines:
        message = (
            "every line lies within one station. Raise max_stations or lower station_width_mi."
        )
        raise InputError(Problem(message, "transit"))
    ledger.drop("routes", len(too_short), "all stops fall in one station", too_short)
    if lost := first_few(name for name, rate in too_short.items() if rate >= OFTEN_PER_HOUR):
        ledger.caution(
            f"These routes run often, but lie within one station and carry nobody: {lost}. Raise"
            " transit.max_stations."
        )
    listed = defaultdict(list)
    for line in lines:
        listed["a group each" if recipe.group_per_line else f"group {line.group}"].append(line.name)
    for heading, members in listed.items():
        ledger.keep("lines", len(members), f"{heading}: {first_few(members)}")
    if apart := [line.name for line in lines if line.own_track]:
        ledger.keep("lines on their own track", len(apart), first_few(apart))
    if not recipe.timetable:
        return lines
    patterns = sum(len(line.patterns) for line in lines)
    ledger.keep("stopping patterns", patterns, f"mean speed {speed:.1f} mph")
    # So far the cost is that of an hour of the timetable.
    rates = [(n.group, p.departures_per_hour) for n in lines for p in n.patterns]
    mean = pd.DataFrame(rates).groupby(0)[1].mean()
    return [replace(n, cost_per_departure=n.cost_per_departure / mean[n.group]) for n in lines]


def _renumbered(line: Line, kept: list[int]) -> Line:
    number = {old: new for new, old in enumerate(kept)}
    patterns = (
        replace(p, stations=tuple(map(number.__getitem__, p.stations))) for p in line.patterns
    )
    return replace(line, patterns=tuple(patterns))
