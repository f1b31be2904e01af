"""What the agents write down, and the running totals that it is folded into."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from enum import IntEnum
from struct import Struct

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.model.modes import MODES, OUTSIDE
from equilibrium.model.space import Place, Places

WINDOW_BATCHES = 24
"""The measured window is cut into this many equal batches, however long it is."""
TRIP_FIELDS = (
    "traveller", "start_min", "class", "origin", "mode", "end_min",
    "transit_wait_min", "transit_miles", "boardings", "left_behind", "destination",
)  # fmt: skip
RIDE_FIELDS = (
    "traveller", "vehicle", "zone", "requested_min", "matched_min", "picked_up_min",
    "dropped_off_min", "miles", "pickup_miles",
)  # fmt: skip
pack_trip, pack_ride = (Struct(f"{len(each)}d").pack for each in (TRIP_FIELDS, RIDE_FIELDS))
_FOLDED_FROM_BYTES = 200_000


class Move(IntEnum):
    """What a vehicle does between two places. Between its moves it stands idle."""

    PLACED = 0
    PICKUP = 1
    OCCUPIED = 2
    REPOSITIONING = 3
    CRUISING = 4


MoveRecord = tuple[int, Move, float, float, Place, Place]
"""Vehicle, move, start and end minute, start and end place."""


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Travellers in order of arrival. Without transit, catchments and stations are −1."""

    number: Ints
    start_min: Floats
    traveller_class: Ints
    origin: Ints
    destination: Ints
    mode: Ints
    first_catchment: Ints
    last_catchment: Ints
    start: Places
    end: Places
    carrier: Ints
    """The platform, or zero. For a companion on another's ride, add the number of platforms."""
    boards_at: Ints
    alights_at: Ints
    no_car: Ints
    own_way: Ints
    """How they would go by the outside option."""


@dataclass(eq=False)
class Totals:
    """Sums over the measured window: trips by their start, and rides by their request."""

    trips: Floats
    """Finished trips, (mode, class, origin)."""
    started: Floats
    """(class, origin), like the transit sums."""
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
    pickup_miles: Floats
    repositioning_miles: Floats
    cruising_miles: Floats
    car_miles: Floats
    car_fees: Floats
    walks: Floats
    bike_trips: Floats
    car_trips: Floats
    """People who set out by each of these ways, where the outside option is split."""
    subsidy: Floats
    taxed_subsidy: Floats
    ride_subsidy: Floats
    feeder_discount: Floats
    """Dollars paid as each trip ends. The second leaves out the discount that fees buy."""
    ride_fees: Floats
    """The flat fees, charged as each ride ends."""

    @classmethod
    def zero_by_batch(cls, classes: int, zones: int) -> "Totals":
        """Give totals that have the batch as an extra first axis."""
        trips = np.zeros((WINDOW_BATCHES, len(MODES), classes, zones))
        by_class = np.zeros((5, WINDOW_BATCHES, classes, zones))
        return cls(trips, *by_class, *np.zeros((len(fields(cls)) - 6, WINDOW_BATCHES, zones)))

    @classmethod
    def sum_of(cls, parts: Iterable["Totals"]) -> "Totals":
        by_field = zip(*(vars(each).values() for each in parts), strict=True)
        return cls(*(np.sum(each, axis=0) for each in by_field))

    def summed_from(self, batch: int) -> "Totals":
        return Totals(*(each[batch:].sum(axis=0) for each in vars(self).values()))


@dataclass(eq=False)
class Kept:
    """Every record, in blocks, for a run that was asked to keep them."""

    arrivals: list[Arrivals] = field(default_factory=list)
    trips: list[Floats] = field(default_factory=list)
    rides: list[Floats] = field(default_factory=list)


class Recorder:
    """Agents add records as packed numbers, which are folded into `totals`, and then dropped.

    Each platform has one, for its rides and for the trips that use them.
    """

    def __init__(
        self, paid: dict[str, Floats], end_min: float, *, keep: bool, vehicles_followed: float
    ) -> None:
        """`paid` holds, by the name of a total, its dollars on a trip (mode, class, from, to)."""
        _, classes, zones, _ = paid["subsidy"].shape
        self._paid = {name: each for name, each in paid.items() if each.any()}
        self.trips, self.rides = bytearray(), bytearray()
        self.moves: list[MoveRecord] = []
        self.vehicles_followed = vehicles_followed
        self.totals = Totals.zero_by_batch(classes, zones)
        self.kept = Kept() if keep else None
        self.travellers = 0
        self._batch_min = end_min / WINDOW_BATCHES

    def note_arrivals(self, block: Arrivals, car_miles: Floats, car_fees: Floats) -> None:
        """Count who sets out. Those who take the outside option are done at once."""
        self.travellers += len(block.number)
        totals, k, origin = self.totals, block.traveller_class, block.origin
        self._add(block.start_min, (k, origin), (totals.started, 1.0))
        self._add(block.start_min, (block.mode, k, origin), (totals.trips, block.mode == OUTSIDE))
        way = np.where(block.mode == OUTSIDE, block.own_way, -1)
        ways = (
            (each, way == n)
            for n, each in enumerate((totals.walks, totals.bike_trips, totals.car_trips))
        )
        self._add(
            block.start_min,
            (origin,),
            (totals.car_miles, car_miles),
            (totals.car_fees, car_fees),
            *ways,
        )
        if self.kept:
            self.kept.arrivals.append(block)

    def fold_if_full(self) -> None:
        if len(self.trips) + len(self.rides) > _FOLDED_FROM_BYTES:
            self.fold()

    def note_miles(self, total: Floats, now: float, zone: int, miles: float) -> None:
        """Add miles that are part of no ride to one of the totals."""
        if 0 <= (batch := int(now // self._batch_min)) < WINDOW_BATCHES:
            total[batch, zone] += miles

    def charge(self, requested_min: float, zone: int, fee: float) -> None:
        self.note_miles(self.totals.ride_fees, requested_min, zone, fee)

    def fold(self) -> None:
        trips, rides = _drain(self.trips, TRIP_FIELDS), _drain(self.rides, RIDE_FIELDS)
        totals, (k, origin, mode) = self.totals, trips[2:5].astype(np.int64)
        self._add(trips[1], (mode, k, origin), (totals.trips, 1.0))
        sums = (totals.transit_wait_min, totals.transit_miles, totals.boardings, totals.left_behind)
        self._add(trips[1], (k, origin), *zip(sums, trips[6:10], strict=True))
        for name, dollars in self._paid.items():
            paid = dollars[mode, k, origin, trips[10].astype(np.int64)]
            self._add(trips[1], (origin,), (getattr(totals, name), paid))

        _, _, zone, requested, matched, picked_up, dropped_off, miles, pickup_miles = rides
        served = np.isfinite(picked_up)
        self._add(
            requested,
            (zone.astype(np.int64),),
            (totals.rides, served),
            (totals.cancelled, ~served),
            (totals.wait_min, np.nan_to_num(picked_up - requested)),
            (totals.cancelled_wait_min, ~served * (matched - requested)),
            (totals.busy_min, np.nan_to_num(dropped_off - matched)),
            (totals.ride_miles, miles),
            (totals.pickup_miles, pickup_miles),
        )
        if self.kept:
            self.kept.trips.append(trips)
            self.kept.rides.append(rides)

    def _add(
        self, minutes: Floats, cell: tuple[Ints, ...], *sums: tuple[Floats, Floats | Bools | float]
    ) -> None:
        """Add values to totals of one shape, for the records whose minute is in the window."""
        batch = np.floor(minutes / self._batch_min).astype(np.int64)
        counted = (batch >= 0) & (batch < WINDOW_BATCHES)
        at = np.ravel_multi_index((batch * counted, *cell), sums[0][0].shape)
        for total, values in sums:
            np.add.at(total.reshape(-1), at, np.where(counted, values, 0.0))


def _drain(records: bytearray, names: tuple[str, ...]) -> Floats:
    """Empty the records into an array (field, record)."""
    values = np.frombuffer(bytes(records))
    records.clear()
    return values.reshape(-1, len(names)).T
