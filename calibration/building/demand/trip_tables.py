"""Trip records, OD tables and counts of trip ends, each reduced to rates by zone and by cell."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calibration.building.demand.centres import spread_of_points
from calibration.building.demand.flows import End, Flows
from calibration.building.demand.periods import Period, select_period
from calibration.building.demand.recorded import distance_columns, recorded_miles
from calibration.building.demand.row_times import time_columns
from calibration.building.recipe.demand import (
    CountTable,
    DemandRecipe,
    LandUse,
    OdTable,
    TripEnds,
    TripRecords,
    TripTable,
)
from calibration.building.recipe.parts import Names
from calibration.building.summary import Ledger
from calibration.building.zones.cells import (
    UNKNOWN,
    Cells,
    Places,
    places_of,
)
from calibration.building.zones.sources import read_rows
from calibration.files.map_layers import WGS84, to_lon_lat
from calibration.files.omx import read_omx
from calibration.files.tables import Column, Number, Text, read_matrix
from calibration.files.tntp import read_tntp
from equilibrium.arrays import Floats, ratio
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import counted, first_few

_BLANK = "(blank)"
# Two layers never draw a border alike, so a little is always lost.
_GRAVE_LOSS, _NOTABLE_LOSS, _LEAST_LOSS = 0.2, 0.05, 0.001
_LEAST, _MOST = 1e-12, 1e12
"""Bounds on a total and on a count, which keep a slip of the keyboard from overflowing."""


@dataclass(frozen=True, eq=False)
class Observed:
    """Rates an hour: trip ends by cell and, where the table has them, (zone, zone) figures.

    For land use, `pickups` are residents and `dropoffs` jobs. A distance of zero is unknown.
    """

    pickups: Floats
    dropoffs: Floats
    trips: Floats | None = None
    distance_mi: Floats | None = None
    flows: Flows | None = None


def observe(recipe: DemandRecipe, cells: Cells, ledger: Ledger) -> Observed:
    table = recipe.table
    places = places_of(table.areas, cells)
    if isinstance(table, TripEnds):
        return _trip_ends(recipe, table, cells, places, ledger)
    if isinstance(table, LandUse):
        return _land_use(recipe, table, cells, places, ledger)
    ends: list[Names]
    if isinstance(table, OdTable):
        rows, ends = _od_rows(table, places, ledger), [(table.origin,), (table.destination,)]
        counts = rows[table.trips].to_numpy(dtype=float)
    else:
        rows, ends = _record_rows(table, ledger), [table.origin, table.destination]
        counts = rows[table.weight].to_numpy(dtype=float) if table.weight else np.ones(len(rows))
    start, end = _locate(rows, ends, table, cells, places, ledger)
    rates = _rates(
        "trips", counts, select_period(rows, recipe, ledger), [start, end], recipe, ledger
    )
    start, end = (each.without_slivers(rates, cells, ledger) for each in (start, end))
    flows = Flows(rates, start, end, cells)
    distance = None
    used = (rates * start.inside * end.inside) > 0
    if (miles := recorded_miles(rows, used, table, cells.zones, ledger)) is not None:
        measured = flows.between_zones(rates * (miles > 0))
        distance = ratio(flows.between_zones(rates * miles), measured)
        if isinstance(table, TripRecords):
            records = flows.between_zones((miles > 0).astype(float))
            distance[records.round(6) < table.min_records] = 0
    pickups, dropoffs = start.by_cell(rates * end.inside), end.by_cell(rates * start.inside)
    return Observed(pickups, dropoffs, flows.between_zones(rates), distance, flows)


def _trip_ends(
    recipe: DemandRecipe, table: TripEnds, cells: Cells, places: Places, ledger: Ledger
) -> Observed:
    clock = time_columns(table)
    key = [*table.place, *(column.name for column in clock)]
    numbers = [Number(name, at_least=0, at_most=_MOST) for name in (table.pickups, table.dropoffs)]
    columns = [*_place_columns(table.place, table.crs), *clock, *numbers]
    rows = read_rows(table, columns, ledger, unique=() if table.add_repeats else key)
    (end,) = _locate(rows, [table.place], table, cells, places, ledger)
    period = select_period(rows, recipe, ledger)
    rates = []
    for what, column in (("pickups", table.pickups), ("drop-offs", table.dropoffs)):
        hourly = _rates(what, rows[column].to_numpy(dtype=float), period, [end], recipe, ledger)
        rates.append(end.without_slivers(hourly, cells, ledger).by_cell(hourly))
    return Observed(rates[0], rates[1])


def _land_use(
    recipe: DemandRecipe, table: LandUse, cells: Cells, places: Places, ledger: Ledger
) -> Observed:
    numbers = [
        Number(name, at_least=0, at_most=_MOST, blank=True)
        for name in (table.population, table.jobs)
    ]
    columns = [*_place_columns(table.place, table.crs), *numbers]
    rows = read_rows(table, columns, ledger, unique=() if table.add_repeats else table.place)
    (end,) = _locate(rows, [table.place], table, cells, places, ledger)
    by_cell = []
    for what, column in (("residents", table.population), ("jobs", table.jobs)):
        counts = rows[column].fillna(0).to_numpy(dtype=float)
        if len(blank := rows.index[rows[column].isna()]):
            ledger.note(
                f"The column {column} of {table.file.name} is blank in {counted(len(blank), 'row')}"
                f" ({first_few(map(str, blank))}). A blank counts as no {what}."
            )
        _account(what, counts, np.ones(len(rows)), [end], recipe, ledger)
        by_cell.append(end.without_slivers(counts, cells, ledger).by_cell(counts))
    return Observed(by_cell[0], by_cell[1])


def _record_rows(table: TripRecords, ledger: Ledger) -> pd.DataFrame:
    columns = [
        *_place_columns(table.origin, table.crs),
        *_place_columns(table.destination, table.crs),
    ]
    columns += [Number(table.weight, at_least=0, at_most=_MOST)] if table.weight else []
    return read_rows(table, [*columns, *time_columns(table), *distance_columns(table)], ledger)


def _od_rows(table: OdTable, places: Places, ledger: Ledger) -> pd.DataFrame:
    if table.is_matrix:
        matrix = _matrix(table, ledger)
        _note_unpaired(matrix, places, table, ledger)
        trips = matrix.to_numpy()
        # A large matrix is mostly zeros. One row and one column keep every id in view.
        kept = trips > 0
        kept[:1], kept[:, :1] = True, True
        row, column = np.nonzero(kept)
        ends = {table.origin: matrix.index[row], table.destination: matrix.columns[column]}
        return pd.DataFrame({**ends, table.trips: trips[kept]})
    aliases = ("trips_per_hour",) * (table.trips == "trips")
    key = [Text(table.origin), Text(table.destination), *time_columns(table)]
    columns = [
        *key,
        Number(table.trips, at_least=0, at_most=_MOST, aliases=aliases),
        *distance_columns(table),
    ]
    unique = () if table.add_repeats else [column.name for column in key]
    return read_rows(table, columns, ledger, unique=unique)


def _matrix(table: OdTable, ledger: Ledger) -> pd.DataFrame:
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
    if len(blank := np.argwhere(matrix.isna())) and not table.blank_is_zero:
        message = "has no number. Fill it in, or add 'blank_is_zero: true' to the recipe."
        place = f"from {matrix.index[blank[0, 0]]} to {matrix.columns[blank[0, 1]]}"
        raise InputError(Problem(message, place, str(table.file)))
    if len(blank):
        ledger.note(
            f"{len(blank):,} of the {matrix.size:,} cells of {table.file.name} hold no number, and"
            " count as no trips."
        )
    return matrix.fillna(0)


def _note_unpaired(matrix: pd.DataFrame, places: Places, table: OdTable, ledger: Ledger) -> None:
    """Name the places that have a row and no column, or the reverse, as in a file cut short."""
    sides = {"row": matrix.index, "column": matrix.columns}
    found = {side: places.rows(ids.to_series()) for side, ids in sides.items()}
    for has, lacks, way in (("row", "column", "end"), ("column", "row", "start")):
        alone = (found[has] >= 0) & ~np.isin(found[has], found[lacks])
        if names := first_few(sides[has][alone]):
            ledger.note(
                f"{table.file.name} has a {has} and no {lacks} for {names}, so none of its trips"
                f" {way} there. Check that the matrix is whole."
            )


def _place_columns(names: Names, crs: str) -> list[Column]:
    if len(names) == 1:
        return [Text(names[0], blank=True)]
    return [Number(name, blank=True, small=crs == WGS84) for name in names]


def _locate(
    rows: pd.DataFrame,
    ends: list[Names],
    table: TripTable,
    cells: Cells,
    places: Places,
    ledger: Ledger,
) -> list[End]:
    """Find each end of the rows, by its column of ids or by its two of coordinates."""
    found: dict[Names, End] = {n: _by_id(rows[n[0]], places) for n in ends if len(n) == 1}
    if pairs := [names for names in ends if len(names) == 2]:
        given = np.vstack([rows[list(names)].to_numpy(dtype=float) for names in pairs])
        lon_lat = to_lon_lat(given, table.crs)
        located = ~np.isnan(lon_lat[:, 0])
        cell = np.full(len(lon_lat), UNKNOWN)
        cell[located] = cells.containing(cells.zones.projection.to_miles(lon_lat[located]))
        spread = spread_of_points(lon_lat, cell, table, cells, ledger)
        for names, own in zip(pairs, np.split(cell, len(pairs)), strict=True):
            found[names] = End(own, spread, [])
    return [found[names] for names in ends]


def _by_id(ids: pd.Series, places: Places) -> End:
    place = places.rows(ids)
    unknown = [name or _BLANK for name in ids[place == UNKNOWN].unique()]
    return End(place, places.spread, unknown, places)


def _rates(
    what: str,
    counts: Floats,
    period: Period,
    ends: list[End],
    recipe: DemandRecipe,
    ledger: Ledger,
) -> Floats:
    ledger.drop(what, counts[~period.has_time].sum(), "no time")
    _account(what, counts * period.has_time, period.share, ends, recipe, ledger)
    return counts * period.share * period.boost / period.hours


def _account(
    what: str, counts: Floats, share: Floats, ends: list[End], recipe: DemandRecipe, ledger: Ledger
) -> None:
    """Record why each count was kept or dropped, and refuse a table of which nothing is left."""
    file = str(recipe.table.file)
    in_period = counts * share
    if counts.sum() < _LEAST:
        raise InputError(Problem(f"has no {what}. Check the column.", file=file))
    if in_period.sum() < _LEAST:
        message = f"has no {what} in the chosen days and hours. Check window, days and dates."
        raise InputError(Problem(message, file=file))
    unknown = np.any([end.place == UNKNOWN for end in ends], axis=0)
    names = [name for end in ends for name in end.unknown]
    ids = first_few(names)
    kept = in_period * np.prod([end.inside for end in ends], axis=0)
    if kept.sum() < _LEAST:
        fix = "Check that longitude comes before latitude, and the 'crs'."
        if names:
            fix = f"No polygon has the ids {ids}: check 'id', or give the table's 'areas'."
        raise InputError(Problem(f"none of its {what} lie in the zones. {fix}", file=file))
    # Records always have a few strays. In a table of counts, one id is a whole zone's trips.
    if names and isinstance(recipe.table, CountTable) and not recipe.table.drop_unknown:
        fix = "Correct them, or add 'drop_unknown: true' to the recipe."
        raise InputError(Problem(f"no polygon has the ids {ids}. {fix}", file=file))
    ledger.keep(what, kept.sum())
    ledger.drop(what, (counts - in_period).sum(), "not in the chosen days and hours")
    ledger.drop(what, in_period[unknown].sum(), "unknown id" if names else "no position", names)
    ledger.drop(what, round((in_period - kept)[~unknown].sum(), 6), "outside the zones")
    _note_edge(what, in_period, ends, ledger)


def _note_edge(what: str, counts: Floats, ends: list[End], ledger: Ledger) -> None:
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
        named = any(name != _BLANK for name in there.unknown)
        lost = counts @ (here.inside * (1 - there.inside) * (named | (there.place != UNKNOWN)))
        if lost > _LEAST_LOSS * kept:
            (ledger.caution if lost >= _GRAVE_LOSS * (lost + kept) else ledger.note)(
                f"{lost:,.0f} trips {verb} the zones across their edge"
                f"{', or have an unknown place at that end' * named}, against {kept:,.0f} that stay"
                f" inside. The city leaves them out: {lost / (lost + kept):.1%} of the trips that"
                f" {'start' if verb == 'leave' else 'end'} in it."
            )
