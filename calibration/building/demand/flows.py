"""Trips between the places of a table: how many between zones, and how long."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array

from calibration.building.demand.gravity import mean_trip
from calibration.building.recipe.demand import (
    DISTANCE_UNITS,
    TableOfPairs,
    TripRecords,
    unit_named_by,
)
from calibration.building.summary import Ledger
from calibration.building.zones.cells import Places
from calibration.files.tables import Column, Number
from equilibrium.arrays import Floats, ratio
from equilibrium.phrases import counted

_CELLS_AT_ONCE = 512
_USUAL = ("distance_mi", "distance_km", "trip_miles", "trip_km")
_WITHOUT_UNIT = ("trip_distance", "distance")
# A trip within the zones that is this many times as long as they are wide is a meter's fault.
_TOO_LONG = 3
# Recorded over computed miles. A mix-up with kilometres gives 0.62 or 1.61.
_USUAL_DETOUR = (0.7, 1.4)


@dataclass(frozen=True, eq=False)
class Flows:
    """The rows of a table, the trips an hour of each, and their two ends."""

    rows: pd.DataFrame
    rates: Floats
    start: Places
    end: Places

    def between_zones(self, values: Floats) -> Floats:
        """Add up a value of each row by (origin, destination) zone."""
        starts, ends = (each.spread @ each.cells.membership for each in (self.start, self.end))
        return np.asarray(starts.T @ (self._between_places(values) @ ends))

    def mean_miles(self, cell_miles: Floats) -> Floats:
        """Average (cell, cell) miles over the rows' own pairs of places; zero where none travel.

        Pairing a zone's pickups with another's drop-offs at random would forget that people favour
        what is near, and trips would grow longer as zones are merged.
        """
        start, end = self.start, self.end
        within = np.minimum(start.within_mi[start.place], end.within_mi[end.place])
        within *= start.place == end.place
        flows, member = self._between_places(self.rates * (within == 0)), start.cells.membership
        starts, total = csr_array(start.spread.T), self.between_zones(self.rates * within)
        for first in range(0, len(member), _CELLS_AT_ONCE):
            some = slice(first, first + _CELLS_AT_ONCE)
            trips = (starts[some] @ flows @ end.spread).toarray()
            total += member[some].T @ (trips * cell_miles[some]) @ member
        return ratio(total, self.between_zones(self.rates))

    def _between_places(self, values: Floats) -> csr_array:
        shape = (self.start.spread.shape[0], self.end.spread.shape[0])
        return csr_array((values, (self.start.place, self.end.place)), shape=shape)


class _AsWritten(Number):
    """Numbers that the reader does not convert, whatever their column's name."""

    @property
    def in_km(self) -> None:
        return None


def distance_columns(table: TableOfPairs) -> list[Column]:
    if "distance" not in table.model_fields_set:
        usual = [_AsWritten(name, required=False, blank=True, small=True) for name in _USUAL]
        return [*usual, *(Column(name, required=False, blank=True) for name in _WITHOUT_UNIT)]
    small = table.distance_unit not in ("metres", "feet")
    return [_AsWritten(table.distance, blank=True, small=small)] if table.distance else []


def with_recorded(computed: Floats, flows: Flows, table: TableOfPairs, ledger: Ledger) -> Floats:
    """Put the mean of the table's own distances in place of computed ones, where it has enough."""
    if (miles := _recorded_miles(flows, table, ledger)) is None:
        return computed
    trips, least = flows.between_zones(flows.rates), 0
    recorded = ratio(*(flows.between_zones(flows.rates * each) for each in (miles, miles > 0)))
    if isinstance(table, TripRecords):
        least = table.min_records
        recorded[flows.between_zones(np.sign(miles)).round(6) < least] = 0
    if (known := trips * (recorded > 0)).any():
        times = mean_trip(known, recorded) / mean_trip(known, computed)
        ledger.note(f"Recorded trips are {times:.2f} times as long as the map alone would give.")
        # Within a zone, trips may really be much shorter than the map implies.
        if (between := known * (1 - np.eye(len(trips)))).any():
            times = mean_trip(between, recorded) / mean_trip(between, computed)
        if times > _USUAL_DETOUR[1] or (times < _USUAL_DETOUR[0] and between.any()):
            ledger.warn(
                f"{table.file}: its distances are {times:.2g} times those on the map. Are they in"
                " another unit? Name the column as 'distance', with its 'distance_unit'."
            )
    if (thin := trips > known).any():
        lack = f"fewer than {least} recorded (min_records)" if least > 1 else "none recorded"
        ledger.note(
            f"Distances are computed from the map for {counted(int(thin.sum()), 'pair')} of zones"
            f" with {lack}. Those have {trips[thin].sum() / trips.sum():.1%} of the trips."
        )
    return np.where(recorded > 0, recorded, computed)


def _recorded_miles(flows: Flows, table: TableOfPairs, ledger: Ledger) -> Floats | None:
    """Give each row's miles, or zero where it has none that can be believed."""
    if not (found := [each.name for each in distance_columns(table) if each.name in flows.rows]):
        return None
    column, unit = found[0], table.distance_unit or unit_named_by(found[0])
    if unit is None:
        ledger.note(
            f"The column {column} of {table.file.name} is not used. To take distances from it, add"
            f" 'distance: {column}' and its 'distance_unit'."
        )
        return None
    miles = flows.rows[column].fillna(0).to_numpy(dtype=float) / DISTANCE_UNITS[unit]
    used = flows.rates * flows.start.inside * flows.end.inside > 0
    across = np.hypot(*np.ptp(shapely.get_coordinates(flows.start.cells.zones.shapes), axis=0))
    too_long, absent = used & (miles > _TOO_LONG * across), used & (miles <= 0)
    long = f"over {_TOO_LONG} times the width of the city"
    if too_long.sum() > (used & ~absent).sum() / 2:
        fix = "Give the column's 'distance_unit', or 'distance: null' to leave it unused."
        raise table.fault(f"read as {unit}, most trips are {long}. {fix}", column)
    ledger.note(f"Distances are the table's own, from its column {column}, in {unit}.")
    for bad, why in ((absent, "blank, zero or negative"), (too_long, long)):
        if bad.any():
            some = counted(int(bad.sum()), "row")
            ledger.note(f"In {some} the distance is {why}. Their trips count, their distances not.")
    return np.where(used & ~too_long & ~absent, miles, 0.0)
