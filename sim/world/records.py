"""What the agents write down, and the running totals that it is folded into."""

from array import array
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.modes import MODES, OUTSIDE
from sim.world.arrivals import Arrivals
from sim.world.space import Place

TRIP_FIELDS = (
    "traveller", "start_min", "class", "origin", "mode", "end_min",
    "transit_wait_min", "transit_miles", "boardings", "left_behind",
)  # fmt: skip
RIDE_FIELDS = (
    "traveller", "vehicle", "zone", "requested_min", "matched_min", "picked_up_min",
    "dropped_off_min", "miles",
)  # fmt: skip


class Move(IntEnum):
    """What a vehicle does between two places. Between its moves it is idle."""

    PLACED = 0
    PICKUP = 1
    OCCUPIED = 2
    REPOSITIONING = 3


MoveRecord = tuple[int, Move, float, float, Place, Place]
"""Vehicle, move, start and end minute, start and end place."""


@dataclass(eq=False)
class Totals:
    """Sums over the measured window: trips by their start, and rides by their request."""

    started: Floats
    """(class, origin), like the transit sums."""
    trips: Floats
    """Finished trips, (mode, class, origin)."""
    transit_wait_min: Floats
    transit_miles: Floats
    boardings: Floats
    left_behind: Floats
    rides: Floats
    """(zone,), like the rest."""
    cancelled: Floats
    wait_min: Floats
    cancelled_wait_min: Floats
    busy_min: Floats
    ride_miles: Floats

    @classmethod
    def zero(cls, classes: int, zones: int) -> "Totals":
        started, *transit = np.zeros((5, classes, zones))
        return cls(started, np.zeros((len(MODES), classes, zones)), *transit, *np.zeros((6, zones)))


@dataclass(eq=False)
class Kept:
    """Every record, in blocks, for a run that was asked to keep them."""

    arrivals: list[Arrivals] = field(default_factory=list)
    trips: list[Floats] = field(default_factory=list)
    rides: list[Floats] = field(default_factory=list)


class Recorder:
    """Agents add records as runs of numbers, which are folded into `totals`, and then dropped."""

    def __init__(
        self, classes: int, zones: int, end_min: float, *, keep: bool, vehicles_followed: float
    ) -> None:
        self.trips, self.rides = array("d"), array("d")
        self.moves: list[MoveRecord] = []
        self.vehicles_followed = vehicles_followed
        self.totals = Totals.zero(classes, zones)
        self.kept = Kept() if keep else None
        self.travellers = 0
        self._end_min = end_min

    def note_arrivals(self, block: Arrivals) -> None:
        """Count who sets out. Those who take the outside option are done at once."""
        self.travellers += len(block.number)
        counted = (block.start_min >= 0) & (block.start_min < self._end_min)
        cell = (block.traveller_class, block.origin)
        np.add.at(self.totals.started, cell, counted.astype(np.float64))
        leaving = counted & (block.mode == OUTSIDE)
        np.add.at(self.totals.trips[OUTSIDE], cell, leaving.astype(np.float64))
        if self.kept:
            self.kept.arrivals.append(block)
        self.fold()

    def fold(self) -> None:
        trips, rides = _drain(self.trips, TRIP_FIELDS), _drain(self.rides, RIDE_FIELDS)
        self._fold_trips(trips[:, (trips[1] >= 0) & (trips[1] < self._end_min)])
        self._fold_rides(rides[:, (rides[3] >= 0) & (rides[3] < self._end_min)])
        if self.kept:
            self.kept.trips.append(trips)
            self.kept.rides.append(rides)

    def _fold_trips(self, trips: Floats) -> None:
        totals = self.totals
        k, origin, mode = trips[2:5].astype(np.int64)
        np.add.at(totals.trips, (mode, k, origin), 1.0)
        sums = (totals.transit_wait_min, totals.transit_miles, totals.boardings, totals.left_behind)
        for total, values in zip(sums, trips[6:], strict=True):
            np.add.at(total, (k, origin), values)

    def _fold_rides(self, rides: Floats) -> None:
        totals = self.totals
        _, _, zone, requested, matched, picked_up, dropped_off, miles = rides
        served = np.isfinite(picked_up)
        for total, counts, values in (
            (totals.rides, served, 1.0),
            (totals.cancelled, ~served, 1.0),
            (totals.wait_min, served, picked_up - requested),
            (totals.cancelled_wait_min, ~served, matched - requested),
            (totals.busy_min, served, dropped_off - matched),
            (totals.ride_miles, served, miles),
        ):
            np.add.at(total, zone.astype(np.int64), np.where(counts, values, 0.0))


def _drain(records: "array[float]", names: tuple[str, ...]) -> Floats:
    """Empty the records into an array (field, record)."""
    values = np.array(records)
    del records[:]
    return values.reshape(-1, len(names)).T
