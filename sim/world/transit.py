"""Transit vehicles that run their patterns, and the riders who board and leave them."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np
from simpy.events import Event, ProcessGenerator

from sim.world.context import Context
from sim.world.inputs import Inputs
from sim.world.settings import TransitService
from sim.world.streams import Purpose, one_by_one

_Strategy = tuple[dict[int, list[int]], dict[int, int]]
"""The calls to board at each station, and the call at which to leave each."""


class Rider:
    """One traveller's way through the network, and its running totals."""

    __slots__ = (
        "arrived", "boardings", "boards", "end", "exits", "miles", "refused_at", "wait_min",
        "waiting_since",
    )  # fmt: skip

    def __init__(self, end: int, strategy: _Strategy, arrived: Event) -> None:
        self.end, self.arrived = end, arrived
        self.boards, self.exits = strategy
        self.wait_min = self.miles = self.waiting_since = 0.0
        self.boardings = 0
        self.refused_at = -1
        """Their count of boardings when they last met a full vehicle."""

    def totals(self) -> tuple[float, ...]:
        return self.wait_min, self.miles, self.boardings, self.refused_at >= 0


class TransitSystem:
    """A waiting rider joins the line for each attractive call, and boards whichever comes first."""

    def __init__(self, context: Context) -> None:
        env, inputs, service = context.env, context.inputs, context.settings.transit
        self._env, self._inputs, self._left_behind = env, inputs, context.counts.left_behind
        network = inputs.network
        self._station: list[int] = network.station.tolist()
        self._miles_to_next: list[float] = network.miles_to_next.tolist()
        self._minutes_per_mile = 60 / inputs.parameters.transit.speed_mph
        self._capacity = service.capacity or float("inf")
        self._lines: list[list[tuple[Rider, int]]] = [[] for _ in self._station]
        self._strategy = cache(self._find_strategy)
        for index, calls in enumerate(network.pattern_calls()):
            frequency = inputs.profile.transit.frequency_per_hour[network.group[calls[0]]]
            generator = context.streams.of(Purpose.HEADWAYS, index)
            env.process(self._dispatch(calls, headways(service, 60 / frequency, generator)))

    def travel(self, traveller_class: int, start: int, end: int) -> Event:
        """Wait, ride and transfer from one station to another. The event's value is the rider."""
        rider = Rider(end, self._strategy(traveller_class, end), Event(self._env))
        self._line_up(rider, start)
        return rider.arrived

    def _line_up(self, rider: Rider, station: int) -> None:
        rider.waiting_since = self._env.now
        # The count of boardings dates the entry, so the lines not taken can discard theirs.
        entry = (rider, rider.boardings)
        for call in rider.boards[station]:
            self._lines[call].append(entry)

    def _find_strategy(self, traveller_class: int, end: int) -> _Strategy:
        attractive = self._inputs.attractive_calls[traveller_class, end]
        calls, others = np.flatnonzero(attractive), np.flatnonzero(~attractive)
        exits = dict(
            zip(calls.tolist(), others[np.searchsorted(others, calls)].tolist(), strict=True)
        )
        boards = defaultdict(list)
        for call in exits:
            boards[self._station[call]].append(call)
        return boards, exits

    def _dispatch(self, calls: range, gaps: Iterator[float]) -> ProcessGenerator:
        for gap in gaps:
            yield self._env.timeout(gap)
            self._env.process(self._drive(calls))

    def _drive(self, calls: range) -> ProcessGenerator:
        leaving: defaultdict[int, list[Rider]] = defaultdict(list)
        odometer, load = 0.0, 0
        for call in calls:
            for rider in leaving.pop(call, ()):
                rider.miles += odometer
                load -= 1
                self._alight(rider, self._station[call])
            if self._lines[call]:
                for rider in self._board(call, self._capacity - load):
                    rider.miles -= odometer
                    leaving[rider.exits[call]].append(rider)
                    load += 1
            odometer += self._miles_to_next[call]
            yield self._env.timeout(self._miles_to_next[call] * self._minutes_per_mile)

    def _alight(self, rider: Rider, station: int) -> None:
        if station == rider.end:
            rider.arrived.succeed(rider)
            del rider.arrived  # or the two would keep each other alive
        else:
            self._line_up(rider, station)

    def _board(self, call: int, room: float) -> list[Rider]:
        line = [entry for entry in self._lines[call] if entry[0].boardings == entry[1]]
        seats = int(min(room, len(line)))
        boarding, self._lines[call] = [rider for rider, _ in line[:seats]], line[seats:]
        now, zone = self._env.now, self._inputs.city.stations[self._station[call]].zone
        for rider in boarding:
            rider.wait_min += now - rider.waiting_since
            if rider.refused_at == rider.boardings:
                self._left_behind.down(zone, now)
            rider.boardings += 1
        for rider, _ in self._lines[call]:
            if rider.refused_at != rider.boardings:
                rider.refused_at = rider.boardings
                self._left_behind.up(zone, now)
        return boarding


def longest_run_min(inputs: Inputs) -> float:
    """Give how long before the travellers service must start, to have reached every stop."""
    network = inputs.network
    miles = [network.miles_to_next[calls].sum() for calls in network.pattern_calls()]
    return float(max(miles, default=0.0)) * 60 / inputs.parameters.transit.speed_mph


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
