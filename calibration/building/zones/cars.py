"""The share of people with no car in each zone and class, and the cost of parking in each zone."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit

from calibration.building.recipe.parts import Areas
from calibration.building.recipe.sections import CarColumns, CarSeed, NoCarTable, ParkingTable
from calibration.building.summary import Ledger
from calibration.building.zones.cells import Cells, Places
from calibration.building.zones.polygons import read_areas, unknown_names
from calibration.building.zones.sources import count_column, place_areas, read_by_area
from calibration.files.map_layers import LAYER_SUFFIXES
from calibration.files.tables import Number
from equilibrium.arrays import Floats, ratio
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

# From the Census Bureau's PUMS of 2024: the poorest 23% of households, the next 28%, and the rest.
_SAN_FRANCISCO = {
    "low": CarSeed(households=0.591, people=0.510),
    "medium": CarSeed(households=0.328, people=0.260),
    "high": CarSeed(households=0.202, people=0.153),
}
_FAR_LOG_ODDS = 80.0
_DEAREST = 1e9


def no_car_shares(
    table: NoCarTable, class_share: pd.DataFrame, cells: Cells, ledger: Ledger
) -> Floats:
    """Give the (zone, class) share of people whose household has no car."""
    classes = list(map(str, class_share))
    for key, named in (("no_car.classes", table.classes), ("no_car.seed", table.seed)):
        if problems := unknown_names(named, classes, "class", key):
            raise InputError(*problems)
        if named and (absent := first_few(name for name in classes if name not in named)):
            raise InputError(Problem(f"leaves out {absent}. Give every class.", key))
    groups = [table.classes[name] for name in classes] if table.classes else [table]
    names = [name for group in groups for name in (*group.without, *group.total)]
    rows, ids = read_by_area(table, [*map(count_column, names)], ledger)
    places = place_areas(ids, table, "car", cells, ledger)
    found = np.column_stack([_zone_shares(rows, each, places, table, ledger) for each in groups])
    if table.classes and table.counts == "people":
        return found
    if not table.seed:
        if not set(classes) <= set(_SAN_FRANCISCO):
            fix = f"Give each one's city-wide shares: {classes[0]}: {{households: …, people: …}}."
            raise InputError(Problem(f"is needed for these classes. {fix}", "no_car.seed"))
        ledger.note("no_car has no seed, so classes and households differ as in San Francisco.")
    seed = [(table.seed or _SAN_FRANCISCO)[name] for name in classes]
    counted = logit([getattr(each, table.counts) for each in seed])
    if table.classes:
        shift = logit(found) - counted
    else:
        zones = zip(found[:, 0], class_share.to_numpy(), strict=True)
        shift = np.array([[_fitted_shift(share, mix, counted)] for share, mix in zones])
    # With households of the seed's sizes, a shift in their log odds is the same in people's.
    return np.asarray(expit(logit([each.people for each in seed]) + shift))


def _zone_shares(
    rows: pd.DataFrame, group: CarColumns, places: Places, table: NoCarTable, ledger: Ledger
) -> Floats:
    """Give the table's own share with no car. A row with no estimate counts nobody."""
    part = rows[list(group.without)].sum(axis=1, skipna=False)
    whole = rows[list(group.total)].sum(axis=1, skipna=False) if group.total else 1.0
    if (too_many := (part > whole) & (places.inside > 0)).any():
        message = "is more than 1. Write a fifth as 0.2 or 20%, or give everyone's 'total'."
        if group.total:
            message = f"is more than {' + '.join(group.total)}. Check the columns."
        raise table.fault(message, f"row {too_many.idxmax()}, {' + '.join(group.without)}")
    # Shares say nothing of head counts, so they weigh by area.
    weight = (part + whole).notna().to_numpy() * (1.0 if group.total else places.row_area)
    places = places.without_slivers(np.nan_to_num(whole) * weight, ledger)
    without, total = (places.by_zone(np.nan_to_num(each) * weight) for each in (part, whole))
    if not total.any():
        raise table.fault(f"counts nobody in the zones. Check {first_few(group.without)}.")
    if empty := places.cells.zones.listing(total == 0):
        ledger.note(f"{table.file.name} has nobody in {empty}: they take the city's share.")
    return ratio(without, total, otherwise=without.sum() / total.sum()).clip(0, 1)


def _fitted_shift(share: float, mix: Floats, seed_log_odds: Floats) -> float:
    """Fit a zone's table of class by car to both its margins.

    Proportional fitting keeps the seed's odds ratios, so it ends at one shift of all the log odds.
    """
    if not 1e-9 < share < 1 - 1e-9:
        return float(logit(share))

    def excess(shift: float) -> float:
        return float(mix @ expit(seed_log_odds + shift) - share)

    return float(brentq(excess, -_FAR_LOG_ODDS, _FAR_LOG_ODDS))


def parking_costs(table: ParkingTable, cells: Cells, dropoffs: Floats, ledger: Ledger) -> Floats:
    """Give each zone's mean cost over the trips that end in it. Where none is given, it is free."""
    if table.areas or table.file.suffix.lower() not in (*LAYER_SUFFIXES, ".zip"):
        rows, ids = read_by_area(table, [Number(table.cost, at_least=0, at_most=_DEAREST)], ledger)
        costs = rows[table.cost]
    else:  # polygons need no ids: those with one cost are one area
        if table.where:
            raise InputError(Problem("filters a table, not a layer. Remove it.", "parking.where"))
        keys = table.model_dump(include={"file", "layer", "crs", "encoding"})
        areas = Areas(id=table.cost, **keys)
        table = table.model_copy(update={"areas": areas})
        ids = read_areas(areas)[1].drop_duplicates()
        costs = pd.to_numeric(ids, errors="coerce")
        if len(bad := ids[~costs.between(0, _DEAREST)]):
            message = f"'{bad.iloc[0]}' is not a cost. Give a number, or 0 if parking is free."
            raise table.fault(message, f"feature {bad.index[0] + 1}")
    places = place_areas(ids, table, "parking", cells, ledger)
    area = places.row_area
    # Where areas overlap, a cell has the mean of their costs.
    by_cell = places.by_cell(area * costs.to_numpy()) / np.fmax(places.by_cell(area), cells.area)
    if free := cells.zones.listing(places.by_zone(area) == 0):
        ledger.note(f"{table.file.name} has no cost for {free}, so parking there is free.")
    weight = np.where((dropoffs @ cells.membership > 0)[cells.zone], dropoffs, cells.area)
    return ratio((weight * by_cell) @ cells.membership, weight @ cells.membership)
