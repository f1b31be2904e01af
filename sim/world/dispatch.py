"""Idle vehicles, unmatched requests, and how the two meet."""

from array import array
from collections import deque
from dataclasses import dataclass
from itertools import islice
from operator import attrgetter

import numpy as np
from simpy.events import Event

from equilibrium.arrays import Ints
from equilibrium.model.space import Place
from sim.world.context import Context, Purpose, one_by_one
from sim.world.events import Routine, Steps
from sim.world.rules import MatchingRule, MatchingView, checked_matches

_REQUESTS_IN_VIEW = 500
"""A rule sees only the oldest requests, so that a starved fleet's run still ends."""
_HEADS_OF_A_QUEUE = 20


@dataclass(slots=True, eq=False)
class Vehicle:
    """A robotaxi. While it is busy, `zone` and `place` are where it was last idle."""

    number: int
    zone: int
    place: Place
    idle_since: float = 0.0
    still_since: float = 0.0


@dataclass(slots=True, eq=False)
class Request:
    """A call for a ride, and the vehicle that it gets."""

    zone: int
    place: Place
    made_min: float
    vehicle: Vehicle | None = None
    pickup_miles: float = 0.0
    answered: Event | None = None
    """What to wait for, if no vehicle was found at once."""


class Dispatcher:
    """Gives a request the nearest available vehicle at once; with none, first come, first served.

    Idle vehicles' places lie side by side in an array, a row a zone, for a quick search.
    """

    def __init__(self, context: Context) -> None:
        self._env, self._space, self._counts = context.env, context.space, context.counts
        zones = range(len(context.inputs.city.zones))
        self.idle: list[list[Vehicle]] = [[] for _ in zones]
        self.queues: list[deque[Request]] = [deque() for _ in zones]
        self.idle_count = self.queued_count = 0
        self._places = np.empty((len(zones), 16), dtype=np.complex128)
        self.rows = list(self._places)
        self._sizes = array("q", [0] * len(zones))  # quicker to write than NumPy's view of it
        self.idle_by_zone: Ints = np.asarray(self._sizes)
        self._radius = context.settings.dispatch.max_radius_mi or float("inf")
        self._is_real = context.world.is_realistic
        self._across_zones = across_zones = self._is_real or context.settings.dispatch.across_zones
        self._reach = [zones if across_zones else range(z, z + 1) for z in zones]
        self._available = share = context.frictions.available_share
        self._random = context.random(Purpose.AVAILABILITY)
        # If each is available by chance, the nearest available one has a geometric rank.
        self._ranks = one_by_one(lambda count: self._random.geometric(share, count))

    def submit(self, request: Request) -> None:
        """Set `request.vehicle`, or queue the request."""
        if not self._assign(request):
            self._enqueue(request)

    def offer(self, vehicle: Vehicle) -> None:
        """Send a free vehicle to a queued request that it can take, or let it idle."""
        if self.queued_count and (request := self._next_for(vehicle)):
            self._send(vehicle, request)
        else:
            self._park(vehicle)

    def retry(self) -> None:
        """Try the queued requests again: idle vehicles have moved, or have become available."""
        for request in self._oldest(range(len(self.queues))):
            if self.idle_count and self._assign(request):
                self._answer(request)

    def take(self, zone: int, index: int) -> Vehicle:
        self._counts.idle.down(zone, self._env.now)
        self.idle_count -= 1
        vehicles = self.idle[zone]
        vehicle, last = vehicles[index], vehicles.pop()
        if last is not vehicle:
            vehicles[index], self.rows[zone][index] = last, last.place
        self._sizes[zone] = len(vehicles)
        return vehicle

    def withdraw(self, request: Request) -> None:
        self.queues[request.zone].remove(request)
        self._counts.queued.down(request.zone, self._env.now)
        self.queued_count -= 1

    def _assign(self, request: Request) -> bool:
        if self._across_zones:
            rank = next(self._ranks)
            zone, index, miles = self._space.ranked(
                self._places, self.idle_by_zone, request.place, rank
            )
        else:
            zone = request.zone
            index, miles = self._space.nearest(self.rows[zone], len(self.idle[zone]), request.place)
        if miles < self._radius:
            request.vehicle, request.pickup_miles = self.take(zone, index), miles
            return True
        return False

    def _enqueue(self, request: Request) -> None:
        self.queues[request.zone].append(request)
        self._counts.queued.up(request.zone, self._env.now)
        self.queued_count += 1

    def _park(self, vehicle: Vehicle) -> None:
        vehicle.idle_since = vehicle.still_since = now = self._env.now
        zone = vehicle.zone
        count = len(vehicles := self.idle[zone])
        if count == len(self.rows[zone]):
            self._places = np.tile(self._places, 2)
            self.rows = list(self._places)
        self.rows[zone][count] = vehicle.place
        vehicles.append(vehicle)
        self._sizes[zone] = count + 1
        self._counts.idle.up(zone, now)
        self.idle_count += 1

    def _send(self, vehicle: Vehicle, request: Request) -> None:
        request.vehicle = vehicle
        request.pickup_miles = self._space.miles(vehicle.place, request.place)
        self._answer(request)

    def _answer(self, request: Request) -> None:
        self.withdraw(request)
        if request.answered:
            request.answered.succeed()

    def _next_for(self, vehicle: Vehicle) -> Request | None:
        """Pick the oldest request. A real operator picks a near one, or pickups cross the city."""

        def miles(request: Request) -> float:
            return self._space.miles(vehicle.place, request.place)

        def can_take(request: Request) -> bool:
            return miles(request) < self._radius

        if self._is_real:
            oldest = (each for queue in self.queues for each in islice(queue, _HEADS_OF_A_QUEUE))
            nearest = sorted(oldest, key=miles)
            return next(filter(can_take, nearest[next(self._ranks) - 1 :][:1]), None)
        queues = (islice(self.queues[z], _REQUESTS_IN_VIEW) for z in self._reach[vehicle.zone])
        firsts = (next(filter(can_take, queue), None) for queue in queues)
        return min(filter(None, firsts), key=attrgetter("made_min"), default=None)

    def _oldest(self, zones: range) -> list[Request]:
        waiting = (each for z in zones for each in islice(self.queues[z], _REQUESTS_IN_VIEW))
        return sorted(waiting, key=attrgetter("made_min"))[:_REQUESTS_IN_VIEW]


class RuleDispatcher(Dispatcher):
    """Leaves matching to a rule: asked in batches, or else whenever anything changes."""

    def __init__(self, context: Context, rule: MatchingRule) -> None:
        super().__init__(context)
        self._rule, seconds = rule, context.settings.dispatch.batch_seconds
        self._is_batched = seconds is not None
        if seconds is not None:
            Routine(context.env, self._match_every(seconds / 60))

    def submit(self, request: Request) -> None:
        self._enqueue(request)
        if not self._is_batched:
            self._match(self._reach[request.zone])

    def offer(self, vehicle: Vehicle) -> None:
        self._park(vehicle)
        if not self._is_batched:
            self._match(self._reach[vehicle.zone])

    def retry(self) -> None:
        if not self._is_batched:
            self._match(self._reach[0])

    def _match_every(self, minutes: float) -> Steps:
        while True:
            yield minutes
            for zones in dict.fromkeys(self._reach):
                self._match(zones)

    def _match(self, zones: range) -> None:
        if not (requests := self._oldest(zones)):
            return
        if not (idle := [(z, index) for z in zones for index in range(len(self.idle[z]))]):
            return
        places = np.concatenate([self.rows[z][: len(self.idle[z])] for z in zones])
        miles = self._space.table(places, np.array([request.place for request in requests])).T
        if self._available < 1:
            miles[self._random.random(miles.shape) > self._available] = np.inf
        view = MatchingView(
            now_min=self._env.now,
            pickup_miles=np.where(miles < self._radius, miles, np.inf),
            waited_min=self._env.now - np.array([request.made_min for request in requests]),
            request_zone=np.array([request.zone for request in requests]),
            vehicle_zone=np.repeat(zones, self.idle_by_zone[zones]),
        )
        # Take vehicles from the back of each row, so that the other indices stay true.
        for request, vehicle in sorted(checked_matches(self._rule, view), key=lambda p: -p[1]):
            self._send(self.take(*idle[vehicle]), requests[request])
