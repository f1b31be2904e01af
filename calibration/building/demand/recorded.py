"""The distances that a table of travel records, in miles."""

import numpy as np
import pandas as pd
import shapely

from calibration.building.recipe.demand import DISTANCE_UNITS, TableOfPairs, unit_named_by
from calibration.building.summary import Ledger
from calibration.building.zones.polygons import Zones
from calibration.files.tables import Column, Number
from equilibrium.arrays import Bools, Floats
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import counted

_USUAL = ("distance_mi", "distance_km", "trip_miles", "trip_km")
_WITHOUT_UNIT = ("trip_distance", "distance")
# A trip within the zones that is this many times as long as they are wide is a meter's fault.
_TOO_LONG = 3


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


def recorded_miles(
    rows: pd.DataFrame, used: Bools, table: TableOfPairs, zones: Zones, ledger: Ledger
) -> Floats | None:
    """Give each row's miles, or zero where it has none that can be believed."""
    found = [column.name for column in distance_columns(table) if column.name in rows]
    if not found:
        return None
    column, unit = found[0], table.distance_unit or unit_named_by(found[0])
    if unit is None:
        ledger.note(
            f"The column {column} of {table.file.name} is not used. To take distances from it, add"
            f" 'distance: {column}' and its 'distance_unit'."
        )
        return None
    miles = rows[column].fillna(0).to_numpy(dtype=float) / DISTANCE_UNITS[unit]
    across = float(np.hypot(*np.ptp(shapely.get_coordinates(zones.shapes), axis=0)))
    too_long, absent = used & (miles > _TOO_LONG * across), used & (miles <= 0)
    if too_long.sum() > (used & ~absent).sum() / 2:
        message = (
            f"read as {unit}, most trips are over {_TOO_LONG} times as long as the zones are wide."
            " Give the column's 'distance_unit', or 'distance: null' to leave it unused."
        )
        raise InputError(Problem(message, column, str(table.file)))
    ledger.note(f"Distances are the table's own, from its column {column}, in {unit}.")
    for bad, why in (
        (absent, "blank, zero or negative"),
        (too_long, f"over {_TOO_LONG} times the width of the city"),
    ):
        if bad.any():
            some = counted(int(bad.sum()), "row")
            ledger.note(f"In {some} the distance is {why}. Their trips count, their distances not.")
    return np.where(used & ~too_long & ~absent, miles, 0.0)
