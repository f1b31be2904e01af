"""The share of people with no car in each zone and class, and the cost of parking in each zone."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit

from calibration.building.recipe.cars import CarColumns, CarSeed, NoCarTable, ParkingTable
from calibration.building.recipe.parts import Areas
from calibration.building.summary import Ledger
from calibration.building.zones.cells import UNKNOWN, Cells, Places, places_of, without_slivers
from calibration.building.zones.income import count_column, joined_ids
from calibration.building.zones.polygons import read_areas, unknown_names
from calibration.building.zones.sources import read_rows
from calibration.files.tables import Number, Text
from equilibrium.arrays import Floats, Ints, ratio
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

# From the Census Bureau's PUMS of 2024: the poorest 23% of households, the next 28%, and the rest.
_SAN_FRANCISCO = {
    "low": CarSeed(households=0.591, people=0.510),
    "medium": CarSeed(households=0.328, people=0.260),
    "high": CarSeed(households=0.202, people=0.153),
}
_FAR_LOG_ODDS = 80.0
_LAYER_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip")


def no_car_shares(
    table: NoCarTable, class_share: pd.DataFrame, cells: Cells, ledger: Ledger
) -> Floats:
    """Give the (zone, class) share of people whose household has no car."""
    classes = list(map(str, class_share))
    for key, named in (("classes", table.classes), ("seed", table.seed)):
        _require_each_class(list(named) or classes, classes, f"no_car.{key}")
    found = _zone_shares(table, [table.classes[n] for n in classes if table.classes], cells, ledger)
    if table.classes and table.counts == "people":
        return found
    seed = _seed(table, classes, ledger)
    counted = logit([getattr(each, table.counts) for each in seed])
    if table.classes:
        shift = logit(found) - counted
    else:
        zones = zip(found[:, 0], class_share.to_numpy(), strict=True)
        shift = np.array([[_fitted_shift(share, mix, counted)] for share, mix in zones])
    # With households of the seed's sizes, a shift in their log odds is the same in people's.
    return np.asarray(expit(logit([each.people for each in seed]) + shift))


def parking_costs(table: ParkingTable, cells: Cells, dropoffs: Floats, ledger: Ledger) -> Floats:
    """Give each zone's mean cost over the trips that end in it. Where none is given, it is free."""
    is_layer = table.areas is None and table.file.suffix.lower() in _LAYER_SUFFIXES
    costs, places = _layer_costs(table, cells) if is_layer else _table_costs(table, cells, ledger)
    row = _rows_of(costs.index, places, table, "parking areas", ledger)
    overlap = places.spread[row[row >= 0]] * places.area_sq_mi[row[row >= 0], None]
    # Where areas overlap, a cell has the mean of their costs.
    by_cell = costs[row >= 0].to_numpy() @ overlap / np.fmax(overlap.sum(axis=0), cells.area)
    has_trips = (dropoffs @ cells.membership > 0)[cells.zone]
    weight = np.where(has_trips, dropoffs, cells.area)
    if free := first_few(np.array(cells.zones.names)[overlap.sum(axis=0) @ cells.membership == 0]):
        ledger.note(f"{table.file.name} has no cost for {free}, so parking there is free.")
    return ratio((weight * by_cell) @ cells.membership, weight @ cells.membership)


def _fitted_shift(share: float, mix: Floats, seed_log_odds: Floats) -> float:
    """Fit a zone's table of class by car to both its margins.

    Proportional fitting keeps the seed's odds ratios, so it ends at one shift of all the log odds.
    """
    if not 1e-9 < share < 1 - 1e-9:
        return float(logit(share))

    def excess(shift: float) -> float:
        return float(mix @ expit(seed_log_odds + shift) - share)

    return float(brentq(excess, -_FAR_LOG_ODDS, _FAR_LOG_ODDS))


def _seed(table: NoCarTable, classes: list[str], ledger: Ledger) -> list[CarSeed]:
    if not table.seed:
        if not set(classes) <= set(_SAN_FRANCISCO):
            fix = f"Give each one's city-wide shares: {classes[0]}: {{households: …, people: …}}."
            raise InputError(Problem(f"is needed for these classes. {fix}", "no_car.seed"))
        ledger.note("no_car has no seed, so classes and households differ as in San Francisco.")
    return [(table.seed or _SAN_FRANCISCO)[name] for name in classes]


def _require_each_class(named: list[str], classes: list[str], place: str) -> None:
    if problems := unknown_names(named, classes, "class", place):
        raise InputError(*problems)
    if absent := first_few(name for name in classes if name not in named):
        raise InputError(Problem(f"leaves out {absent}. Give every class.", place))


def _zone_shares(
    table: NoCarTable, classes: list[CarColumns], cells: Cells, ledger: Ledger
) -> Floats:
    """Give the table's own share with no car, with a column for each class or one for all."""
    groups = classes or [table]
    names = dict.fromkeys(name for group in groups for name in (*group.without, *group.total))
    columns = [*map(Text, table.id), *map(count_column, names)]
    rows = read_rows(table, columns, ledger, unique=table.id)
    places = places_of(table.areas, cells)
    row = _rows_of(pd.Index(joined_ids(rows, table.id)), places, table, "car areas", ledger)
    rows, row = rows[row >= 0], row[row >= 0]
    if table.areas is None:
        listed = places.spread[row].sum(axis=0) @ cells.membership > 0
        if absent := first_few(np.array(cells.zones.names)[~listed]):
            message = f"has no figures for zones {absent}. Add them."
            raise InputError(Problem(message, file=str(table.file)))
    shares = []
    for group in groups:
        without, total = _counts(rows, group, places.area_sq_mi[row], table)
        by_place = np.bincount(row, total, len(places.area_sq_mi)).astype(float)
        spread = without_slivers(places.spread, places.area_sq_mi, by_place, cells, ledger)
        without, total = np.array([without, total]) @ (spread[row] @ cells.membership)
        if not total.any():
            message = "counts nobody in the zones. Check the columns."
            raise InputError(Problem(message, ", ".join(group.without), str(table.file)))
        if empty := first_few(np.array(cells.zones.names)[total == 0]):
            ledger.note(f"{table.file.name} has nobody in {empty}: they take the city's share.")
        shares.append(ratio(without, total, otherwise=without.sum() / total.sum()))
    return np.column_stack(shares).clip(0, 1)


def _counts(
    rows: pd.DataFrame, group: CarColumns, area: Floats, table: NoCarTable
) -> tuple[Floats, Floats]:
    """Give those with no car and everyone, by row. A row with no estimate counts nobody."""
    without = rows[list(group.without)].sum(axis=1, skipna=False)
    total = rows[list(group.total)].sum(axis=1, skipna=False) if group.total else 1.0
    if (too_many := without > total).any():
        message = (
            f"is more than {' + '.join(group.total)}. Check the columns."
            if group.total
            else "is more than 1. Write a fifth as 0.2 or 20%, or name everyone's count in 'total'."
        )
        place = f"row {too_many.idxmax()}, {' + '.join(group.without)}"
        raise InputError(Problem(message, place, str(table.file)))
    # Shares say nothing of head counts, so they weigh by area.
    weight = (without + total).notna().to_numpy() * (1.0 if group.total else area)
    return np.nan_to_num(without) * weight, np.nan_to_num(total) * weight


def _rows_of(
    ids: pd.Index, places: Places, table: NoCarTable | ParkingTable, what: str, ledger: Ledger
) -> Ints:
    """Look up a table's ids. One that is not a zone's is a slip; a census has areas to spare."""
    row = places.rows(ids.to_series())
    unknown = ids[row == UNKNOWN]
    used = int((places.spread[row[row >= 0]].sum(axis=1) > 0).sum())
    if not used or (len(unknown) and table.areas is None):
        found = (
            f"no polygon has the ids {first_few(unknown)}" if len(unknown) else "misses the zones"
        )
        fix = "Check 'id', or name the polygons in 'areas'."
        raise InputError(Problem(f"{found}. {fix}", file=str(table.file)))
    ledger.keep(what, used)
    ledger.drop(what, len(unknown), "unknown id", unknown)
    return row


def _table_costs(table: ParkingTable, cells: Cells, ledger: Ledger) -> tuple[pd.Series, Places]:
    columns = [*map(Text, table.id), Number(table.cost, at_least=0, at_most=1e9)]
    rows = read_rows(table, columns, ledger, unique=table.id)
    return rows[table.cost].set_axis(joined_ids(rows, table.id)), places_of(table.areas, cells)


def _layer_costs(table: ParkingTable, cells: Cells) -> tuple[pd.Series, Places]:
    """Polygons need no ids: those with one cost are one area."""
    areas = Areas(id=table.cost, **table.model_dump(include={"file", "layer", "crs", "encoding"}))
    _, written = read_areas(areas)
    if table.where:
        raise InputError(Problem("filters a table, not a layer. Remove it.", "parking.where"))
    costs = pd.to_numeric(written, errors="coerce")
    if (bad := ~costs.between(0, 1e9)).any():
        message = f"'{written[bad].iloc[0]}' is not a cost. Give a number, or 0 if parking is free."
        raise InputError(Problem(message, f"feature {bad.argmax() + 1}", str(table.file)))
    return costs.groupby(written).first(), places_of(areas, cells)
