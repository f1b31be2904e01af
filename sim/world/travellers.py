"""Travellers: they appear, and make their trips leg by leg."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import numpy as np
from simpy.events import Timeout

from equilibrium.arrays import Bools
from equilibrium.model.modes import AV, FIRST_LEG, LAST_LEG, NO_LEG, OUTSIDE, RIDE, TABLE, WALK
from equilibrium.model.space import Place
from sim.world.context import Context
from sim.world.dispatch import Request
from sim.world.events import Steps
from sim.world.fleet import Companions, Fleet
from sim.world.records import Arrivals, pack_trip
from sim.world.transit import Rider, TransitSystem

_ENDS_BY_AV = [mode.last == RIDE for mode in TABLE]
_WALKING_LAST = {mode.first: number for number, mode in enumerate(TABLE) if mode.last == WALK}

Trip = tuple[int, float, int, int, int, int, int, int, Place, Place, int, int]
"""The columns of `Arrivals`, up to the carrier, and then their own way."""


class Travellers:
    """Everyone who sets out. `all_home` fires when the last who began before `end_min` arrives.

    With `only="transit"`, nobody else moves. With `only="av"`, transit is left out: a steady flow
    of last-mile rides is the same whenever their trips began, so they are hailed at once. Only
    those of the `hailed` platforms are made.
    """

    def __init__(
        self,
        context: Context,
        fleets: Sequence[Fleet],
        end_min: float,
        only: Literal["av", "transit"] | None,
        hailed: Sequence[int],
    ) -> None:
        self._context, self._env, self._recorder = context, context.env, context.recorder
        self._end_min, self._only, self._hailed = end_min, only, hailed
        companions = [Companions(context, platform) for platform in range(len(fleets))]
        self._carriers: list[Fleet | Companions] = [*fleets, *companions]
        self._recorders = [fleet.recorder for fleet in fleets] * 2
        self._transit = None if only == "av" else TransitSystem(context, self._leave_transit)
        city, travellers = context.inputs.city, context.inputs.parameters.travellers
        self._distance_mi: list[list[float]] = city.distance_mi.tolist()
        own, further = context.costs.own_station, context.inputs.further_walks
        self._own: list[int] = own.tolist()
        self._access_mi: list[float] = context.costs.access_mi.tolist()
        self._walk_min = [60 * miles / travellers.walk_speed_mph for miles in self._access_mi]
        self._further_min = (
            None if further is None else 60 * further[own] / travellers.walk_speed_mph
        )
        """The walk on from a catchment's own station, (catchment, station)."""
        self._station: list[Place] = context.space.places(context.layout.station_xy[own]).tolist()
        self._own_ways = context.costs.own_ways
        self.on_the_way = 0
        self.all_home = context.env.event()

    def appear(self, blocks: Iterable[Arrivals]) -> Steps:
        """Set everyone off, each at their own time. A block is asked for as the last one ends."""
        env, start = self._env, self._hail_legs if self._only == "av" else self._hail_first
        for block in blocks:
            for trip in self._take_in(block):
                now = env.now
                yield trip[1] - now if trip[1] > now else 0.0
                start(trip)
            yield max(block.start_min.item(-1) - env.now, 0.0)

    def _take_in(self, block: Arrivals) -> Iterable[Trip]:
        """Record a block, send off those who walk to a station, and give those who hail."""
        pair, own = (block.origin, block.destination), self._own_ways
        cars = own.cars[block.own_way] * (block.mode == OUTSIDE)
        car_miles = cars * self._context.inputs.city.distance_mi[pair]
        self._recorder.note_arrivals(block, car_miles, cars * own.car_fee[pair])
        for recorder in self._recorders:
            recorder.fold_if_full()
        self._context.traffic.drive_cars(block.start_min, car_miles)
        first, last, counted = (
            FIRST_LEG[block.mode],
            LAST_LEG[block.mode],
            block.start_min < self._end_min,
        )
        if self._transit is None:
            hailed = np.isin(block.carrier, self._hailed)
            self.on_the_way += int((np.array([first, last])[:, counted & hailed] == RIDE).sum())
            return _trips(block, hailed & ((first == RIDE) | (last == RIDE)))
        walks, hails = first == WALK, (first == RIDE) & ((last != NO_LEG) | (self._only is None))
        self.on_the_way += int((counted & (walks | hails)).sum())
        board, catchment = block.boards_at[walks], block.first_catchment[walks]
        columns = (block.traveller_class[walks], board, block.alights_at[walks])
        minutes = block.start_min[walks] + np.take(self._walk_min, catchment)
        if self._further_min is not None:
            minutes += self._further_min[catchment, board]
        self._transit.expect(
            zip(
                minutes.tolist(),
                *(each.tolist() for each in columns),
                _trips(block, walks),
                strict=True,
            )
        )
        return _trips(block, hails)

    def _hail_first(self, trip: Trip, then: Callable[[Any, bool], None] | None = None) -> None:
        number, _, _, origin, destination, mode, first, _, start, end, carrier, _ = trip
        if mode == AV:
            miles = self._distance_mi[origin][destination]
        else:
            destination, end, miles = origin, self._station[first], self._access_mi[first]
        then = then or self._after_first_ride
        self._carriers[carrier].hail(
            Request(number, origin, start, destination, end, miles, then, trip)
        )

    def _after_first_ride(self, trip: Trip, rode: bool) -> None:
        """Whoever cancels goes by the outside option."""
        number, start_min, k, origin, destination, mode, first, last, _, _, carrier, way = trip
        now, recorder = self._env.now, self._recorders[carrier]
        if rode and mode != AV and self._transit:
            if self._further_min is None:
                self._transit.enter((now, k, self._own[first], self._own[last], trip))
                return
            board, alight = map(int, self._context.costs.stations_used(*np.array([k, first, last])))
            there_min = now + self._further_min.item(first, board)
            self._transit.expect_one((there_min, k, board, alight, trip))
            return
        if not rode:
            mode, cars = OUTSIDE, self._own_ways.cars.item(way)
            miles, fee = (
                self._distance_mi[origin][destination],
                self._own_ways.car_fee.item(origin, destination),
            )
            recorder.note_miles(recorder.totals.car_miles, start_min, origin, cars * miles)
            recorder.note_miles(recorder.totals.car_fees, start_min, origin, cars * fee)
            self._context.traffic.miles += cars * miles
        recorder.trips += pack_trip(
            number, start_min, k, origin, mode, now, 0, 0, 0, 0, destination
        )
        self._count_home(trip)

    def _leave_transit(self, rider: Rider, now: float) -> None:
        trip: Any = rider.owner
        further = 0.0 if self._further_min is None else self._further_min.item(trip[7], rider.end)
        if not _ENDS_BY_AV[trip[5]]:
            self._finish(rider, trip[5], now + further + self._walk_min[trip[7]])
        elif further:
            Timeout(self._env, further).callbacks.append(
                lambda _: self._hail_last(trip, self._after_last_ride, rider)
            )
        else:
            self._hail_last(trip, self._after_last_ride, rider)

    def _hail_last(self, trip: Trip, then: Callable[[Any, bool], None], owner: object) -> None:
        number, _, _, _, zone, _, _, last, _, end, carrier, _ = trip
        station, miles = self._station[last], self._access_mi[last]
        self._carriers[carrier].hail(Request(number, zone, station, zone, end, miles, then, owner))

    def _after_last_ride(self, rider: Rider, rode: bool) -> None:
        """Whoever cancels the last mile walks it."""
        trip: Any = rider.owner
        mode = trip[5] if rode else _WALKING_LAST[TABLE[trip[5]].first]
        self._finish(rider, mode, self._env.now + (0 if rode else self._walk_min[trip[7]]))

    def _finish(self, rider: Rider, mode: int, end_min: float) -> None:
        trip: Any = rider.owner
        self._recorders[trip[10]].trips += pack_trip(
            trip[0], trip[1], trip[2], trip[3], mode, end_min,
            rider.wait_min, rider.miles, rider.boardings, rider.refused_at >= 0, trip[4],
        )  # fmt: skip
        self._count_home(trip)

    def _hail_legs(self, trip: Trip) -> None:
        if TABLE[trip[5]].first == RIDE:
            self._hail_first(trip, self._count_home)
        if _ENDS_BY_AV[trip[5]]:
            self._hail_last(trip, self._count_home, trip)

    def _count_home(self, trip: Trip, _rode: bool = True) -> None:
        if trip[1] < self._end_min:
            self.on_the_way -= 1
            if self.on_the_way == 0 and self._env.now > self._end_min:
                self.all_home.succeed()


def _trips(block: Arrivals, chosen: Bools) -> Iterable[Trip]:
    *columns, _, _, _, way = vars(block).values()
    return zip(*(column[chosen].tolist() for column in (*columns, way)), strict=True)
