"""Travellers: they appear, and make their trips leg by leg."""

from collections.abc import Iterable, Sequence
from itertools import starmap

import numpy as np

from equilibrium.model.modes import AV, FIRST_LEG, LAST_LEG, NO_LEG, OUTSIDE, RIDE, TABLE, WALK
from equilibrium.model.space import Place
from sim.world.context import Context
from sim.world.events import Routine, Steps
from sim.world.fleet import Fleet, Ride
from sim.world.records import Table, Trip, pack_trip
from sim.world.transit import TransitSystem

_WALKING_LAST = {mode.first: number for number, mode in enumerate(TABLE) if mode.last == WALK}


class Travellers:
    """Everyone who sets out. `all_home` fires once all who began by the window's end arrive.

    In a run of transit only, nobody else moves. In one of rides only, transit is left out: a steady
    flow of last-mile rides is the same whenever their trips began, so they are hailed at once.
    """

    def __init__(self, contexts: Sequence[Context], fleets: Sequence[Fleet]) -> None:
        self._context = context = contexts[0]
        self._env, self._end_min = context.env, 60 * context.settings.hours
        self._carriers = [each.ride for each in fleets] + [each.ride_along for each in fleets]
        self._recorders = [each.recorder for each in contexts] * 2
        self._is_hailed = np.array([each.is_hailed for each in contexts] + [False] * len(fleets))
        if context.run.only != "av":
            self._transit = TransitSystem(context, self._leave_transit)
        inputs, own = context.inputs, context.costs.own_station
        self._distance_mi: list[list[float]] = inputs.city.distance_mi.tolist()
        self._station: list[Place] = context.space.places(inputs.layout.station_xy[own]).tolist()
        self._access_mi: list[float] = context.costs.access_mi.tolist()
        further, mph = inputs.further_walks, inputs.parameters.travellers.walk_speed_mph
        self._walk_min = [60 * miles / mph for miles in self._access_mi]
        self._further_min = np.zeros((len(own), len(inputs.city.stations)))
        """The walk on from a catchment's own station, (catchment, station)."""
        if further is not None:
            self._further_min = 60 * further[own] / mph
        self.on_the_way, self.all_home = 0, context.env.event()

    def appear(self, blocks: Iterable[Table]) -> Steps:
        """Set everyone off, each at their own time. A block is asked for as the last one ends."""
        env, rides_only = self._env, self._context.run.only == "av"
        for block in blocks:
            self._record(block)
            hailing = self._rides_among(block) if rides_only else self._send_walkers(block)
            for trip in starmap(Trip, hailing.tolist()):
                now = env.now
                yield trip.start_min - now if trip.start_min > now else 0.0
                if not rides_only:
                    Routine(env, self._set_out(trip))
                    continue
                if TABLE[trip.mode].first == RIDE:
                    Routine(env, self._ride_only(trip, self._first_ride(trip)))
                if TABLE[trip.mode].last == RIDE:
                    Routine(env, self._ride_only(trip, self._last_ride(trip)))
            yield max(block["start_min"].item(-1) - env.now, 0.0)

    def _record(self, block: Table) -> None:
        context, own = self._context, self._context.costs.own_ways
        pair = block["origin"], block["destination"]
        cars = own.cars[block["own_way"]] * (block["mode"] == OUTSIDE)
        car_miles = cars * context.inputs.city.distance_mi[pair]
        context.recorder.note_arrivals(block, car_miles, cars * own.car_fee[pair])
        context.traffic.drive_cars(block["start_min"], car_miles)
        for recorder in self._recorders:
            recorder.fold_if_full()

    def _rides_among(self, block: Table) -> Table:
        legs = np.add(FIRST_LEG == RIDE, LAST_LEG == RIDE, dtype=int)[block["mode"]]
        legs *= self._is_hailed[block["carrier"]]
        self.on_the_way += int(legs[block["start_min"] < self._end_min].sum())
        return block.compress(legs > 0)

    def _send_walkers(self, block: Table) -> Table:
        """Send off those who walk to a station, and give those who hail."""
        settings, start_min = self._context.settings, block["start_min"]
        first, last = FIRST_LEG[block["mode"]], LAST_LEG[block["mode"]]
        walks = first == WALK
        hails = (first == RIDE) & ((last != NO_LEG) | (self._context.run.only is None))
        if not (settings.transit.capacity or settings.records):
            # With room for all, whoever needs no ride affects nobody, and matters only if counted.
            walks &= (last == RIDE) | ((start_min >= 0) & (start_min < self._end_min))
        self.on_the_way += int((start_min[walks | hails] < self._end_min).sum())
        for trip in starmap(Trip, block.compress(walks).tolist()):
            self._go_to_transit(trip, trip.start_min + self._walk_min[trip.first_catchment])
        return block.compress(hails)

    def _first_ride(self, trip: Trip) -> Ride:
        origin, zone, end = trip.origin, trip.destination, trip.end
        if trip.mode == AV:
            miles = self._distance_mi[origin][zone]
        else:
            first = trip.first_catchment
            zone, end, miles = origin, self._station[first], self._access_mi[first]
        return self._carriers[trip.carrier](trip.traveller, origin, trip.start, zone, end, miles)

    def _last_ride(self, trip: Trip) -> Ride:
        zone, last, ride = trip.destination, trip.last_catchment, self._carriers[trip.carrier]
        return ride(
            trip.traveller, zone, self._station[last], zone, trip.end, self._access_mi[last]
        )

    def _set_out(self, trip: Trip) -> Steps:
        """Take the first ride. Whoever cancels it goes by the outside option."""
        if not (yield from self._first_ride(trip)):
            own, recorder = self._context.costs.own_ways, self._recorders[trip.carrier]
            trip.mode, cars, origin = OUTSIDE, own.cars.item(trip.own_way), trip.origin
            miles = cars * self._distance_mi[origin][trip.destination]
            fee = cars * own.car_fee.item(origin, trip.destination)
            recorder.note(recorder.totals.car_miles, trip.start_min, origin, miles)
            recorder.note(recorder.totals.car_fees, trip.start_min, origin, fee)
            self._context.traffic.miles += miles
        if TABLE[trip.mode].transit:
            self._go_to_transit(trip, self._env.now)
        else:
            self._finish(trip, self._env.now)

    def _go_to_transit(self, trip: Trip, at_own_station_min: float) -> None:
        further_min = self._further_min.item(trip.first_catchment, trip.boards_at)
        self._transit.expect(trip, at_own_station_min + further_min)

    def _leave_transit(self, trip: Trip, now: float) -> None:
        further_min = self._further_min.item(trip.last_catchment, trip.alights_at)
        if TABLE[trip.mode].last == RIDE:
            Routine(self._env, self._ride_home(trip, further_min))
        else:
            self._finish(trip, now + further_min + self._walk_min[trip.last_catchment])

    def _ride_home(self, trip: Trip, further_min: float) -> Steps:
        """Take the last ride. Whoever cancels it walks."""
        if further_min:
            yield further_min
        if (yield from self._last_ride(trip)):
            self._finish(trip, self._env.now)
        else:
            trip.mode = _WALKING_LAST[TABLE[trip.mode].first]
            self._finish(trip, self._env.now + self._walk_min[trip.last_catchment])

    def _ride_only(self, trip: Trip, ride: Ride) -> Steps:
        yield from ride
        self._count_home(trip)

    def _finish(self, trip: Trip, end_min: float) -> None:
        self._recorders[trip.carrier].trips += pack_trip(
            trip.traveller, trip.start_min, trip.traveller_class, trip.origin, trip.destination,
            trip.mode, end_min, trip.wait_min, trip.miles, trip.boardings, trip.refused_at >= 0,
        )  # fmt: skip
        self._count_home(trip)

    def _count_home(self, trip: Trip) -> None:
        if trip.start_min < self._end_min:
            self.on_the_way -= 1
            if self.on_the_way == 0 and self._env.now > self._end_min:
                self.all_home.succeed()
