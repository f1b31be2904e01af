"""A robotaxi ride from request to drop-off. It is the same story in every world."""

from collections.abc import Generator
from typing import Any, Protocol

import numpy as np
from simpy.events import Event, ProcessGenerator

from sim.world.context import Context
from sim.world.dispatch import Request, Vehicle
from sim.world.records import Move
from sim.world.space import Place


class Supply(Protocol):
    """Where vehicles come from, and where they go afterwards."""

    def submit(self, request: Request) -> None:
        """Set `request.vehicle` now, or later and then trigger `request.answered`."""

    def withdraw(self, request: Request) -> None: ...

    def offer(self, vehicle: Vehicle) -> None:
        """Take back a vehicle that is free."""


class Fleet:
    """Carries travellers in the vehicles that its supply finds."""

    def __init__(self, context: Context, supply: Supply, empty_min: float) -> None:
        self._env, self._space, self._counts = context.env, context.space, context.counts
        self._recorder, self._settings = context.recorder, context.settings.dispatch
        self._supply, self._empty_min = supply, empty_min
        self._minutes_per_mile = 60 / context.inputs.parameters.platform.speed_mph
        self._patience_min = self._settings.patience_min or float("inf")

    def ride(
        self, traveller: int, zone: int, start: Place, end_zone: int, end: Place, miles: float
    ) -> Generator[Event, Any, bool]:
        """Hail a vehicle and ride in it. Gives False if the traveller cancels."""
        env, counts, settings = self._env, self._counts, self._settings
        request = Request(zone, start, requested := env.now)
        counts.waiting.up(zone, requested)
        self._supply.submit(request)
        if request.vehicle is None:
            yield from self._queue(request)

        vehicle, matched = request.vehicle, env.now
        approach_min = settings.delay_min + request.pickup_miles * self._minutes_per_mile
        if vehicle is None or matched + approach_min - requested > self._patience_min:
            self._cancel(traveller, request)
            return False

        counts.pickup.up(zone, matched)
        yield env.timeout(approach_min)
        picked_up = env.now
        counts.pickup.down(zone, picked_up)
        counts.waiting.down(zone, picked_up)

        counts.occupied.up(zone, picked_up)
        miles = self._space.ride_miles(start, end, miles)
        yield env.timeout(settings.boarding_min + miles * self._minutes_per_mile)
        done = env.now
        counts.occupied.down(zone, done)

        number, recorder = vehicle.number, self._recorder
        recorder.rides.extend((traveller, number, zone, requested, matched, picked_up, done, miles))
        if 0 <= number < recorder.vehicles_followed:
            recorder.moves.append((number, Move.PICKUP, matched, picked_up, vehicle.place, start))
            recorder.moves.append((number, Move.OCCUPIED, picked_up, done, start, end))
        vehicle.zone, vehicle.place = end_zone, end
        if self._empty_min:
            env.process(self._stand_by(vehicle, end_zone))
        else:
            self._supply.offer(vehicle)
        return True

    def _stand_by(self, vehicle: Vehicle, zone: int) -> ProcessGenerator:
        """Keep a vehicle from work for the planned repositioning time."""
        self._counts.repositioning.up(zone, self._env.now)
        yield self._env.timeout(self._empty_min)
        self._counts.repositioning.down(zone, self._env.now)
        self._supply.offer(vehicle)

    def _queue(self, request: Request) -> Generator[Event, Any, None]:
        if self._settings.patience_min is None:
            yield request.answered
            return
        yield request.answered | self._env.timeout(self._settings.patience_min)
        if request.vehicle is None:
            self._supply.withdraw(request)

    def _cancel(self, traveller: int, request: Request) -> None:
        now = self._env.now
        self._counts.waiting.down(request.zone, now)
        self._recorder.rides.extend(
            (traveller, -1, request.zone, request.made_min, now, np.nan, np.nan, 0)
        )
        if request.vehicle is not None:
            self._supply.offer(request.vehicle)
