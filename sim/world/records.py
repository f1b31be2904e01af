"""The two ways of measuring: counts over time, and records that are folded into running totals."""

from collections.abc import Callable, Iterable
from dataclasses import MISSING, dataclass, fields
from enum import IntEnum
from struct import Struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from equilibrium.arrays import Floats
from equilibrium.model.modes import MODES, OUTSIDE
from equilibrium.model.space import Place
from sim.world.settings import Simulation

WINDOW_BATCHES = 24
"""The measured window is cut into this many equal batches, however long it is."""
TRANSIT_FIELDS = ("transit_wait_min", "transit_miles", "boardings", "left_behind")
_TRIP_FIELDS = (
    "traveller", "start_min", "class", "origin", "destination", "mode", "end_min", *TRANSIT_FIELDS,
)  # fmt: skip
_RIDE_FIELDS = (
    "traveller", "vehicle", "zone", "requested_min", "matched_min", "picked_up_min",
    "dropped_off_min", "miles", "pickup_miles",
)  # fmt: skip
pack_trip, pack_ride = (Struct(f"{len(each)}d").pack for each in (_TRIP_FIELDS, _RIDE_FIELDS))
_FOLDED_FROM_BYTES = 200_000
REPLAYED_VEHICLES = 250

Table = NDArray[Any]
"""An array with named columns."""


class TimeWeighted:
    """A count in each zone. Each visit adds (time out − time in) to the integral."""

    __slots__ = ("_minutes", "count")

    def __init__(self, zones: int) -> None:
        self.count: list[float] = [0] * zones
        self._minutes = [0.0] * zones

    def up(self, zone: int, now: float) -> None:
        self.count[zone] += 1
        self._minutes[zone] -= now

    def down(self, zone: int, now: float) -> None:
        self.count[zone] -= 1
        self._minutes[zone] += now

    def integral(self, now: float) -> Floats:
        return np.asarray(np.array(self._minutes) + now * np.array(self.count))


class Counts(NamedTuple):
    """Vehicles in their four states, and passengers who wait. They know nothing of the records.

    A busy vehicle counts in the zone of its request, and a repositioning one where it is bound.
    `waiting` runs from request to pickup; `queued` only until a vehicle is assigned.
    `left_behind` counts transit riders who still wait after meeting a full vehicle.
    """

    idle: TimeWeighted
    pickup: TimeWeighted
    occupied: TimeWeighted
    repositioning: TimeWeighted
    waiting: TimeWeighted
    queued: TimeWeighted
    left_behind: TimeWeighted


COUNTS = Counts._fields


class Move(IntEnum):
    """What a vehicle does between two places. Between its moves it stands idle."""

    PLACED = 0
    PICKUP = 1
    OCCUPIED = 2
    REPOSITIONING = 3
    CRUISING = 4


@dataclass(slots=True, eq=False)
class Trip:
    """What a traveller means to do, and then how transit has served them so far."""

    traveller: int
    start_min: float
    traveller_class: int
    origin: int
    destination: int
    start: Place
    end: Place
    own_way: int
    """How they would go by the outside option."""
    mode: int
    carrier: int
    """The platform, or zero. For a companion on another's ride, add the number of platforms."""
    first_catchment: int
    last_catchment: int
    boards_at: int
    alights_at: int
    """Without transit, catchments and stations are −1."""
    wait_min: float = 0.0
    miles: float = 0.0
    boardings: int = 0
    waiting_since: float = 0.0
    refused_at: int = -1
    """Their count of boardings when they last met a full vehicle."""


ARRIVAL = np.dtype([(each.name, each.type) for each in fields(Trip) if each.default is MISSING])
"""Travellers appear in tables of these columns. Only those who move become a `Trip`."""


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
    def of(cls, parts: Iterable["Totals"], join: Callable[[Any], Floats]) -> "Totals":
        """Join the parts' arrays, field by field."""
        return cls(*map(join, zip(*(vars(each).values() for each in parts), strict=True)))


class Recorder:
    """Agents add records as packed numbers, which are folded into `totals`, and then dropped.

    Each platform has one, for its rides and for the trips that use them.
    """

    def __init__(self, paid: dict[str, Floats], settings: Simulation, wants_replay: bool) -> None:
        """`paid` holds, by the name of a total, its dollars on a trip (mode, class, from, to)."""
        _, classes, zones, _ = paid["subsidy"].shape
        self._paid = {name: each for name, each in paid.items() if each.any()}
        self._batch_min, self._keeps = 60 * settings.hours / WINDOW_BATCHES, bool(settings.records)
        self.totals = Totals(
            np.zeros((WINDOW_BATCHES, len(MODES), classes, zones)),
            *np.zeros((5, WINDOW_BATCHES, classes, zones)),
            *np.zeros((len(fields(Totals)) - 6, WINDOW_BATCHES, zones)),
        )
        """With the batch as an extra first axis."""
        self.travellers, self.trips, self.rides = 0, bytearray(), bytearray()
        self.moves: list[tuple[int, Move, float, float, Place, Place]] = []
        """Vehicle, move, start and end minute, start and end place."""
        self.vehicles_followed = np.inf if self._keeps else REPLAYED_VEHICLES * wants_replay
        self.kept: dict[str, list[Table]] = {"arrivals": [np.empty(0, ARRIVAL)]}
        """Every record, in blocks, if the run was asked to keep them."""

    def note(self, total: Floats, minute: float, zone: int, amount: float) -> None:
        """Add miles or dollars that are in no record to one of the totals."""
        if 0 <= (batch := int(minute // self._batch_min)) < WINDOW_BATCHES:
            total[batch, zone] += amount

    def note_arrivals(self, block: Table, car_miles: Floats, car_fees: Floats) -> None:
        """Count who sets out. Those who take the outside option are done at once."""
        self.travellers += len(block)
        minutes, k, origin = block["start_min"], block["traveller_class"], block["origin"]
        way = np.where(block["mode"] == OUTSIDE, block["own_way"], -1)
        self._add(minutes, (k, origin), started=1.0)
        self._add(minutes, (block["mode"], k, origin), trips=way >= 0)
        ways = {"walks": way == 0, "bike_trips": way == 1, "car_trips": way == 2}
        self._add(minutes, (origin,), car_miles=car_miles, car_fees=car_fees, **ways)
        if self._keeps:
            self.kept["arrivals"].append(block)

    def fold_if_full(self) -> None:
        if len(self.trips) + len(self.rides) > _FOLDED_FROM_BYTES:
            self.fold()

    def fold(self) -> None:
        trips, rides = self._drain("trips", _TRIP_FIELDS), self._drain("rides", _RIDE_FIELDS)
        cell = tuple(trips[n].astype(np.int64) for n in ("mode", "class", "origin", "destination"))
        (mode, k, origin, _), started = cell, trips["start_min"]
        self._add(started, (mode, k, origin), trips=1.0)
        self._add(started, (k, origin), **{name: trips[name] for name in TRANSIT_FIELDS})
        self._add(started, (origin,), **{name: each[cell] for name, each in self._paid.items()})

        requested, served = rides["requested_min"], np.isfinite(rides["picked_up_min"])
        self._add(
            requested,
            (rides["zone"].astype(np.int64),),
            rides=served,
            cancelled=~served,
            wait_min=np.nan_to_num(rides["picked_up_min"] - requested),
            cancelled_wait_min=~served * (rides["matched_min"] - requested),
            busy_min=np.nan_to_num(rides["dropped_off_min"] - rides["matched_min"]),
            ride_miles=rides["miles"],
            pickup_miles=rides["pickup_miles"],
        )

    def _drain(self, kind: str, names: tuple[str, ...]) -> Table:
        packed: bytearray = getattr(self, kind)
        table = np.frombuffer(bytes(packed), [(name, float) for name in names])
        packed.clear()
        if self._keeps:
            self.kept.setdefault(kind, []).append(table)
        return table

    def _add(self, minutes: Floats, cell: tuple[Table, ...], **sums: ArrayLike) -> None:
        """Add to the named totals, all of one shape, what falls in the window."""
        batch = np.floor(minutes / self._batch_min).astype(np.int64)
        if (counted := (batch >= 0) & (batch < WINDOW_BATCHES)).any() and sums:
            totals = [getattr(self.totals, name) for name in sums]
            at = np.ravel_multi_index((batch * counted, *cell), totals[0].shape)
            for total, values in zip(totals, sums.values(), strict=True):
                np.add.at(total.reshape(-1), at, np.where(counted, values, 0.0))
