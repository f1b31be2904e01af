"""Lines and stations from the chosen routes."""

from dataclasses import dataclass, field, replace

import numpy as np

from calibration.building.recipe.transit import TransitRecipe
from calibration.building.streets.distances import Roads, access_miles
from calibration.building.summary import Ledger
from calibration.building.transit.patterns import Stops, calls, longest
from calibration.building.transit.routes import FeedRoute, choose_routes, distinct_names
from calibration.building.transit.runs import Run, StopList, find_runs
from calibration.building.transit.stations import Clusters, cluster_stops
from calibration.building.zones.polygons import Zones
from calibration.files import limits
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import DemandPoints, Line, Pattern, Station
from equilibrium.phrases import first_few

_SHORTEST_LINK_MI = 0.001


@dataclass(frozen=True, eq=False)
class TransitNetwork:
    """Stations and lines, and where the stations are."""

    stations: tuple[Station, ...] = ()
    lines: tuple[Line, ...] = ()
    station_xy: Floats = field(default_factory=lambda: np.empty((0, 2)))


def build_transit(
    recipe: TransitRecipe, zones: Zones, points: DemandPoints, roads: Roads, ledger: Ledger
) -> TransitNetwork:
    groups = choose_routes(recipe, ledger)
    stops = StopList(list(dict.fromkeys(route.feed for route in groups)), zones)
    runs = find_runs(list(groups), stops, ledger, min_branch_share=recipe.min_branch_share)
    used, numbers = np.unique(np.concatenate([run.stops for run in runs]), return_inverse=True)
    splits = np.cumsum([len(run.stops) for run in runs])[:-1]
    runs = [replace(r, stops=s) for r, s in zip(runs, np.split(numbers, splits), strict=True)]
    xy = stops.xy[used]
    clusters = cluster_stops(
        xy, zones, points, width_mi=recipe.station_width_mi, at_most=recipe.max_stations
    )
    lines = _lines(runs, groups, clusters, xy, recipe, ledger)

    called = {n for line in lines for pattern in line.patterns for n in pattern.stations}
    names = [stops.names[stop] for stop in used[clusters.central_stop]]
    kept = sorted(called, key=lambda n: (clusters.zone[n], names[n]))
    limits.STATIONS.check(len(kept), place="transit.max_stations")
    zone, station_xy = clusters.zone[kept], xy[clusters.central_stop[kept]]
    access = access_miles(
        points, roads, station_xy, zone, from_centre=recipe.access_from == "centre"
    )
    ids = distinct_names([names[n], f"{names[n]} ({zones.names[clusters.zone[n]]})"] for n in kept)
    stations = tuple(map(Station, ids, zone.tolist(), access.tolist()))
    ledger.keep(
        "stations", len(kept), f"from {len(used):,} stops; mean walk {access.mean():.2f} miles"
    )
    if bare := first_few(name for n, name in enumerate(zones.names) if n not in zone):
        ledger.note(f"There is no station in {bare}.")
    return TransitNetwork(stations, tuple(_renumbered(line, kept) for line in lines), station_xy)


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
    lines, too_short = [], []
    for route, name in zip(routes, names, strict=True):
        patterns, miles = _patterns([run for run in runs if run.route is route], clusters, xy)
        rate = recipe.groups[groups[route]].cost_per_mile
        cost = miles * (recipe.cost_per_mile if rate is None else rate)
        if patterns:
            lines.append(
                Line(name, name if recipe.group_per_line else groups[route], cost, patterns)
            )
        else:
            too_short.append(name)
    if not lines:
        message = (
            "every line lies within one station. Raise max_stations or lower station_width_mi."
        )
        raise InputError(Problem(message, "transit"))
    ledger.drop("routes", len(too_short), "all stops fall in one station", too_short)
    for group in dict.fromkeys(line.group for line in lines):
        members = [line.name for line in lines if line.group == group]
        ledger.keep("lines", len(members), f"group {group}: {first_few(members)}")
    return lines


def _patterns(runs: list[Run], clusters: Clusters, xy: Floats) -> tuple[tuple[Pattern, ...], float]:
    """Return a line's patterns by station, and the miles that one departure on each covers."""
    off_centre = np.linalg.norm(xy - xy[clusters.central_stop[clusters.station]], axis=1)
    found: dict[tuple[str, Stops], tuple[Floats, float]] = {}
    for run in runs:
        station = clusters.station[run.stops]
        at = calls(station, xy[run.stops], run.along, off_centre[run.stops])
        if len(at) > 1:
            links = np.append(0.0, np.diff(run.along[at]).clip(min=_SHORTEST_LINK_MI))
            key = run.direction, tuple(station[at].tolist())
            found.setdefault(key, (links, float(np.ptp(run.along))))
    # Branches that differ only within stations are now the same pattern.
    kept = [key for key in found if key[1] in longest(s for way, s in found if way == key[0])]
    names = distinct_names([direction] for direction, _ in kept)
    patterns = (
        Pattern(n, key[1], tuple(found[key][0])) for n, key in zip(names, kept, strict=True)
    )
    return tuple(patterns), sum(found[key][1] for key in kept)


def _renumbered(line: Line, kept: list[int]) -> Line:
    number = {old: new for new, old in enumerate(kept)}
    patterns = (
        replace(p, stations=tuple(map(number.__getitem__, p.stations))) for p in line.patterns
    )
    return replace(line, patterns=tuple(patterns))
