"""From a route's trips to the runs through the zones that stand for them."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import groupby

import numpy as np
import pandas as pd

from calibration.building.recipe.sections import TransitRecipe
from calibration.building.summary import Ledger
from calibration.building.transit.along import along_shape, miles_along, run_times
from calibration.building.transit.gtfs import Feed, Trip
from calibration.building.transit.patterns import Stops, main_patterns, same_loop
from calibration.building.transit.routes import FeedRoute
from calibration.building.transit.stations import SAME_PLACE_MI, in_zones
from calibration.building.zones.polygons import Zones
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few


class StopList:
    """The stops of all feeds under one numbering, in which a platform is its parent station."""

    def __init__(self, feeds: list[Feed], zones: Zones) -> None:
        self.zones = zones
        table = pd.concat([feed.stops for feed in feeds])
        self.names = table["name"].to_numpy()
        self.lon_lat = table[["lon", "lat"]].to_numpy()
        self.xy = zones.projection.to_miles(self.lon_lat)
        self.inside = in_zones(zones, self.lon_lat)
        starts = np.cumsum([0, *(len(feed.stops) for feed in feeds)]).tolist()
        self.offset: dict[Feed, int] = dict(zip(feeds, starts, strict=False))


class Run:
    """Trips that are alike in their stops, rules and shape, as far as they serve the zones.

    `stops`, `boards`, `alights` and `along` have an entry for each call in the zones. The miles
    `along` count any stretch outside.
    """

    def __init__(
        self, route: FeedRoute, direction: str, trips: list[Trip], stops: StopList
    ) -> None:
        self.route, self.direction, self.trips, self._list = route, direction, trips, stops
        self.departures = sum(trip.departures for trip in trips)
        self.departures_per_hour = self.departures / route.hours
        self.whole = np.array(trips[0].stops, dtype=np.int64) + stops.offset[route.feed]
        inside = stops.inside[self.whole]
        boards, alights = np.array([trips[0].boards, trips[0].alights], dtype=bool)
        # Before the first pickup and after the last drop-off, no ride within the zones passes.
        begun = np.logical_or.accumulate(inside & boards)
        unfinished = np.logical_or.accumulate((inside & alights)[::-1])[::-1]
        self._used = used = np.flatnonzero(inside & begun & unfinished)
        self.stops, self.boards, self.alights = self.whole[used], boards[used], alights[used]
        self.shape = route.feed.shapes.get(trips[0].shape_id) if trips[0].shape_id else None

    @cached_property
    def marks(self) -> Floats | None:
        """Where all its stops lie along its shape, if it has one that fits."""
        if self.shape is None:
            return None
        shape = self._list.zones.projection.to_miles(self.shape)
        return along_shape(self._list.xy[self.whole], shape)

    @cached_property
    def _miles(self) -> Floats:
        return miles_along(self._list.xy[self.whole], self.marks)

    @property
    def along(self) -> Floats:
        return self._miles[self._used]

    @cached_property
    def timed(self) -> list[tuple[Floats, int]]:
        """The `run_times` and the departures of those trips whose times advance."""
        found = ((run_times(trip.seconds, self._miles), trip.departures) for trip in self.trips)
        return [(minutes[:, self._used], count) for minutes, count in found if minutes is not None]

    @cached_property
    def minutes(self) -> Floats | None:
        if not self.timed:
            return None
        minutes, counts = zip(*self.timed, strict=True)
        return np.asarray(np.average(minutes, 0, counts))

    @property
    def is_mostly_outside(self) -> bool:
        return bool(np.diff(self.along)[np.diff(self._used) > 1].sum() > np.ptp(self.along) / 2)

    @property
    def is_loop(self) -> bool:
        gap = np.linalg.norm(np.subtract(*self._list.xy[self.stops[[0, -1]]]))
        return bool(gap <= SAME_PLACE_MI and np.ptp(self.along) > 2 * gap)


def find_runs(
    routes: list[FeedRoute], stops: StopList, recipe: TransitRecipe, ledger: Ledger
) -> list[Run]:
    listed = [run for route in routes for run in _runs_of(route, stops)]
    runs = rides = [run for run in listed if len(set(run.stops)) > 1]
    stopping = {run.route for run in listed if stops.inside[np.unique(run.whole)].sum() > 1}
    riding = {run.route for run in rides}
    away = [route.name for route in routes if route not in stopping]
    closed = [route.name for route in routes if route in stopping and route not in riding]
    if not runs:
        raise InputError(Problem(_why_none(stops, closed), "transit"))
    called = np.unique(np.concatenate([run.whole for run in listed]))
    ledger.drop("routes", len(away), "fewer than two stops in the zones", away)
    ledger.drop("routes", len(closed), "boarding rules allow no ride within the zones", closed)
    inside = called[stops.inside[called]]
    ledger.drop("stops", len(called) - len(inside), "outside the zones; lines run on through them")
    if not recipe.timetable:
        runs = _main_runs(rides, recipe.min_branch_share, ledger)
    unserved = np.setdiff1d(inside, np.concatenate([run.stops for run in runs]))
    ledger.drop("stops", len(unserved), "on no pattern that is kept", stops.names[unserved])
    _note_assumptions(runs, rides, ledger, timetable=recipe.timetable)
    return runs


def _runs_of(route: FeedRoute, stops: StopList) -> list[Run]:
    alike: dict[tuple[str, tuple[object, ...]], list[Trip]] = {}
    for direction, trip in zip(route.directions, route.trips, strict=True):
        key = direction, (trip.stops, trip.boards, trip.alights, trip.shape_id)
        alike[key] = alike.pop(key, [])  # so that the run of the last trip listed comes last
        alike[key].append(trip)
    runs = [Run(route, direction, trips, stops) for (direction, _), trips in alike.items()]
    return sorted(runs, key=lambda run: run.direction)


def _main_runs(runs: list[Run], min_share: float, ledger: Ledger) -> list[Run]:
    """Choose the few that stand for each direction, when each is to run at the full frequency."""
    chosen, variants = list[Run](), 0
    for _, one_way in groupby(runs, lambda run: (run.route, run.direction)):
        departures, example = Counter[Stops](), {}
        for run in one_way:
            stops = tuple(run.stops.tolist())
            pattern = next((each for each in departures if same_loop(each, stops)), stops)
            departures[pattern] += run.departures
            example[stops] = run
        main = main_patterns(departures, min_share=min_share)
        chosen += [example[each] for each in main]
        variants += len(departures) - len(main)
    ledger.drop("stopping patterns", variants, "short turns, expresses and rare branches")
    return chosen


def _note_assumptions(
    runs: list[Run], rides: list[Run], ledger: Ledger, *, timetable: bool
) -> None:
    """Say what was assumed of the `runs` that are kept, of all that give `rides`."""

    def note(routes: Iterable[FeedRoute], text: str) -> None:
        if names := dict.fromkeys(route.name for route in routes):
            ledger.note(f"Route{'s' * (len(names) > 1)} {first_few(names)}: {text}")

    routes = dict.fromkeys(run.route for run in runs)
    inferred = (r for r in routes if r.directions != [trip.direction for trip in r.trips])
    note(inferred, "direction_id does not give the directions, so the order of the stops does.")
    if timetable:
        untimed = (run.route for run in runs if len(run.timed) < len(run.trips))
        note(untimed, "some trips' times never advance, so they run at the others' mean speed.")
    else:
        note(
            (run.route for run in rides if not (run.boards & run.alights)[1:-1].all()),
            "the build ignores the boarding rules (pickup_type, drop_off_type) of stops along the"
            " way. Without the timetable, riders get on and off at every station, which flatters"
            " transit.",
        )
    shapeless = (run.route for run in runs if run.shape is None)
    note(shapeless, "there is no shape in shapes.txt, so miles run straight from stop to stop.")
    misfits = (run.route for run in runs if run.shape is not None and run.marks is None)
    note(misfits, "a shape does not fit its stops and was not used, so miles run straight.")
    outside = (run.route for run in runs if run.is_mostly_outside)
    note(outside, "over half of the miles, and so of the cost, lie outside the zones.")
    loops = [run.route for run in runs if run.is_loop]
    note(loops, "a loop ends at its first stop, where a rider who goes on has to wait again.")
    ways = Counter(route for route, _ in {(run.route, run.direction) for run in runs})
    one_way = (route for route in routes if ways[route] == 1 and route not in loops)
    note(one_way, "trips run through the zones in one direction only.")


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
