"""Travellers: they appear, and make their trips leg by leg."""

from collections.abc import Generator, Iterable, Iterator

import numpy as np
from simpy.events import Event, ProcessGenerator

from equilibrium.choice import AV, MODES, OUTSIDE
from sim.world.arrivals import Arrivals, Traveller
from sim.world.fleet import Fleet
from sim.world.space import Place
from sim.world.stage import Stage
from sim.world.transit import TransitSystem

_STARTS_BY_AV = [mode.startswith("av") for mode in MODES]
_ENDS_BY_AV = [mode.endswith("_av") for mode in MODES]
_WITHOUT_LAST_RIDE = {
    MODES.index("transit_av"): MODES.index("transit"),
    MODES.index("av_transit_av"): MODES.index("av_transit"),
}


class Travellers:
    """Everyone who sets out. `all_home` fires when the last who began before `end_min` arrives."""

    def __init__(self, stage: Stage, fleet: Fleet, transit: TransitSystem, end_min: float) -> None:
        self._env, self._recorder = stage.env, stage.recorder
        self._fleet, self._transit, self._end_min = fleet, transit, end_min
        city = stage.briefing.city
        self._distance_mi: list[list[float]] = city.distance_mi.tolist()
        self._access_mi = [station.access_mi for station in city.stations]
        self._station: list[Place] = stage.space.places(stage.layout.station_xy).tolist()
        self._walk_min_per_mile = 60 / stage.briefing.parameters.travellers.walk_speed_mph
        self.on_the_way = self._actors_waiting = 0
        self.all_home = stage.env.event()

    def start(self, batches: Iterable[Arrivals], modes: list[int]) -> None:
        """Set off, each at their own time, those who choose one of `modes`."""

        def appear() -> Iterator[Traveller]:
            for batch in batches:
                self._recorder.note_arrivals(batch)
                yield from batch.rows(np.isin(batch.mode, modes))

        self._env.process(self._act(appear()))

    def _act(self, travellers: Iterator[Traveller]) -> ProcessGenerator:
        """Play one traveller after another: a new process for each would add a third more events.

        An actor who sets off calls in another, unless one already waits for a later traveller.
        """
        env = self._env
        for traveller in travellers:
            self._actors_waiting += 1
            yield env.timeout(max(traveller.start_min - env.now, 0.0))
            self._actors_waiting -= 1
            if not self._actors_waiting:
                env.process(self._act(travellers))
            if traveller.start_min < self._end_min:
                self.on_the_way += 1
            yield from (self._by_av if traveller.mode == AV else self._by_transit)(traveller)

    def _by_av(self, traveller: Traveller) -> Generator[Event, None, None]:
        number, _, _, origin, destination, _, _, _, start, end = traveller
        miles = self._distance_mi[origin][destination]
        rode = yield from self._fleet.ride(number, origin, start, destination, end, miles)
        self._finish(traveller, AV if rode else OUTSIDE)

    def _by_transit(self, traveller: Traveller) -> Generator[Event, None, None]:
        number, _, k, origin, destination, mode, board, alight, start, end = traveller
        ride, walk_min = self._fleet.ride, self._walk_min_per_mile

        miles, station = self._access_mi[board], self._station[board]
        if not _STARTS_BY_AV[mode]:
            yield self._env.timeout(miles * walk_min)
        elif not (yield from ride(number, origin, start, origin, station, miles)):
            self._finish(traveller, OUTSIDE)
            return

        rider = yield from self._transit.travel(k, board, alight)

        miles, station = self._access_mi[alight], self._station[alight]
        if _ENDS_BY_AV[mode]:
            rode = yield from ride(number, destination, station, destination, end, miles)
            mode = mode if rode else _WITHOUT_LAST_RIDE[mode]
        if not _ENDS_BY_AV[mode]:
            yield self._env.timeout(miles * walk_min)
        self._finish(traveller, mode, rider.totals())

    def _finish(
        self, traveller: Traveller, mode: int, on_transit: tuple[float, ...] = (0, 0, 0, 0)
    ) -> None:
        """Record the trip under the mode really used: whoever cancels goes another way."""
        now = self._env.now
        self._recorder.trips.append((*traveller[:4], mode, now, *on_transit))
        if traveller.start_min < self._end_min:
            self.on_the_way -= 1
            if self.on_the_way == 0 and now > self._end_min:
                self.all_home.succeed()
