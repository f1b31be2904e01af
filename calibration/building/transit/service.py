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
            found.append(StationRun(run, at, tuple(station[at].tolist()), *rules))
    return found


def mean_speed_mph(runs: list[Run]) -> float:
    """Give the timetable's speed over all its departures, or the model's if it has no times."""
    timed = [
        run.departures_per_hour * np.array([np.ptp(run.along), np.ptp(run.minutes) / 60])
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
    pattern = Pattern(
        name,
        runs[0].stations,
        tuple(np.average([_miles(each) for each in runs], 0, rates)),
        minutes_from_previous=tuple(np.average([_minutes(r, speed_mph) for r in runs], 0, rates)),
        boards=runs[0].boards,
        alights=runs[0].alights,
        departures_per_hour=sum(rates),
    )
    return pattern, float(np.average([np.ptp(each.run.along) for each in runs], weights=rates))


def _rates(runs: list[StationRun]) -> list[float]:
    return [each.run.departures_per_hour for each in runs]


def _miles(each: StationRun) -> Floats:
    return each.links(each.run.along, _SHORTEST_LINK_MI)


def _minutes(each: StationRun, speed_mph: float) -> Floats:
    run = each.run
    minutes = 60 * run.along / speed_mph if run.minutes is None else run.minutes
    return each.links(minutes, _SHORTEST_LINK_MIN)
