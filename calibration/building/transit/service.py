"""A route's runs from stop to stop, as a line's patterns from station to station."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from calibration.building.transit.patterns import Stops, calls, longest
from calibration.building.transit.routes import distinct_names
from calibration.building.transit.runs import Run
from calibration.building.transit.stations import Clusters
from equilibrium.arrays import Floats
from equilibrium.model.city import Pattern
from equilibrium.model.parameters import Transit

_SHORTEST_LINK_MI = 0.001
_SHORTEST_LINK_MIN = 0.01

Service = list[tuple[Pattern, float]]
"""Patterns, each with the miles that one departure covers from its first stop to its last."""


@dataclass(frozen=True, eq=False)
class StationRun:
    """A run, and the positions `at` among its stops of those that stand for its stations."""

    run: Run
    at: list[int]
    visits: list[list[int]]
    """The positions of all the stops of each call."""
    stations: Stops
    boards: tuple[bool, ...]
    alights: tuple[bool, ...]

    def links(self, along: Floats, least: float) -> Floats:
        return np.append(0.0, np.diff(along[self.at]).clip(min=least))


def by_station(runs: list[Run], clusters: Clusters, xy: Floats) -> list[StationRun]:
    """Leave out the runs that stay within one station. A call allows what any of its stops does."""
    off_centre = np.linalg.norm(xy - xy[clusters.central_stop[clusters.station]], axis=1)
    found = []
    for run in runs:
        station = clusters.station[run.stops]
        visits = calls(station, xy[run.stops], run.along, off_centre[run.stops])
        if len(at := list(visits)) > 1:
            boards, alights = (
                [bool(rule[each].any()) for each in visits.values()]
                for rule in (run.boards, run.alights)
            )
            # Nobody could alight at the first call or board at the last, whatever its rules.
            rules = (*boards[:-1], True), (True, *alights[1:])
            found.append(
                StationRun(run, at, [*visits.values()], tuple(station[at].tolist()), *rules)
            )
    return found


def mean_speed_mph(runs: list[Run]) -> float:
    """Give the timetable's speed over all its departures, or the model's if it has no times."""
    timed = [
        run.departures_per_hour
        * np.array([np.ptp(run.along), (run.minutes[0, -1] - run.minutes[1, 0]) / 60])
        for run in runs
        if run.minutes is not None
    ]
    miles, hours = sum(timed, np.zeros(2))
    return float(miles / hours) if hours else Transit().speed_mph


def scheduled(runs: list[StationRun], speed_mph: float) -> Service:
    """Add up the runs with the same calls, the most frequent of each direction first."""
    alike = defaultdict(list)
    for each in runs:
        alike[each.run.direction, each.stations, each.boards, each.alights].append(each)
    kinds = sorted(alike.values(), key=lambda kind: (kind[0].run.direction, -sum(_rates(kind))))
    names = distinct_names([kind[0].run.direction] for kind in kinds)
    return [_mean_of(kind, name, speed_mph) for kind, name in zip(kinds, names, strict=True)]


def uniform(runs: list[StationRun]) -> Service:
    """Keep the runs that are part of no other, since each will get the line's full frequency."""
    found: dict[tuple[str, Stops], StationRun] = {}
    for each in runs:
        found.setdefault((each.run.direction, each.stations), each)
    kept = [
        each
        for (direction, stations), each in found.items()
        if stations in longest(other for way, other in found if way == direction)
    ]
    names = distinct_names([each.run.direction] for each in kept)
    return [
        (Pattern(name, each.stations, tuple(_miles(each))), float(np.ptp(each.run.along)))
        for name, each in zip(names, kept, strict=True)
    ]


def _mean_of(runs: list[StationRun], name: str, speed_mph: float) -> tuple[Pattern, float]:
    rates = _rates(runs)
    minutes, layovers = np.average([_minutes(each, speed_mph) for each in runs], 0, rates)
    miles, first = np.average([_miles(each) for each in runs], 0, rates), runs[0]
    rows = []
    for call, station in enumerate(first.stations):
        boards, alights, waits = first.boards[call], first.alights[call], layovers[call] > 0
        rows.append((station, miles[call], minutes[call], boards and not waits, alights))
        # A call to set down and another to pick up, so that only those who ride through wait.
        if waits:
            rows.append((station, 0.0, max(layovers[call], _SHORTEST_LINK_MIN), boards, False))
    stations, link_miles, link_minutes, on, off = zip(*rows, strict=True)
    pattern = Pattern(name, stations, link_miles, link_minutes, on, off, sum(rates))
    return pattern, float(np.average([np.ptp(each.run.along) for each in runs], weights=rates))


def _rates(runs: list[StationRun]) -> list[float]:
    return [each.run.departures_per_hour for each in runs]


def _miles(each: StationRun) -> Floats:
    return each.links(each.run.along, _SHORTEST_LINK_MI)


def _minutes(each: StationRun, speed_mph: float) -> tuple[Floats, Floats]:
    """Give each call's minutes from the one before, and those of its layover."""
    run = each.run
    if run.minutes is None:
        return each.links(60 * run.along / speed_mph, _SHORTEST_LINK_MIN), np.zeros(len(each.at))
    arrivals, departures, waits = run.minutes
    clock = departures.copy()
    clock[each.at[-1]] = arrivals[each.at[-1]]
    layovers = np.array([waits[stops].sum() for stops in each.visits])
    layovers[[0, -1]] = 0  # nobody rides through these
    return each.links(clock, _SHORTEST_LINK_MIN), layovers
