"""A route's runs from stop to stop, as a line's patterns from station to station."""

from collections import defaultdict
from itertools import groupby

import numpy as np

from calibration.building.transit.patterns import Stops, longest
from calibration.building.transit.runs import Run
from equilibrium.arrays import Floats, Ints
from equilibrium.model.city import Pattern
from equilibrium.model.parameters import Transit

_SHORTEST_LINK_MI, _SHORTEST_LINK_MIN = 0.001, 0.01
# A vehicle has left a station and come back if it ran twice the straight line and this much more.
_DETOUR_MI = 0.25

Service = tuple[list[Pattern], float]
"""A line's patterns, and the miles that they run: in an hour of the timetable, or once each."""


class StationRun:
    """A run's calls at stations, given each stop's `station` and its miles `off_centre` in that.

    A call is at its most central stop, and allows what any of its stops does.
    """

    def __init__(self, run: Run, station: Ints, xy: Floats, off_centre: Floats) -> None:
        calls = _calls(station, xy, run.along, off_centre)
        self.run, self._at, self._visits = run, list(calls), list(calls.values())
        self.stations: Stops = tuple(station[self._at].tolist())
        # Nobody could alight at the first call or board at the last, whatever its rules.
        self.boards = (*(bool(run.boards[each].any()) for each in self._visits[:-1]), True)
        self.alights = (True, *(bool(run.alights[each].any()) for each in self._visits[1:]))
        self.miles = self._links(run.along, _SHORTEST_LINK_MI)

    def minutes(self, speed_mph: float) -> tuple[Floats, Floats]:
        """Give each call's minutes from the one before, and those of its layover."""
        if self.run.minutes is None:
            return self._links(60 * self.run.along / speed_mph, _SHORTEST_LINK_MIN), 0 * self.miles
        arrivals, clock, waits = self.run.minutes.copy()
        clock[self._at[-1]] = arrivals[self._at[-1]]
        layovers = np.array([waits[stops].sum() for stops in self._visits])
        layovers[[0, -1]] = 0  # nobody rides through these
        return self._links(clock, _SHORTEST_LINK_MIN), layovers

    def _links(self, along: Floats, least: float) -> Floats:
        return np.append(0.0, np.diff(along[self._at]).clip(min=least))


def _calls(station: Ints, xy: Floats, along: Floats, off_centre: Floats) -> dict[int, list[int]]:
    """Pick the stop that stands for each visit to a station, the most central, with all of its own.

    A line along a border hops between two stations at every other stop, and that is one visit
    to each. A loop that comes back is a second visit.
    """
    visits: list[list[int]] = []
    latest: dict[int, list[int]] = {}
    for stop, here in enumerate(station.tolist()):
        before = latest[here][-1] if here in latest else stop
        detour = along[stop] - along[before] - 2 * np.linalg.norm(xy[stop] - xy[before])
        if here not in latest or detour > _DETOUR_MI:
            visits.append([])
            latest[here] = visits[-1]
        latest[here].append(stop)
    central = {min(visit, key=lambda stop: off_centre[stop]): visit for visit in visits}
    in_a_row = (list(each) for _, each in groupby(sorted(central), lambda stop: station[stop]))
    return {each[0]: [stop for one in each for stop in central[one]] for each in in_a_row}


def mean_speed_mph(runs: list[Run]) -> float:
    """Give the timetable's speed over all its departures, or the model's if it has no times."""
    miles = hours = 0.0
    for run in runs:
        if run.minutes is not None:
            miles += run.departures_per_hour * np.ptp(run.along)
            hours += run.departures_per_hour * (run.minutes[0, -1] - run.minutes[1, 0]) / 60
    return miles / hours if hours else Transit().speed_mph


def scheduled(runs: list[StationRun], speed_mph: float) -> Service:
    """Add up the runs with the same calls, the most frequent of each direction first."""
    alike = defaultdict(list)
    for each in runs:
        alike[each.run.direction, each.stations, each.boards, each.alights].append(each)
    patterns = [_mean_of(kind, speed_mph) for kind in alike.values()]
    patterns.sort(key=lambda each: (each.name, -(each.departures_per_hour or 0)))
    return patterns, sum(np.ptp(each.run.along) * each.run.departures_per_hour for each in runs)


def uniform(runs: list[StationRun]) -> Service:
    """Keep the runs that are part of no other, since each will get the line's full frequency."""
    kept = []
    for _, one_way in groupby(runs, lambda each: each.run.direction):
        first: dict[Stops, StationRun] = {}
        for each in one_way:
            first.setdefault(each.stations, each)
        kept += [first[stations] for stations in longest(first)]
    patterns = [Pattern(each.run.direction, each.stations, tuple(each.miles)) for each in kept]
    return patterns, sum(np.ptp(each.run.along) for each in kept)


def _mean_of(runs: list[StationRun], speed_mph: float) -> Pattern:
    rates, first = [each.run.departures_per_hour for each in runs], runs[0]
    minutes, layovers = np.average([each.minutes(speed_mph) for each in runs], 0, rates)
    miles, rows = np.average([each.miles for each in runs], 0, rates), []
    for call, station in enumerate(first.stations):
        boards, alights, waits = first.boards[call], first.alights[call], layovers[call] > 0
        rows.append((station, miles[call], minutes[call], boards and not waits, alights))
        # A call to set down and another to pick up, so that only those who ride through wait.
        if waits:
            rows.append((station, 0.0, max(layovers[call], _SHORTEST_LINK_MIN), boards, False))
    stations, link_miles, link_minutes, on, off = zip(*rows, strict=True)
    return Pattern(first.run.direction, stations, link_miles, link_minutes, on, off, sum(rates))
