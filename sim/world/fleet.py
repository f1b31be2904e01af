"""A robotaxi ride from request to drop-off. It is the same story in every world."""

from math import inf, nan
from typing import Any, Protocol, cast

from simpy.events import Event, ProcessGenerator, Timeout

from sim.world.context import Context
from sim.world.dispatch import Request, Vehicle
from sim.world.records import Move, pack_ride


class Supply(Protocol):
    """Where vehicles come from, and where they go afterwards."""

    def deploy(self) -> None:
        """Put the vehicles on the road."""

    def submit(self, request: Request) -> None:
        """Set `request.vehicle` now, or later and then trigger `request.answered`."""

    def withdraw(self, request: Request) -> None: ...

    def offer(self, vehicle: Vehicle) -> None:
        """Take back a vehicle that is free."""


class Fleet:
    """Carries travellers in the vehicles that its supply finds.

    Each step of a ride is the callback of the event before it, which is quicker than a process
    for each ride.
    """

    def __init__(
        self, context: Context, supply: Supply, delay_min: float, empty_min: float
    ) -> None:
        """Let vehicles stand for `delay_min` once matched, and `empty_min` after a ride."""
        self._env, self._space, self._counts = context.env, context.space, context.counts
        self.recorder, self._traffic, self._supply = context.recorder, context.traffic, supply
        self._delay_min, self._empty_min, self._platform = delay_min, empty_min, context.platform
        settings, frictions = context.settings.dispatch, context.frictions
        self._dispatch_min, self._slowdown = frictions.delay_min, frictions.pickup_slowdown
        self._boarding_min = settings.boarding_min + frictions.boarding_min
        self._routes_rides = context.world.needs_streets
        self._patience_min = settings.patience_min or inf
        fees = context.costs.ride_fee[context.platform]
        self._fees: list[list[float]] = fees.tolist() if fees.any() else []
        self.requests = [0] * len(context.inputs.city.zones)
        """So far, by zone."""
        self._to_dispatch, self._to_pick_up = (self._after_delay,), (self._pick_up,)
        self._to_drop_off = (self._drop_off,)

    def hail(self, request: Request) -> None:
        request.made_min = now = self._env.now
        self._counts.waiting.up(request.zone, now)
        self.requests[request.zone] += 1
        if self._dispatch_min:
            request.callbacks = self._to_dispatch
            request.recur(self._env, self._dispatch_min)
        else:
            self._dispatch(request, now)

    def _after_delay(self, request: Request) -> None:
        self._dispatch(request, self._env.now)

    def _dispatch(self, request: Request, now: float) -> None:
        self._supply.submit(request)
        if request.vehicle is None:
            self._env.process(self._queue(request))
        else:
            self._set_off(request, now)

    def _queue(self, request: Request) -> ProcessGenerator:
        env, left_min = self._env, request.made_min + self._patience_min - self._env.now
        yield (
            request.answered
            if left_min == inf
            else request.answered | env.timeout(max(left_min, 0))
        )
        if request.vehicle is None:
            self._supply.withdraw(request)
            self._cancel(request)
        else:
            self._set_off(request, env.now)

    def _set_off(self, request: Request, now: float) -> None:
        minutes_a_mile = self._slowdown * self._traffic.pace.av_min_per_mile[self._platform]
        minutes = self._delay_min + request.pickup_miles * minutes_a_mile
        if now + minutes - request.made_min > self._patience_min:
            self._cancel(request)
            return
        request.matched_min = now
        self._counts.pickup.up(request.zone, now)
        request.callbacks = self._to_pick_up
        request.recur(self._env, minutes)

    def _pick_up(self, request: Request) -> None:
        counts, zone, traffic = self._counts, request.zone, self._traffic
        request.picked_up_min = now = self._env.now
        counts.pickup.down(zone, now)
        counts.waiting.down(zone, now)
        counts.occupied.up(zone, now)
        if self._routes_rides:
            request.miles = self._space.miles(request.place, request.end)
        miles = request.miles
        traffic.miles += request.pickup_miles + miles
        minutes = self._boarding_min + miles * traffic.pace.av_min_per_mile[self._platform]
        request.callbacks = self._to_drop_off
        request.recur(self._env, minutes)

    def _drop_off(self, request: Request) -> None:
        vehicle: Any = request.vehicle
        now, recorder = self._env.now, self.recorder
        self._counts.occupied.down(request.zone, now)
        number, matched, picked_up = vehicle.number, request.matched_min, request.picked_up_min
        recorder.rides += pack_ride(
            request.traveller, number, request.zone, request.made_min, matched, picked_up, now,
            request.miles, request.pickup_miles,
        )  # fmt: skip
        if self._fees:
            fee = self._fees[request.zone][request.end_zone]
            recorder.charge(request.made_min, request.zone, fee)
        if 0 <= number < recorder.vehicles_followed:
            start, end = request.place, request.end
            recorder.moves.append((number, Move.PICKUP, matched, picked_up, vehicle.place, start))
            recorder.moves.append((number, Move.OCCUPIED, picked_up, now, start, end))
        vehicle.zone, vehicle.place = request.end_zone, request.end
        if self._empty_min:
            self._stand_by(vehicle, now)
        else:
            self._supply.offer(vehicle)
        request.then(request.owner, True)

    def _stand_by(self, vehicle: Vehicle, now: float) -> None:
        """Keep a vehicle from work for the planned repositioning time."""
        zone, pace, recorder = vehicle.zone, self._traffic.pace, self.recorder
        minutes = self._empty_min * pace.factor
        self._traffic.miles += (miles := minutes / pace.av_min_per_mile[self._platform])
        recorder.note_miles(recorder.totals.repositioning_miles, now, zone, miles)
        self._counts.repositioning.up(zone, now)
        Timeout(self._env, minutes, (vehicle, zone)).callbacks.append(self._return_to_work)

    def _return_to_work(self, event: Event) -> None:
        vehicle, zone = cast("tuple[Vehicle, int]", event.value)
        self._counts.repositioning.down(zone, self._env.now)
        self._supply.offer(vehicle)

    def _cancel(self, request: Request) -> None:
        now, zone = self._env.now, request.zone
        self._counts.waiting.down(zone, now)
        self.recorder.rides += pack_ride(
            request.traveller, -1, zone, request.made_min, now, nan, nan, 0, 0
        )
        if request.vehicle is not None:
            self._supply.offer(request.vehicle)
        request.then(request.owner, False)


class Companions:
    """Those who go along on another's ride. They take its usual time, and need no vehicle."""

    def __init__(self, context: Context, platform: int) -> None:
        self._context, self._platform = context, platform

    def hail(self, request: Request) -> None:
        context, platform = self._context, self._platform
        minutes = context.costs.advertised_wait_min.item(platform, request.zone)
        minutes += request.miles * context.traffic.pace.av_min_per_mile[platform]
        Timeout(context.env, minutes).callbacks.append(lambda _: request.then(request.owner, True))
