"""Travellers: they appear, and make their trips leg by leg."""

from bisect import bisect_right
from collections.abc import Generator, Iterable, Iterator
from operator import itemgetter

import numpy as np
from simpy.events import Event, ProcessGenerator

from equilibrium.model.modes import AV, OUTSIDE, RIDE, TABLE, WALK
from sim.world.arrivals import Arrivals
from sim.world.context import Context
from sim.world.fleet import Fleet
from sim.world.space import Place
from sim.world.transit import Rider, TransitSystem

_STARTS_BY_AV = [mode.first == RIDE for mode in TABLE]
_ENDS_BY_AV = [mode.last == RIDE for mode in TABLE]
_WALKING_LAST = {mode.first: number for number, mode in enumerate(TABLE) if mode.last == WALK}

Traveller = tuple[float, int, float, int, int, int, int, int, int, Place, Place]
"""The minute of the first hail or of reaching the station, then the columns of `Arrivals`."""
_Ending = tuple[float, ...]
"""The mode really used, the minute of arrival, and the totals on transit."""


class Travellers:
    """Everyone who sets out. `all_home` fires when the last who began before `end_min` arrives.

    A walk affects nobody else, so it takes its time but needs no event.
    """

    def __init__(
        self, context: Context, fleet: Fleet, transit: TransitSystem, end_min: float
    ) -> None:
        self._env, self._recorder = context.env, context.recorder
        self._fleet, self._transit, self._end_min = fleet, transit, end_min
        city, walk_mph = context.inputs.city, context.inputs.parameters.travellers.walk_speed_mph
        self._distance_mi: list[list[float]] = city.distance_mi.tolist()
        self._access_mi = [station.access_mi for station in city.stations]
        self._walk_min = [60 * miles / walk_mph for miles in self._access_mi]
        self._station: list[Place] = context.space.places(context.layout.station_xy).tolist()
        self.on_the_way = self._actors_waiting = 0
        self.all_home = context.env.event()

    def start(self, blocks: Iterable[Arrivals], modes: list[int]) -> None:
        """Set off, each at their own time, those who choose one of `modes`."""
        self._env.process(self._act(self._in_order_of_entry(blocks, modes)))

    def _in_order_of_entry(
        self, blocks: Iterable[Arrivals], modes: list[int]
    ) -> Iterator[Traveller]:
        walk_min, entry = np.array([*self._walk_min, 0.0]), itemgetter(0)
        walking: list[Traveller] = []
        for block in blocks:
            self._recorder.note_arrivals(block)
            moving = np.isin(block.mode, modes)
            self.on_the_way += int((moving & (block.start_min < self._end_min)).sum())
            first_walk = np.where(np.take(_STARTS_BY_AV, block.mode), 0, walk_min[block.boards_at])
            columns = (block.start_min + first_walk, *vars(block).values())
            walking += zip(*(column[moving].tolist() for column in columns), strict=True)
            walking.sort(key=entry)
            entered = bisect_right(walking, block.start_min.max(initial=-np.inf), key=entry)
            yield from walking[:entered]
            del walking[:entered]
        yield from walking

    def _act(self, travellers: Iterator[Traveller]) -> ProcessGenerator:
        """Play one traveller after another: a new process for each would add two events a trip.

        An actor who sets off calls in another, unless one already waits for a later traveller.
        """
        env = self._env
        for traveller in travellers:
            self._actors_waiting += 1
            yield env.timeout(max(traveller[0] - env.now, 0.0))
            self._actors_waiting -= 1
            if not self._actors_waiting:
                env.process(self._act(travellers))

            _, number, start_min, k, origin, destination, mode, _, _, start, end = traveller
            if mode == AV:
                miles = self._distance_mi[origin][destination]
                rode = yield from self._fleet.ride(number, origin, start, destination, end, miles)
                ending: _Ending = (AV if rode else OUTSIDE, env.now, 0, 0, 0, 0)
            else:
                ending = yield from self._by_transit(traveller)
            self._recorder.trips.extend((number, start_min, k, origin, *ending))
            if start_min < self._end_min:
                self.on_the_way -= 1
                if self.on_the_way == 0 and env.now > self._end_min:
                    self.all_home.succeed()

    def _by_transit(self, traveller: Traveller) -> Generator[Event, Rider, _Ending]:
        """Whoever cancels the first mile goes by the outside option. A last mile is walked."""
        _, number, _, k, origin, destination, mode, board, alight, start, end = traveller
        ride = self._fleet.ride

        if _STARTS_BY_AV[mode]:
            miles, station = self._access_mi[board], self._station[board]
            if not (yield from ride(number, origin, start, origin, station, miles)):
                return OUTSIDE, self._env.now, 0, 0, 0, 0

        rider = yield self._transit.travel(k, board, alight)

        if _ENDS_BY_AV[mode]:
            miles, station = self._access_mi[alight], self._station[alight]
            if (yield from ride(number, destination, station, destination, end, miles)):
                return mode, self._env.now, *rider.totals()
            mode = _WALKING_LAST[TABLE[mode].first]
        return mode, self._env.now + self._walk_min[alight], *rider.totals()
