"""Transit vehicles that run their patterns, and the riders who board and leave them."""

from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np

from equilibrium.arrays import Floats
from sim.world.context import Context
from sim.world.events import Routine, Steps
from sim.world.inputs import Inputs
from sim.world.settings import TransitService
from sim.world.streams import Purpose, one_by_one
from sim.world.traffic import Pace

_Strategy = tuple[dict[int, list[int]], dict[int, int]]
"""The calls to board at each station, and the call at which to leave each."""
Entry = tuple[float, int, int, int, Any]
"""The minute of reaching a station; the class, that station and the last one; whose trip it is."""


class Rider:
    """One traveller's way through the network, and its running totals."""

    __slots__ = (
        "boardings", "boards", "end", "exits", "miles", "owner", "refused_at", "wait_min",
        "waiting_since",
    )  # fmt: skip

    def __init__(self, end: int, strategy: _Strategy, owner: object) -> None:
        self.end, self.owner = end, owner
        self.boards, self.exits = strategy
        self.wait_min = self.miles = self.waiting_since = 0.0
        self.boardings = 0
        self.refused_at = -1
        """Their count of boardings when they last met a full vehicle."""


class TransitSystem:
    """A waiting rider joins the line for each attractive call, and boards whichever comes first.

    A walk affects nobody, so it needs no event: walkers join their lines, in order, just before
    anything else happens at a station.
    """

    def __init__(self, context: Context, on_arrival: Callable[[Rider, float], None]) -> None:
        env, inputs, service = context.env, context.inputs, context.settings.transit
        self._env, self._inputs, self._left_behind = env, inputs, context.counts.left_behind
        self._traffic, self._on_arrival = context.traffic, on_arrival
        network = inputs.network
        self._station: list[int] = network.station.tolist()
        self._miles_to_next: list[float] = network.miles_to_next.tolist()
        self._minutes_to_next: list[float] = _minutes_to_next(inputs).tolist()
        self._on_road: list[bool] = network.on_road.tolist()
        self._capacity = service.capacity
        self._lines: list[list[tuple[Rider, int]]] = [[] for _ in self._station]
        self._walking: list[Entry] = []
        self._strategy = cache(self._find_strategy)
        for index, calls in enumerate(network.pattern_calls()):
            frequency = inputs.profile.transit.frequency_per_hour[network.group[calls[0]]]
            frequency *= network.relative_frequency[calls[0]]
            generator = context.streams.of(Purpose.HEADWAYS, index)
            if not frequency:
                continue
            # A NumPy number would spread through the clock, and slow all that follows from it.
            Routine(env, self._dispatch(calls, headways(service, float(60 / frequency), generator)))

    def expect(self, walkers: Iterable[Entry]) -> None:
        self._walking += walkers
        self._walking.sort(key=itemgetter(0), reverse=True)

    def expect_one(self, walker: Entry) -> None:
        insort(self._walking, walker, key=lambda entry: -entry[0])

    def enter(self, entry: Entry) -> None:
        """Take in someone who is at the station now."""
        self._admit(entry[0])
        self._walking.append(entry)

    def _admit(self, now: float) -> None:
        walking = self._walking
        while walking and walking[-1][0] <= now:
            minute, traveller_class, start, end, owner = walking.pop()
            self._line_up(Rider(end, self._strategy(traveller_class, end), owner), start, minute)

    def _line_up(self, rider: Rider, station: int, now: float) -> None:
        rider.waiting_since = now
        # The count of boardings dates the entry, so the lines not taken can discard theirs.
        entry, lines = (rider, rider.boardings), self._lines
        for call in rider.boards[station]:
            lines[call].append(entry)

    def _find_strategy(self, traveller_class: int, end: int) -> _Strategy:
        boarding, staying = (each[traveller_class, end] for each in self._inputs.attractive_calls)
        network = self._inputs.network
        calls = np.flatnonzero(boarding & network.boards)
        others = np.flatnonzero(~staying & network.alights)
        exits = dict(
            zip(calls.tolist(), others[np.searchsorted(others, calls)].tolist(), strict=True)
        )
        boards = defaultdict(list)
        for call in exits:
            boards[self._station[call]].append(call)
        return boards, exits

    def _dispatch(self, calls: range, gaps: Iterator[float]) -> Steps:
        for gap in gaps:
            yield gap
            Routine(self._env, self._drive(calls))

    def _drive(self, calls: range) -> Steps:
        leaving: defaultdict[int, list[Rider]] = defaultdict(list)
        env, walking, odometer, load = self._env, self._walking, 0.0, 0
        for call in calls:
            now, station = env.now, self._station[call]
            if walking and walking[-1][0] <= now:
                self._admit(now)
            for rider in leaving.pop(call, ()):
                rider.miles += odometer
                load -= 1
                if station == rider.end:
                    self._on_arrival(rider, now)
                else:
                    self._line_up(rider, station, now)
            if self._lines[call]:
                for rider in self._board(call, load, now):
                    rider.wait_min += now - rider.waiting_since
                    rider.boardings += 1
                    rider.miles -= odometer
                    leaving[rider.exits[call]].append(rider)
                    load += 1
            odometer += self._miles_to_next[call]
            slowing = self._traffic.pace.transit_factor if self._on_road[call] else 1.0
            yield self._minutes_to_next[call] * slowing

    def _board(self, call: int, load: int, now: float) -> list[Rider]:
        line = [rider for rider, dated in self._lines[call] if rider.boardings == dated]
        self._lines[call] = []
        if self._capacity is None:
            return line
        seats, zone = self._capacity - load, self._inputs.city.stations[self._station[call]].zone
        for rider in line[:seats]:
            if rider.refused_at == rider.boardings:
                self._left_behind.down(zone, now)
        for rider in line[seats:]:
            self._lines[call].append((rider, rider.boardings))
            if rider.refused_at != rider.boardings:
                rider.refused_at = rider.boardings
                self._left_behind.up(zone, now)
        return line[:seats]


def longest_run_min(inputs: Inputs) -> float:
    """Give how long before the travellers service must start, to have reached every stop."""
    network, pace = inputs.network, Pace.at(inputs.parameters, inputs.travel_time_factor)
    if network.minutes_to_next is None:
        lengths, per_unit = network.miles_to_next, pace.transit_min_per_mile
    else:
        lengths, per_unit = network.minutes_to_next, max(pace.transit_factor, 1.0)
    return (
        float(max((lengths[each].sum() for each in network.pattern_calls()), default=0)) * per_unit
    )


def _minutes_to_next(inputs: Inputs) -> Floats:
    """Give each link's time on uncongested roads."""
    network = inputs.network
    if network.minutes_to_next is None:
        return network.miles_to_next * Pace.at(inputs.parameters, 1.0).transit_min_per_mile
    return network.minutes_to_next


def headways(
    service: TransitService, mean_min: float, generator: np.random.Generator
) -> Iterator[float]:
    """Yield the gaps between departures, the first as met by someone arriving at random."""
    if service.headways == "regular":
        yield mean_min * generator.random()
        yield from one_by_one(lambda count: np.full(count, mean_min))
    shape = (service.headway_cv or 1.0) ** -2
    yield generator.random() * generator.gamma(shape + 1) * mean_min / shape
    yield from one_by_one(lambda count: generator.gamma(shape, size=count) * mean_min / shape)
