"""From a route's trips to the runs through the zones that stand for them."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calibration.building.recipe.transit import TransitRecipe
from calibration.building.summary import Ledger
from calibration.building.transit.gtfs import Calls, Feed
from calibration.building.transit.patterns import (
    Stops,
    along_shape,
    main_patterns,
    miles_along,
    same_loop,
)
from calibration.building.transit.routes import FeedRoute
from calibration.building.transit.run_times import run_times
from calibration.building.transit.stations import SAME_PLACE_MI, in_zones
from calibration.building.zones.polygons import Zones
from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

# What the build may have to assume of a route, by kind.
_ASSUMED = {
    "directions": "direction_id does not give the directions, so the order of the stops does.",
    "rules": (
        "the build ignores the boarding rules (pickup_type, drop_off_type) of stops along the way."
        " Without the timetable, riders get on and off at every station, which flatters transit."
    ),
    "untimed": "some trips' times never advance, so they run at the mean speed of the others.",
    "hail": "riders board and alight only at stops, though the feed lets them do so in between.",
    "no shape": "there is no shape in shapes.txt, so miles run straight from stop to stop.",
    "bad shape": "a shape does not fit its stops and was not used, so miles run straight.",
    "outside": "over half of the miles, and so of the cost, lie outside the zones.",
    "loop": "a loop ends at its first stop, where a rider who goes on has to wait again.",
    "one way": "trips run through the zones in one direction only.",
}


@dataclass(frozen=True, eq=False)
class Run:
    """A pattern's stops in the zones, and the miles to each, counting any stretch outside.

    `minutes` are the mean of its trips' `run_times`, or None if none of them is timed.
    """

    route: FeedRoute
    direction: str
    stops: Ints
    along: Floats
    minutes: Floats | None
    boards: Bools
    alights: Bools
    departures_per_hour: float


class StopList:
    """The stops of all feeds under one numbering, in which a platform is its parent station."""

    def __init__(self, feeds: list[Feed], zones: Zones) -> None:
        self.zones = zones
        table = pd.concat([feed.stops for feed in feeds])
        self.names: list[str] = table["name"].tolist()
        self.lon_lat = table[["lon", "lat"]].to_numpy()
        self.xy = zones.projection.to_miles(self.lon_lat)
        self.inside = in_zones(zones, self.lon_lat)
        starts = np.cumsum([0, *(len(feed.stops) for feed in feeds)]).tolist()
        self.offset: dict[Feed, int] = dict(zip(feeds, starts, strict=False))


@dataclass(frozen=True, eq=False)
class _Trips:
    """Trips that are alike: all their stops, and the positions of those that serve the zones."""

    whole: Ints
    used: Ints
    shape_id: str
    boards: Bools
    alights: Bools
    departures: dict[str, int]
    """By trip_id."""


@dataclass
class _Record:
    outside: set[int] = field(default_factory=set)
    inside: set[int] = field(default_factory=set)
    variants: int = 0
    assumed: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))


def find_runs(
    routes: list[FeedRoute], stops: StopList, recipe: TransitRecipe, ledger: Ledger
) -> list[Run]:
    runs, record = [], _Record()
    away: list[str] = []
    closed: list[str] = []
    for route in routes:
        found = []
        for direction, trips in route.trips.groupby("direction_id"):
            kinds = _kinds_of_trip(route, trips, stops, record)
            if kinds and not recipe.timetable:
                kinds = _main_kinds(route, kinds, recipe.min_branch_share, record)
            found += [_run(route, str(direction), each, stops, record) for each in kinds]
        if found:
            _note_route(route, found, stops, record)
        else:
            (closed if _stops_twice(route, stops) else away).append(route.name)
        runs += found
    if not runs:
        raise InputError(Problem(_why_none(stops, closed), "transit"))
    ledger.drop("routes", len(away), "fewer than two stops in the zones", away)
    ledger.drop("routes", len(closed), "boarding rules allow no ride within the zones", closed)
    ledger.drop("stops", len(record.outside), "outside the zones; lines run on through them")
    ledger.drop("stopping patterns", record.variants, "short turns, expresses and rare branches")
    unserved = sorted(record.inside.difference(*(run.stops.tolist() for run in runs)))
    why = "on no pattern that is kept"
    ledger.drop("stops", len(unserved), why, (stops.names[stop] for stop in unserved))
    if not recipe.timetable:
        record.assumed["untimed"].clear()
    for kind, text in _ASSUMED.items():
        if names := dict.fromkeys(record.assumed[kind]):
            ledger.note(f"Route{'s' * (len(names) > 1)} {first_few(names)}: {text}")
    return runs


def _kinds_of_trip(
    route: FeedRoute, trips: pd.DataFrame, stops: StopList, record: _Record
) -> list[_Trips]:
    """Gather one direction's trips by stops, rules and shape, if they give a ride in the zones."""
    alike: dict[tuple[Calls, str], dict[str, int]] = {}
    for trip, count, shape_id in trips[["departures", "shape_id"]].itertuples():
        key = route.feed.calls[trip], shape_id
        alike[key] = alike.pop(key, {})  # so that the kind of the last trip listed comes last
        alike[key][trip] = count
    kinds = []
    for (calls, shape_id), departures in alike.items():
        whole = np.array(calls.stops, dtype=np.int64) + stops.offset[route.feed]
        inside = stops.inside[whole]
        record.outside.update(whole[~inside].tolist())
        record.inside.update(whole[inside].tolist())
        boards, alights = (np.array(each, dtype=bool) for each in (calls.boards, calls.alights))
        # Before the first pickup and after the last drop-off, no ride within the zones passes.
        begun = np.logical_or.accumulate(inside & boards)
        unfinished = np.logical_or.accumulate((inside & alights)[::-1])[::-1]
        used = np.flatnonzero(inside & begun & unfinished)
        if len(set(whole[used].tolist())) > 1:
            kinds.append(_Trips(whole, used, shape_id, boards[used], alights[used], departures))
    return kinds


def _main_kinds(
    route: FeedRoute, kinds: list[_Trips], min_share: float, record: _Record
) -> list[_Trips]:
    """Choose the few that stand for a direction, when each is to run at the full frequency."""
    departures: Counter[Stops] = Counter()
    example = {}
    for kind in kinds:
        if not (kind.boards & kind.alights)[1:-1].all():
            record.assumed["rules"].append(route.name)
        within = tuple(kind.whole[kind.used].tolist())
        pattern = next((each for each in departures if same_loop(each, within)), within)
        departures[pattern] += sum(kind.departures.values())
        example[within] = kind
    chosen = main_patterns(departures, min_share=min_share)
    record.variants += len(departures) - len(chosen)
    return [example[each] for each in chosen]


def _run(route: FeedRoute, direction: str, trip: _Trips, stops: StopList, record: _Record) -> Run:
    xy, marks = stops.xy[trip.whole], None
    if trip.shape_id and trip.shape_id in route.feed.shapes.index:
        degrees = route.feed.shapes.loc[[trip.shape_id]].to_numpy()
        shape = stops.zones.projection.to_miles(degrees)
        if (marks := along_shape(xy, shape)) is None:
            record.assumed["bad shape"].append(route.name)
    else:
        record.assumed["no shape"].append(route.name)
    miles = miles_along(xy, marks)
    along = miles[trip.used]
    if np.diff(along)[np.diff(trip.used) > 1].sum() > np.ptp(along) / 2:
        record.assumed["outside"].append(route.name)
    timed = [
        (minutes[:, trip.used], count)
        for name, count in trip.departures.items()
        if (minutes := run_times(route.feed.call_times[name], miles)) is not None
    ]
    if len(timed) < len(trip.departures):
        record.assumed["untimed"].append(route.name)
    mean = np.average([m for m, _ in timed], 0, [count for _, count in timed]) if timed else None
    hourly = sum(trip.departures.values()) / route.hours
    called = trip.whole[trip.used]
    return Run(route, direction, called, along, mean, trip.boards, trip.alights, hourly)


def _note_route(route: FeedRoute, runs: list[Run], stops: StopList, record: _Record) -> None:
    ends = np.array([stops.xy[run.stops[[0, -1]]] for run in runs])
    miles = np.array([np.ptp(run.along) for run in runs])
    gap = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    is_loop = bool(((gap <= SAME_PLACE_MI) & (miles > 2 * gap)).any())
    for kind, holds in {
        "directions": route.has_inferred_directions,
        "hail": route.route_id in route.feed.hailed_routes,
        "loop": is_loop,
        "one way": not is_loop and len({run.direction for run in runs}) == 1,
    }.items():
        if holds:
            record.assumed[kind].append(route.name)


def _stops_twice(route: FeedRoute, stops: StopList) -> bool:
    inside = stops.inside[stops.offset[route.feed] :]
    patterns = {route.feed.calls[trip].stops for trip in route.trips.index}
    return any(inside[list(set(each))].sum() > 1 for each in patterns)


def _why_none(stops: StopList, closed: list[str]) -> str:
    if closed:
        return (
            f"the boarding rules (pickup_type, drop_off_type) of {first_few(closed)} allow no ride"
            " within the zones. Add zones where riders board, or other routes."
        )
    swapped = in_zones(stops.zones, stops.lon_lat[:, ::-1])
    if swapped.sum() > stops.inside.sum():
        return "no route stops twice in the zones. Swap stop_lat and stop_lon in stops.txt."
    return "no route stops twice in the zones. Check that the feed is this city's."
