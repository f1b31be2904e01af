"""Any table of travel: its rows, their places, and their rates an hour in the chosen period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calibration.building.demand.flows import Flows, distance_columns
from calibration.building.demand.periods import Period
from calibration.building.demand.row_times import time_columns
from calibration.building.recipe.demand import DemandRecipe, EndTable, LandUse, OdTable, TripRecords
from calibration.building.recipe.parts import Names
from calibration.building.summary import Ledger
from calibration.building.zones.cells import (
    BLANK,
    OUTSIDE,
    UNKNOWN,
    Cells,
    Places,
    place_ids,
    place_positions,
)
from calibration.building.zones.sources import read_rows
from calibration.files.map_layers import WGS84, to_lon_lat
from calibration.files.omx import read_omx
from calibration.files.tables import Column, Number, Text, read_matrix
from calibration.files.tntp import read_tntp
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import counted, first_few

# Two layers never draw a border alike, so a little is always lost.
_GRAVE_LOSS, _NOTABLE_LOSS, _LEAST_LOSS = 0.2, 0.05, 0.001
_LEAST, _MOST = 1e-12, 1e12
"""Bounds on a total and on a count, which keep a slip of the keyboard from overflowing."""
_HINTS = {
    "there is no column": "if its origins are down the side, add 'matrix: true' to the recipe.",
    "is a duplicate of row": "to add up repeated pairs, add 'add_repeats: true' to the recipe.",
}
# With more points than this, the areas are about as small as the cells.
_MOST_CENTRES = 2_000
# Measured positions hardly ever recur. Records are masked if this share of so many ends do.
_RECURRING, _FEWEST_ENDS = 0.8, 40


class TravelTable:
    """A row has two ends and a count of trips; or one end, and two counts of what is there."""

    def __init__(self, recipe: DemandRecipe, cells: Cells, ledger: Ledger) -> None:
        self.cells, self._table, self._ledger = cells, recipe.table, ledger
        self._counts, self._end_columns = recipe.counts, _end_columns(recipe.table)
        is_matrix = recipe.od and recipe.od.is_matrix
        self._rows = _matrix_rows(recipe.od, ledger) if recipe.od and is_matrix else self._read()
        self._ends = self._locate()
        if is_matrix:
            self._note_unpaired()
        self._period = Period(self._rows, recipe, ledger)

    def flows(self) -> Flows:
        rates = self._rates("trips")
        start, end = (each.without_slivers(rates, self._ledger) for each in self._ends)
        return Flows(self._rows, rates, start, end)

    def by_cell(self) -> list[Floats]:
        """Give pickups and drop-offs an hour, or residents and jobs."""
        counts = map(self._rates, self._counts)
        return [self._ends[0].without_slivers(each, self._ledger).by_cell(each) for each in counts]

    def _read(self) -> pd.DataFrame:
        table, key = self._table, list[Column]()
        for names in self._end_columns:
            if len(names) == 1:
                key.append(Text(names[0], blank=not isinstance(table, OdTable)))
            else:
                key += [Number(name, blank=True, small=table.crs == WGS84) for name in names]
        key += time_columns(table)
        alias = {"trips": ("trips_per_hour",)} if isinstance(table, OdTable) else {}
        blank = isinstance(table, LandUse)
        columns: list[Column] = [
            Number(name, at_least=0, at_most=_MOST, blank=blank, aliases=alias.get(name, ()))
            for name in filter(None, self._counts.values())
        ]
        columns += distance_columns(table) if not isinstance(table, EndTable) else []
        may_repeat = isinstance(table, TripRecords) or table.add_repeats
        unique = [] if may_repeat else [column.name for column in key]
        try:
            return read_rows(table, [*key, *columns], self._ledger, unique=unique)
        except InputError as error:
            if not isinstance(table, OdTable):
                raise
            hints = (hint for cause, hint in _HINTS.items() if cause in str(error))
            more = (Problem(hint, file=str(table.file)) for hint in hints)
            raise InputError(*error.problems, *more) from None

    def _locate(self) -> list[Places]:
        """Find each end of the rows, by its column of ids or by its two of coordinates."""
        table, found = self._table, dict[Names, Places]()
        if by_id := [names for names in self._end_columns if len(names) == 1]:
            placed = place_ids(table.areas, self.cells, *(self._rows[name] for (name,) in by_id))
            found.update(zip(by_id, placed, strict=True))
        if pairs := [names for names in self._end_columns if len(names) == 2]:
            given = np.vstack([self._rows[list(names)].to_numpy(dtype=float) for names in pairs])
            places = self._at_positions(to_lon_lat(given, table.crs))
            for names, own in zip(pairs, np.split(places.place, len(pairs)), strict=True):
                found[names] = replace(places, place=own)
        return [found[names] for names in self._end_columns]

    def _at_positions(self, lon_lat: Floats) -> Places:
        """Coordinates may stand for areas, as where a publisher masks each end by its tract's."""
        table, placed = self._table, ~np.isnan(lon_lat[:, 0])
        cell = np.full(len(lon_lat), -1)
        cell[placed] = self.cells.containing(self.cells.zones.projection.to_miles(lon_lat[placed]))
        uses = pd.DataFrame(lon_lat[cell >= 0]).value_counts()
        recur = uses.sum() >= _FEWEST_ENDS and uses[uses > 1].sum() >= _RECURRING * uses.sum()
        few = 0 < len(uses) <= _MOST_CENTRES
        seem_centres = few and (recur or not isinstance(table, TripRecords))
        if guessed := table.centres is None and seem_centres:
            self._ledger.note(
                f"{table.file.name} has only {len(uses):,} distinct positions, so each is taken as"
                " the centre of the area around it. If they are exact, add 'centres: false'."
            )
        return place_positions(cell, placed, self.cells, are_centres=table.centres or guessed)

    def _note_unpaired(self) -> None:
        """Name the places that have a row and no column, or the reverse, as in a file cut short."""
        for side, has, lacks, way in ((0, "row", "column", "end"), (1, "column", "row", "start")):
            here, there = self._ends[side].place, self._ends[1 - side].place
            alone = ~np.isin(here, [*np.unique(there), OUTSIDE, UNKNOWN])
            if names := first_few(self._rows.iloc[alone, side]):
                self._ledger.note(
                    f"{self._table.file.name} has a {has} and no {lacks} for {names}, so none of"
                    f" its trips {way} there. Check that the matrix is whole."
                )

    def _rates(self, what: str) -> Floats:
        """Record why each count is kept or dropped, and refuse a table of which nothing is left."""
        table, ledger, period, ends = self._table, self._ledger, self._period, self._ends
        column = self._counts[what]
        cells = self._rows[column] if column else pd.Series(1.0, self._rows.index)
        if len(blank := cells.index[cells.isna()]):
            ledger.note(
                f"The column {column} of {table.file.name} is blank in {counted(len(blank), 'row')}"
                f" ({first_few(map(str, blank))}). A blank counts as no {what}."
            )
        counts = cells.fillna(0).to_numpy(dtype=float)
        timed, in_period = counts * period.has_time, counts * period.share
        kept = in_period * np.prod([end.inside for end in ends], axis=0)
        names = [name for end in ends for name in end.unknown]
        if timed.sum() < _LEAST:
            raise table.fault(f"has no {what}. Check the column.")
        if in_period.sum() < _LEAST:
            fix = "Check window, days and dates."
            raise table.fault(f"has no {what} in the chosen days and hours. {fix}")
        if kept.sum() < _LEAST:
            fix = "Check that longitude comes before latitude, and the 'crs'."
            if names:
                fix = f"No polygon has the ids {first_few(names)}: check 'id', or give its 'areas'."
            raise table.fault(f"none of its {what} lie in the zones. {fix}")
        # Records always have a few strays. In a table of counts, one id is a whole zone's trips.
        if names and not (isinstance(table, TripRecords) or table.drop_unknown):
            fix = "Correct them, or add 'drop_unknown: true' to the recipe."
            raise table.fault(f"no polygon has the ids {first_few(names)}. {fix}")
        unknown = np.any([end.place == UNKNOWN for end in ends], axis=0)
        ledger.drop(what, (counts - timed).sum(), "no time")
        ledger.keep(what, kept.sum())
        ledger.drop(what, (timed - in_period).sum(), "not in the chosen days and hours")
        ledger.drop(what, in_period[unknown].sum(), "unknown id" if names else "no position", names)
        ledger.drop(what, round((in_period - kept)[~unknown].sum(), 6), "outside the zones")
        _note_edge(what, in_period, ends, ledger)
        return np.asarray(in_period * period.boost / period.hours)


def _end_columns(table: TripRecords | OdTable | EndTable) -> list[Names]:
    if isinstance(table, OdTable):
        return [(table.origin,), (table.destination,)]
    return [table.place] if isinstance(table, EndTable) else [table.origin, table.destination]


def _matrix_rows(table: OdTable, ledger: Ledger) -> pd.DataFrame:
    if table.is_tntp:
        matrix = read_tntp(table.file)
    elif table.is_omx:
        named = table.matrices or (table.trips,) * ("trips" in table.model_fields_set)
        matrix = read_omx(
            table.file, matrices=named, lookup=table.lookup, blank_is_zero=table.blank_is_zero
        )
    else:
        cell = Number(table.trips, at_least=0, at_most=_MOST, blank=True)
        matrix = read_matrix(
            table.file, cell, decimal=table.decimal, encoding=table.encoding, sheet=table.sheet
        )
    if len(blank := np.argwhere(matrix.isna())):
        if not table.blank_is_zero:
            fix = "Fill it in, or add 'blank_is_zero: true' to the recipe."
            place = f"from {matrix.index[blank[0, 0]]} to {matrix.columns[blank[0, 1]]}"
            raise table.fault(f"has no number. {fix}", place)
        ledger.note(
            f"{len(blank):,} of the {matrix.size:,} cells of {table.file.name} hold no number, and"
            " count as no trips."
        )
    trips = matrix.fillna(0).to_numpy()
    # A large matrix is mostly zeros. One row and one column keep every id in view.
    kept = trips > 0
    kept[:1], kept[:, :1] = True, True
    row, column = np.nonzero(kept)
    ends = {table.origin: matrix.index[row], table.destination: matrix.columns[column]}
    return pd.DataFrame({**ends, table.trips: trips[kept]})


def _note_edge(what: str, counts: Floats, ends: list[Places], ledger: Ledger) -> None:
    """Say what is lost if the zones are cut out of the area that the table covers."""
    inside = [end.inside for end in ends]
    if len(ends) == 1:
        known = counts[ends[0].place != UNKNOWN].sum()
        if (share := 1 - counts @ inside[0] / known) >= _NOTABLE_LOSS:
            (ledger.caution if share >= _GRAVE_LOSS else ledger.note)(
                f"{share:.0%} of the {what} lie outside the zones. No modelled trip crosses the"
                " edge: those who would cross it are sent to places inside."
            )
        return
    kept = counts @ (inside[0] * inside[1])
    for verb, (here, there) in (("leave", ends), ("enter", ends[::-1])):
        # An id that no polygon has may well be a place outside. A blank one says nothing.
        named = any(name != BLANK for name in there.unknown)
        lost = counts @ (here.inside * (1 - there.inside) * (named | (there.place != UNKNOWN)))
        if lost > _LEAST_LOSS * kept:
            (ledger.caution if lost >= _GRAVE_LOSS * (lost + kept) else ledger.note)(
                f"{lost:,.0f} trips {verb} the zones across their edge"
                f"{', or have an unknown place at that end' * named}, against {kept:,.0f} that stay"
                f" inside. The city leaves them out: {lost / (lost + kept):.1%} of the trips that"
                f" {'start' if verb == 'leave' else 'end'} in it."
            )
