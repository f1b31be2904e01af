"""The transit network as flat arrays, how trip ends reach it, and the walk to better stations."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints, compiled, ratio
from equilibrium.model.city import Catchment, City

Places = tuple[Ints, Ints, Floats, int]
"""Each catchment's zone, station and miles, and the number of zones."""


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
        lines, groups = city.lines, {name: n for n, name in enumerate(city.groups)}
        patterns = [pattern for line in lines for pattern in line.patterns]
        lengths = np.array([len(each.stations) for each in patterns], dtype=np.int64)

        def by_call(field: str, otherwise: float = np.nan) -> Floats:
            given = (getattr(each, field) or [otherwise] * len(each.stations) for each in patterns)
            return np.array([value for each in given for value in each], dtype=np.float64)

        line = np.arange(len(lines)).repeat([len(each.patterns) for each in lines]).repeat(lengths)
        on_road = np.array([not each.own_track for each in lines], dtype=np.bool_)[line]
        is_timed = any(each.minutes_from_previous for each in patterns) or not on_road.all()
        is_last = np.isin(np.arange(len(line)), lengths.cumsum() - 1)
        miles, minutes = (
            np.where(is_last, 0.0, np.roll(by_call(field), -1))
            for field in ("miles_from_previous", "minutes_from_previous")
        )
        minutes = np.where(np.isnan(minutes), 60 * miles / speed_mph, minutes)
        relative = [
            p.departures_per_hour / city.timetable[each.group] if p.departures_per_hour else 1.0
            for each in lines
            for p in each.patterns
        ]
        return cls(
            station_count=len(city.stations),
            station=by_call("stations").astype(np.int64),
            line=line,
            group=np.array([groups[each.group] for each in lines], dtype=np.int64)[line],
            relative_frequency=np.repeat(relative, lengths),
            miles_to_next=miles,
            minutes_to_next=minutes if is_timed else None,
            on_road=on_road,
            is_last=is_last,
            boards=by_call("boards", 1) > 0,
            alights=by_call("alights", 1) > 0,
        )

    def slowed(self, factor: float) -> Self:
        """Multiply the minutes of the links on roads."""
        if self.minutes_to_next is None or factor == 1:
            return self
        slowing = np.where(self.on_road, factor, 1)
        return replace(self, minutes_to_next=self.minutes_to_next * slowing)

    def pattern_calls(self) -> list[range]:
        """Give the call numbers of each pattern."""
        ends = (np.flatnonzero(self.is_last) + 1).tolist()
        return [range(start, end) for start, end in zip([0, *ends], ends, strict=False)]


class Access:
    """The city's catchments, each (catchment,). Where it has none, each station is one."""

    def __init__(self, city: City) -> None:
        rows = city.catchments or [
            Catchment(each.zone, number, 1.0, each.access_mi)
            for number, each in enumerate(city.stations)
        ]
        self.zone = np.array([each.zone for each in rows], dtype=np.int64)
        self.station = np.array([each.station for each in rows], dtype=np.int64)
        self.share = np.array([each.share for each in rows], dtype=np.float64)
        self.miles = np.array([each.access_mi for each in rows], dtype=np.float64)
        self.places: Places = self.zone, self.station, self.miles, len(city.zones)


def further_walks(city: City, reach_mi: float) -> Floats | None:
    """Give the miles added by using another station, (own, other); infinite beyond reach.

    Trip ends lie all round their own station, so they are hypot(own walk, gap) from the other.
    """
    xy = city.geography.station_xy
    if not city.catchments or xy is None or reach_mi == 0:
        return None
    access = Access(city)
    walked, weight = (
        np.bincount(access.station, each, len(xy)).astype(np.float64)
        for each in (access.share * access.miles, access.share)
    )
    own, gap = ratio(walked, weight)[:, None], np.linalg.norm(xy[:, None] - xy, axis=2)
    return np.where(gap <= reach_mi, np.hypot(own, gap) - own, np.inf)


@compiled
def walk_on(cost: Floats, walks: Floats, mile_cost: Floats) -> tuple[Floats, Ints, Ints]:
    """Give the least cost between own stations, and where to board and alight for it.

    `cost` and all three results are (class, from, to). `mile_cost` is (class,).
    """
    best = np.empty_like(cost)
    boards_at, alights_at = np.empty(cost.shape, np.int64), np.empty(cost.shape, np.int64)
    for k in range(len(cost)):
        from_own, boarding = _best_rows(cost[k], walks, mile_cost[k])
        both, alighting = _best_rows(from_own.T.copy(), walks, mile_cost[k])
        for s in range(len(walks)):
            for t in range(len(walks)):
                best[k, s, t], alights_at[k, s, t] = both[t, s], alighting[t, s]
                boards_at[k, s, t] = boarding[s, alighting[t, s]]
            best[k, s, s] = np.inf  # nobody walks away in order to ride back
    return best, boards_at, alights_at


@compiled
def _best_rows(cost: Floats, walks: Floats, mile_cost: float) -> tuple[Floats, Ints]:
    best, chosen = cost.copy(), np.empty(cost.shape, np.int64)
    for own in range(len(walks)):
        chosen[own] = own
        for other in range(len(walks)):
            if walks[own, other] == np.inf:
                continue
            walk = mile_cost * walks[own, other]
            for end in range(len(walks)):
                total = walk + cost[other, end]
                chosen[own, end] = other if total < best[own, end] else chosen[own, end]
                best[own, end] = min(total, best[own, end])
    return best, chosen
