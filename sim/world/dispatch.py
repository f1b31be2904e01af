"""Idle vehicles, unmatched requests, and how the two meet."""

from collections import deque
from collections.abc import Iterable
from itertools import islice
from operator import attrgetter

import numpy as np
import simpy
from simpy.events import Event, ProcessGenerator

from equilibrium.errors import InputError, Problem
from sim.world.rules import MatchingRule, MatchingView
from sim.world.settings import Dispatch
from sim.world.space import Place, Space
from sim.world.time_weighted import Counts

_REQUESTS_IN_VIEW = 500
"""A rule sees only the oldest requests, so that a starved fleet's run still ends."""


class Vehicle:
    """A robotaxi. While it is busy, `zone` and `place` are where it was last idle."""

    __slots__ = ("idle_since", "number", "place", "zone")

    def __init__(self, number: int, zone: int, place: Place) -> None:
        self.number, self.zone, self.place = number, zone, place
        self.idle_since = 0.0


class Request:
    """A call for a ride. `answered` exists only if it has had to queue."""

    __slots__ = ("answered", "made_min", "pickup_miles", "place", "vehicle", "zone")

    def __init__(self, zone: int, place: Place, made_min: float) -> None:
        self.zone, self.place, self.made_min = zone, place, made_min
        self.vehicle: Vehicle | None = None
        self.pickup_miles = 0.0
        self.answered: Event


class Pool:
    """One zone's idle vehicles, their places side by side in an array for a quick search."""

    __slots__ = ("places", "vehicles")

    def __init__(self) -> None:
        self.vehicles: list[Vehicle] = []
        self.places = np.empty(16, dtype=np.complex128)

    def add(self, vehicle: Vehicle) -> None:
        count = len(self.vehicles)
        if count == len(self.places):
            self.places = np.tile(self.places, 2)
        self.places[count] = vehicle.place
        self.vehicles.append(vehicle)

    def pop(self, index: int) -> Vehicle:
        vehicle, last = self.vehicles[index], self.vehicles.pop()
        if last is not vehicle:
            self.vehicles[index], self.places[index] = last, last.place
        return vehicle


class Dispatcher:
    """Gives a request the nearest idle vehicle at once; with none, first come, first served."""

    def __init__(
        self, env: simpy.Environment, space: Space, counts: Counts, settings: Dispatch
    ) -> None:
        self._env, self._space, self._counts = env, space, counts
        zones = range(len(counts.idle.count))
        self.pools = [Pool() for _ in zones]
        self.queues: list[deque[Request]] = [deque() for _ in zones]
        self.idle_count = self.queued_count = 0
        self._radius = settings.max_radius_mi or float("inf")
        self._reach = [zones if settings.across_zones else range(z, z + 1) for z in zones]

    def submit(self, request: Request) -> None:
        """Set `request.vehicle`, or queue the request."""
        best, best_index, least = -1, 0, self._radius
        for zone in self._reach[request.zone]:
            pool = self.pools[zone]
            index, miles = self._space.nearest(pool.places, len(pool.vehicles), request.place)
            if miles < least:
                best, best_index, least = zone, index, miles
        if best < 0:
            self._enqueue(request)
        else:
            request.vehicle, request.pickup_miles = self.take(best, best_index), least

    def offer(self, vehicle: Vehicle) -> None:
        """Send a free vehicle to the oldest request within its reach, or let it idle."""
        if self.queued_count and (request := self._oldest_within_reach(vehicle)):
            self._answer(request, vehicle)
        else:
            self._park(vehicle)

    def take(self, zone: int, index: int) -> Vehicle:
        self._counts.idle.down(zone, self._env.now)
        self.idle_count -= 1
        return self.pools[zone].pop(index)

    def withdraw(self, request: Request) -> None:
        self.queues[request.zone].remove(request)
        self._counts.queued.down(request.zone, self._env.now)
        self.queued_count -= 1

    def _enqueue(self, request: Request) -> None:
        request.answered = Event(self._env)
        self.queues[request.zone].append(request)
        self._counts.queued.up(request.zone, self._env.now)
        self.queued_count += 1

    def _park(self, vehicle: Vehicle) -> None:
        vehicle.idle_since = now = self._env.now
        self.pools[vehicle.zone].add(vehicle)
        self._counts.idle.up(vehicle.zone, now)
        self.idle_count += 1

    def _answer(self, request: Request, vehicle: Vehicle) -> None:
        self.withdraw(request)
        request.vehicle = vehicle
        request.pickup_miles = self._space.miles(vehicle.place, request.place)
        request.answered.succeed()

    def _oldest_within_reach(self, vehicle: Vehicle) -> Request | None:
        def is_near(request: Request) -> bool:
            return self._space.miles(vehicle.place, request.place) < self._radius

        queues = (islice(self.queues[z], _REQUESTS_IN_VIEW) for z in self._reach[vehicle.zone])
        firsts = (next(filter(is_near, queue), None) for queue in queues)
        return min(filter(None, firsts), key=attrgetter("made_min"), default=None)


class RuleDispatcher(Dispatcher):
    """Leaves matching to a rule: asked in batches, or else whenever anything changes."""

    def __init__(
        self,
        env: simpy.Environment,
        space: Space,
        counts: Counts,
        settings: Dispatch,
        rule: MatchingRule,
    ) -> None:
        super().__init__(env, space, counts, settings)
        self._rule = rule
        self._is_batched = settings.batch_seconds is not None
        if settings.batch_seconds is not None:
            env.process(self._match_every(settings.batch_seconds / 60))

    def submit(self, request: Request) -> None:
        self._enqueue(request)
        if not self._is_batched:
            self._match(self._reach[request.zone])

    def offer(self, vehicle: Vehicle) -> None:
        self._park(vehicle)
        if not self._is_batched:
            self._match(self._reach[vehicle.zone])

    def _match_every(self, minutes: float) -> ProcessGenerator:
        while True:
            yield self._env.timeout(minutes)
            for zones in dict.fromkeys(self._reach):
                self._match(zones)

    def _match(self, zones: range) -> None:
        waiting = (each for z in zones for each in islice(self.queues[z], _REQUESTS_IN_VIEW))
        requests = sorted(waiting, key=attrgetter("made_min"))[:_REQUESTS_IN_VIEW]
        if not requests:
            return
        idle = [(z, index) for z in zones for index in range(len(self.pools[z].vehicles))]
        if not idle:
            return
        view = self._view(requests, zones)
        # Take vehicles from the back of each pool, so that the other indices stay true.
        for request, vehicle in sorted(_checked(self._rule(view), view), key=lambda p: -p[1]):
            self._answer(requests[request], self.take(*idle[vehicle]))

    def _view(self, requests: list[Request], zones: range) -> MatchingView:
        places = [self.pools[z].places[: len(self.pools[z].vehicles)] for z in zones]
        ends = np.array([request.place for request in requests])
        miles = self._space.table(np.concatenate(places), ends).T
        return MatchingView(
            now_min=self._env.now,
            pickup_miles=np.where(miles < self._radius, miles, np.inf),
            waited_min=self._env.now - np.array([request.made_min for request in requests]),
            request_zone=np.array([request.zone for request in requests]),
            vehicle_zone=np.repeat(zones, [len(each) for each in places]),
        )


def _checked(pairs: Iterable[tuple[int, int]], view: MatchingView) -> list[tuple[int, int]]:
    matches = [(int(request), int(vehicle)) for request, vehicle in pairs]
    for used, count in zip(zip(*matches, strict=True), view.pickup_miles.shape, strict=False):
        if len(set(used)) < len(used) or min(used) < 0 or max(used) >= count:
            message = "it must give indices into its view, and use each at most once."
            raise InputError(Problem(message, "the matching rule"))
    return [pair for pair in matches if np.isfinite(view.pickup_miles[pair])]
