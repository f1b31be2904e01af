"""The transit network as flat arrays."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.model.city import City, Pattern


@dataclass(frozen=True, eq=False)
class Network:
    """Every call of every pattern, a pattern's calls in a row. All arrays are (calls,)."""

    station_count: int
    station: Ints
    line: Ints
    group: Ints
    relative_frequency: Floats
    """The pattern's departures for each one of its group's."""
    miles_to_next: Floats
    minutes_to_next: Floats | None
    """None if the city times no link, and all its lines share the roads."""
    on_road: Bools
    is_last: Bools
    boards: Bools
    alights: Bools

    @classmethod
    def of(cls, city: City, speed_mph: float = np.nan) -> Self:
        """Flatten a city's lines. Links that it does not time are run at `speed_mph`."""
        patterns = [pattern for line in city.lines for pattern in line.patterns]
        lengths = np.array([len(pattern.stations) for pattern in patterns], dtype=np.int64)
        lines = [n for n, line in enumerate(city.lines) for _ in line.patterns]
        number, timetable = {name: n for n, name in enumerate(city.groups)}, city.timetable
        groups = [city.lines[n].group for n in lines]
        relative = [
            pattern.departures_per_hour / timetable[group] if pattern.departures_per_hour else 1.0
            for pattern, group in zip(patterns, groups, strict=True)
        ]
        is_last = np.zeros(lengths.sum(), dtype=np.bool_)
        is_last[np.cumsum(lengths) - 1] = True
        is_timed = any(each.minutes_from_previous for each in patterns)
        on_road = np.repeat(np.array([not city.lines[n].own_track for n in lines], bool), lengths)
        is_timed |= not on_road.all()
        return cls(
            station_count=len(city.stations),
            station=np.array([s for each in patterns for s in each.stations], dtype=np.int64),
            line=np.repeat(np.array(lines, dtype=np.int64), lengths),
            group=np.repeat(np.array([number[each] for each in groups], dtype=np.int64), lengths),
            relative_frequency=np.repeat(np.array(relative, dtype=np.float64), lengths),
            miles_to_next=_to_next(each.miles_from_previous for each in patterns),
            minutes_to_next=(
                _to_next(_minutes(each, speed_mph) for each in patterns) if is_timed else None
            ),
            on_road=on_road,
            is_last=is_last,
            boards=_allowed((each.boards, len(each.stations)) for each in patterns),
            alights=_allowed((each.alights, len(each.stations)) for each in patterns),
        )

    def slowed(self, factor: float) -> Self:
        """Multiply the minutes of the links on roads."""
        if self.minutes_to_next is None or factor == 1:
            return self
        return replace(
            self, minutes_to_next=self.minutes_to_next * np.where(self.on_road, factor, 1)
        )

    def pattern_calls(self) -> list[range]:
        """Give the call numbers of each pattern."""
        ends = (np.flatnonzero(self.is_last) + 1).tolist()
        return [range(start, end) for start, end in zip([0, *ends], ends, strict=False)]


def _minutes(pattern: Pattern, speed_mph: float) -> tuple[float, ...]:
    miles = pattern.miles_from_previous
    return tuple(
        60 * length / speed_mph if minutes is None else minutes
        for length, minutes in zip(
            miles, pattern.minutes_from_previous or [None] * len(miles), strict=True
        )
    )


def _to_next(from_previous: Iterable[tuple[float, ...]]) -> Floats:
    return np.array([x for each in from_previous for x in (*each[1:], 0.0)], dtype=np.float64)


def _allowed(rules: Iterable[tuple[tuple[bool, ...] | None, int]]) -> Bools:
    return np.array([x for each, calls in rules for x in each or [True] * calls], dtype=np.bool_)
