"""Transit vehicles that run their patterns, and the riders who board and leave them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from heapq import heappop, heappush

import numpy as np

from sim.world.context import Context, Purpose, one_by_one
from sim.world.events import Routine, Steps
from sim.world.inputs import Inputs
from sim.world.records import Trip
from sim.world.settings import TransitService
from sim.world.traffic import Pace


class TransitSystem:
    """A waiting rider joins the line for each attractive call, and boards whichever comes first.

    A walk affects nobody, so it needs no event: walkers join their lines, in order, just before
    anything else happens at their station.
    """

    def __init__(self, context: Context, on_arrival: Callable[[Trip, float], None]) -> None:
        env, inputs, service = context.env, context.inputs, context.settings.transit
        self._context, self._on_arrival, self._capacity = context, on_arrival, service.capacity
        network, minutes = inputs.network, inputs.network.minutes_to_next
        if minutes is None:
            minutes = network.miles_to_next * Pace.at(inputs.parameters, 1.0).transit_min_per_mile
        columns = (network.station, network.miles_to_next, minutes, network.on_road)
        self._links = list(zip(*(each.tolist() for each in columns), strict=True))
        self._lines: list[list[tuple[Trip, int]]] = [[] for _ in self._links]
        self._calls_at: defaultdict[int, list[int]] = defaultdict(list)
        for call in np.flatnonzero(network.boards).tolist():
            self._calls_at[self._links[call][0]].append(call)
        self._walking: list[list[tuple[float, int, Trip]]] = [[] for _ in inputs.city.stations]
        self._advice = cache(self._ask_planner)
        for index, calls in enumerate(network.pattern_calls()):
            frequency = inputs.profile.transit.frequency_per_hour[network.group[calls[0]]]
            # A NumPy number would spread through the clock, and slow all that follows from it.
            if frequency := float(frequency * network.relative_frequency[calls[0]]):
                gaps = headways(service, 60 / frequency, context.random(Purpose.HEADWAYS, index))
                Routine(env, self._dispatch(calls, gaps))

    def expect(self, trip: Trip, minute: float) -> None:
        """Take in someone who reaches their first station at this minute."""
        heappush(self._walking[trip.boards_at], (minute, trip.traveller, trip))

    def _ask_planner(self, traveller_class: int, end: int) -> tuple[bytes, bytes]:
        """Mark, a byte a call, those worth boarding and those at which to get off."""
        inputs = self._context.inputs
        boarding, staying = (each[traveller_class, end] for each in inputs.attractive_calls)
        return boarding.tobytes(), (~staying & inputs.network.alights).tobytes()

    def _line_up(self, trip: Trip, station: int, now: float) -> None:
        boarding, _ = self._advice(trip.traveller_class, trip.alights_at)
        # The count of boardings dates the entry, so the lines not taken can discard theirs.
        trip.waiting_since, entry, lines = now, (trip, trip.boardings), self._lines
        for call in self._calls_at[station]:
            if boarding[call]:
                lines[call].append(entry)

    def _dispatch(self, calls: range, gaps: Iterator[float]) -> Steps:
        for gap in gaps:
            yield gap
            Routine(self._context.env, self._drive(calls))

    def _drive(self, calls: range) -> Steps:
        leaving: defaultdict[int, list[Trip]] = defaultdict(list)
        env, traffic, odometer, load = self._context.env, self._context.traffic, 0.0, 0
        for call in calls:
            now, (station, miles, minutes, on_road) = env.now, self._links[call]
            walking = self._walking[station]
            while walking and walking[0][0] <= now:
                minute, _, trip = heappop(walking)
                self._line_up(trip, station, minute)
            for trip in leaving.pop(call, ()):
                trip.miles += odometer
                load -= 1
                if station == trip.alights_at:
                    self._on_arrival(trip, now)
                else:
                    self._line_up(trip, station, now)
            for trip in self._board(call, load, now) if self._lines[call] else ():
                trip.wait_min += now - trip.waiting_since
                trip.boardings += 1
                trip.miles -= odometer
                _, exits = self._advice(trip.traveller_class, trip.alights_at)
                leaving[exits.index(1, call)].append(trip)
                load += 1
            odometer += miles
            yield minutes * traffic.pace.transit_factor if on_road else minutes

    def _board(self, call: int, load: int, now: float) -> list[Trip]:
        line = [trip for trip, dated in self._lines[call] if trip.boardings == dated]
        self._lines[call] = []
        if self._capacity is None:
            return line
        seats, left_behind = self._capacity - load, self._context.counts.left_behind
        zone = self._context.inputs.city.stations[self._links[call][0]].zone
        for trip in line[:seats]:
            if trip.refused_at == trip.boardings:
                left_behind.down(zone, now)
        for trip in line[seats:]:
            self._lines[call].append((trip, trip.boardings))
            if trip.refused_at != trip.boardings:
                trip.refused_at = trip.boardings
                left_behind.up(zone, now)
        return line[:seats]


def longest_run_min(inputs: Inputs) -> float:
    """Give how long before the travellers service must start, to have reached every stop."""
    network, pace = inputs.network, Pace.at(inputs.parameters, inputs.travel_time_factor)
    if network.minutes_to_next is None:
        lengths, per_unit = network.miles_to_next, pace.transit_min_per_mile
    else:
        lengths, per_unit = network.minutes_to_next, max(pace.transit_factor, 1.0)
    longest = max((lengths[each].sum() for each in network.pattern_calls()), default=0)
    return float(longest) * per_unit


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
