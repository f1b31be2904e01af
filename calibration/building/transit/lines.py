"""Lines and stations from the chosen routes."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calibration.building.recipe.sections import TransitRecipe
from calibration.building.roads import Roads
from calibration.building.summary import Ledger
from calibration.building.transit.access import Catchments, access_miles, catchments, ends_by_stop
from calibration.building.transit.interchanges import Interchanges
from calibration.building.transit.routes import FeedRoute, choose_routes, distinct_names
from calibration.building.transit.runs import Run, StopList, find_runs
from calibration.building.transit.service import StationRun, mean_speed_mph, scheduled, uniform
from calibration.building.transit.stations import cluster_stops
from calibration.building.zones.polygons import Zones
from calibration.files import limits
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import City, DemandPoints, Line, Station
from equilibrium.model.hyperpaths import Routing
from equilibrium.model.loading import load
from equilibrium.model.network import Access, Network
from equilibrium.phrases import first_few

_OFF_THE_ROAD = (1, 2, 4, 6, 7, 12)
"""GTFS's subway, railway, ferry, aerial lift, funicular and monorail. Trams share the street."""
_OFTEN_PER_HOUR = 6  # departures in both directions together
_RIDE_PER_WAIT = 0.5  # the usual worth of a minute on board, in minutes of waiting
_NEXT_TO_NOBODY = 0.01  # of the riders of the network's mean departure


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
    by_route: dict[FeedRoute, Floats] = defaultdict(lambda: np.zeros(len(stops.xy)))
    for run in runs:
        by_route[run.route][run.stops] += run.departures_per_hour
    used = np.unique(np.concatenate([run.stops for run in runs]))
    xy, calls = stops.xy[used], np.array([each[used] for each in by_route.values()])
    interchanges = Interchanges(recipe, stops, used, calls > 0)
    weight = ends_by_stop(points, roads, xy) if recipe.access_from == "nearest_stop" else None
    cluster, zone, central = cluster_stops(xy, zones, points, recipe, weight, interchanges.join)

    # A cluster of stops is a station if some run leads out of it.
    numbers = {run: np.searchsorted(used, run.stops) for run in runs}
    moving = {run: own for run, own in numbers.items() if np.ptp(cluster[own])}
    if not (called := [cluster[own] for own in moving.values()]):
        fix = "Raise max_stations or lower station_width_mi."
        raise InputError(Problem(f"every line lies within one station. {fix}", "transit"))
    names = stops.names[used[central]]
    kept = sorted(np.unique(np.concatenate(called)), key=lambda n: (zone[n], names[n]))
    limits.STATIONS.check(len(kept), place="transit.max_stations")
    station = pd.Index(kept).get_indexer(pd.Index(cluster))
    off_centre = np.linalg.norm(xy - xy[central[cluster]], axis=1)
    calling = [StationRun(run, station[n], xy[n], off_centre[n]) for run, n in moving.items()]
    lines = _lines(runs, calling, groups, recipe, ledger)
    interchanges.report(cluster)

    zone, names, station_xy, served = zone[kept], names[kept], xy[central[kept]], station >= 0
    lost = stops.names[used[~served]]
    ledger.drop("stops", len(lost), "no line leads out of their station", lost)
    from_centre = recipe.access_from == "centre"
    walks = access_miles(points, roads, station_xy, zone, from_centre=from_centre)
    access = None
    if weight is not None:
        access = catchments(points, roads, xy[served], station[served], calls[:, served])
    mean_walk = access.mean_walk_mi if access else walks.mean()
    ledger.keep("stations", len(kept), f"from {len(used):,} stops; mean walk {mean_walk:.2f} miles")
    if bare := zones.listing(np.bincount(zone, minlength=len(zones.names)) == 0):
        ledger.note(f"There is no station in {bare}.")
    ids = distinct_names(
        [name, f"{name} ({zones.names[n]})"] for name, n in zip(names, zone, strict=True)
    )
    stations = tuple(map(Station, ids, zone.tolist(), walks.tolist()))
    return TransitNetwork(stations, tuple(lines), station_xy, access)


def _lines(
    runs: list[Run],
    calling: list[StationRun],
    groups: dict[FeedRoute, str],
    recipe: TransitRecipe,
    ledger: Ledger,
) -> list[Line]:
    routes = list(dict.fromkeys(run.route for run in runs))
    routes.sort(key=lambda route: list(recipe.groups).index(groups[route]))
    names = distinct_names(
        [r.name, f"{r.feed.name}:{r.name}", f"{r.name} ({r.route_id})"] for r in routes
    )
    speed = mean_speed_mph(runs) if recipe.timetable else 0.0
    lines, too_short, listed = [], {}, defaultdict(list)
    for route, name in zip(routes, names, strict=True):
        if not (own := [each for each in calling if each.run.route is route]):
            too_short[name] = sum(run.departures_per_hour for run in runs if run.route is route)
            continue
        found, miles = scheduled(own, speed) if recipe.timetable else uniform(own)
        labels = distinct_names([each.name] for each in found)
        patterns = (replace(each, name=label) for each, label in zip(found, labels, strict=True))
        rule, group = recipe.groups[groups[route]], name if recipe.group_per_line else groups[route]
        own_track = route.is_of(_OFF_THE_ROAD) if rule.own_track is None else rule.own_track
        cost = miles * (recipe.cost_per_mile if rule.cost_per_mile is None else rule.cost_per_mile)
        lines.append(Line(name, group, cost, tuple(patterns), own_track))
        listed["a group each" if recipe.group_per_line else f"group {group}"].append(name)
    ledger.drop("routes", len(too_short), "all stops fall in one station", too_short)
    if lost := first_few(name for name, rate in too_short.items() if rate >= _OFTEN_PER_HOUR):
        ledger.caution(
            f"These routes run often, but lie within one station and carry nobody: {lost}. Raise"
            " transit.max_stations."
        )
    for heading, members in listed.items():
        ledger.keep("lines", len(members), f"{heading}: {first_few(members)}")
    if apart := [line.name for line in lines if line.own_track]:
        ledger.keep("lines on their own track", len(apart), first_few(apart))
    if not recipe.timetable:
        return lines
    rates = [(line.group, each.departures_per_hour) for line in lines for each in line.patterns]
    ledger.keep("stopping patterns", len(rates), f"mean speed {speed:.1f} mph")
    # So far the cost is that of an hour of the timetable.
    mean = pd.DataFrame(rates).groupby(0)[1].mean()
    return [replace(n, cost_per_departure=n.cost_per_departure / mean[n.group]) for n in lines]


def unused_routes(city: City) -> list[str]:
    """Send every trip by transit on its best strategy, and name the frequent routes left empty.

    Within a wide station a slow bus seems to stop wherever the train does, and so loses to it.
    """
    if not city.timetable:
        return []
    access, network = Access(city), Network.of(city)
    share = np.zeros((len(city.zones), len(city.stations)))
    share[access.zone, access.station] = access.share
    frequency = np.array([city.timetable[group] for group in city.groups])
    worth = {"miles": np.zeros(1), "minutes": np.array([_RIDE_PER_WAIT])}
    routing = Routing(network, frequency, worth)
    by_call = load(routing, (share.T @ city.trips_per_hour @ share)[None, None]).boardings[0]
    riders = np.bincount(network.line, by_call)
    runs = np.array([sum(p.departures_per_hour or 0 for p in line.patterns) for line in city.lines])
    empty = riders / runs < _NEXT_TO_NOBODY * riders.sum() / runs.sum()
    return [city.lines[n].name for n in np.flatnonzero(empty & (runs >= _OFTEN_PER_HOUR))]
