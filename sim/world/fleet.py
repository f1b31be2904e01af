"""A robotaxi ride from request to drop-off. It is the same story in every world."""

from collections.abc import Generator
from math import inf, nan

from simpy.events import Event

from equilibrium.arrays import ratio
from equilibrium.model.space import Place
from sim.world.context import Context
from sim.world.dispatch import Request, Vehicle
from sim.world.events import Routine, Steps
from sim.world.records import Move, pack_ride
from sim.world.supply import driving_empty, supply_for

Ride = Generator[float | Event, None, bool]
"""A part of a traveller's story, which says whether the ride took place."""


class Fleet:
    """Carries travellers in the vehicles that its supply finds."""

    def __init__(self, context: Context) -> None:
        self._context, self.supply = context, supply_for(context)
        firm, dispatch, frictions = context.firm, context.settings.dispatch, context.frictions
        self._dispatch_min, self._slowdown = frictions.delay_min, frictions.pickup_slowdown
        self._boarding_min = dispatch.boarding_min + frictions.boarding_min
        self._patience_min = dispatch.patience_min or inf
        fees, is_spatial = (
            context.costs.ride_fee[context.platform],
            firm.settings.matching.is_spatial,
        )
        self._fees: list[list[float]] = fees.tolist() if fees.any() else []
        self._delay_min = dispatch.delay_min
        """A vehicle stands for this long once matched, and for `_empty_min` after a ride."""
        if not (context.world.has_positions or is_spatial):  # the law's delay stands in for it
            self._delay_min = max(dispatch.delay_min, firm.delay_min)
        self._empty_min = firm.settings.repositioning_min_per_ride * is_spatial
        if not context.world.drives_empty:
            hours = float(ratio(firm.vehicles["repositioning"], firm.rides_per_hour.sum()))
            self._empty_min = 60 * hours / context.inputs.travel_time_factor

    def ride(
        self, traveller: int, zone: int, start: Place, end_zone: int, end: Place, miles: float
    ) -> Ride:
        context, platform = self._context, self._context.platform
        env, counts, traffic = context.env, context.counts, context.traffic
        requested = env.now
        counts.waiting.up(zone, requested)
        context.requests[zone] += 1
        if self._dispatch_min:
            yield self._dispatch_min
        self.supply.submit(request := Request(zone, start, requested))
        if request.vehicle is None:
            request.answered = env.event()
            left_min = max(requested + self._patience_min - env.now, 0)
            yield request.answered if left_min == inf else request.answered | env.timeout(left_min)

        matched, vehicle, recorder = env.now, request.vehicle, context.recorder
        pace = self._slowdown * traffic.pace.av_min_per_mile[platform]
        minutes = self._delay_min + request.pickup_miles * pace
        if vehicle is None or matched + minutes - requested > self._patience_min:
            counts.waiting.down(zone, matched)
            recorder.rides += pack_ride(traveller, -1, zone, requested, matched, nan, nan, 0, 0)
            if vehicle is None:
                self.supply.withdraw(request)
            else:
                self.supply.offer(vehicle)
            return False
        counts.pickup.up(zone, matched)
        yield minutes

        picked_up = env.now
        counts.pickup.down(zone, picked_up)
        counts.waiting.down(zone, picked_up)
        counts.occupied.up(zone, picked_up)
        if context.world.needs_streets:
            miles = context.space.miles(start, end)
        traffic.miles += request.pickup_miles + miles
        yield self._boarding_min + miles * traffic.pace.av_min_per_mile[platform]

        now, number = env.now, vehicle.number
        counts.occupied.down(zone, now)
        recorder.rides += pack_ride(
            traveller, number, zone, requested, matched, picked_up, now, miles, request.pickup_miles
        )
        if self._fees:
            recorder.note(recorder.totals.ride_fees, requested, zone, self._fees[zone][end_zone])
        if 0 <= number < recorder.vehicles_followed:
            recorder.moves.append((number, Move.PICKUP, matched, picked_up, vehicle.place, start))
            recorder.moves.append((number, Move.OCCUPIED, picked_up, now, start, end))
        vehicle.zone, vehicle.place = end_zone, end
        if self._empty_min:
            Routine(env, self._stand_by(vehicle))
        else:
            self.supply.offer(vehicle)
        return True

    def _stand_by(self, vehicle: Vehicle) -> Steps:
        """Keep a vehicle from work for the planned repositioning time."""
        context = self._context
        minutes = self._empty_min * context.traffic.pace.factor
        yield from driving_empty(context, vehicle.zone, minutes / context.min_per_mile, minutes)
        self.supply.offer(vehicle)

    def ride_along(
        self, _traveller: int, zone: int, _start: Place, _end_zone: int, _end: Place, miles: float
    ) -> Ride:
        """Go as another's companion, which takes a ride's usual time and needs no vehicle."""
        context = self._context
        wait_min = context.costs.advertised_wait_min.item(context.platform, zone)
        yield wait_min + miles * context.min_per_mile
        return True
