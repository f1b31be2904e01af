"""The share of each class of traveller in each zone, and which zones are underserved."""

import re

import numpy as np
import pandas as pd

from calibration.building.recipe.sections import IncomeRecipe, IncomeTable, Underserved
from calibration.building.summary import Ledger
from calibration.building.zones.cells import Cells, Places
from calibration.building.zones.polygons import Zones, rows_where, unknown_names
from calibration.building.zones.sources import count_column, place_areas, read_by_area
from calibration.files import limits
from calibration.files.tables import Number, Text
from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

_PAPER_UNDERSERVED_SHARES = {"low": 0.4, "medium": 0.5, "high": 0.1}
# Shares rounded to two places may miss one by this much.
_ROUNDING = 0.011
_NOTABLE_GAP = 0.05
_NAMED_AS_RATE = re.compile(r"(?i)%|percent|pct|share|fraction|proportion|(?<![a-z])rate")


def assumed_shares(recipe: IncomeRecipe, underserved: Bools) -> pd.DataFrame:
    """Return (zone, class) shares that depend only on whether a zone is underserved."""
    usual = recipe.shares if "shares" in recipe.model_fields_set else _PAPER_UNDERSERVED_SHARES
    both = pd.DataFrame([recipe.shares, recipe.underserved_shares or usual]).fillna(0.0)
    return both.div(both.sum(axis=1), axis=0).iloc[underserved.astype(int)].reset_index(drop=True)


def measured_shares(
    table: IncomeTable, cells: Cells, ledger: Ledger
) -> tuple[pd.DataFrame, Floats | None]:
    """Return (zone, class) shares and, if the table has counts, each zone's residents.

    Each row of the table is spread evenly over its area.
    """
    counts, people = _wide(table, ledger) if table.classes else (_long(table, ledger), None)
    limits.CLASSES.check(counts.shape[1], file=str(table.file))
    totals = counts.sum(axis=1)
    # With a column for each class, a row of zeros is an area where nobody lives.
    lived_in = totals[totals > 0] if table.classes else totals
    # The usual row tells shares from head counts, so that one slip does not decide it.
    are_shares = not table.classes or lived_in.median() <= 1 + _ROUNDING
    if table.classes:
        _question_classes(counts, lived_in, table, ledger)
    if are_shares:
        if len(wrong := lived_in[(lived_in - 1).abs() > _ROUNDING]):
            faults = wrong.map("the shares sum to {:g}. Make them sum to 1.".format).items()
            raise InputError(*(Problem(text, str(at), str(table.file)) for at, text in faults))
    elif (lived_in - 100).abs().max() <= 100 * _ROUNDING:
        ledger.note(f"The rows of {table.file.name} sum to 100, so every area weighs the same.")
    elif people is None:
        people = totals.to_numpy()
    places = place_areas(counts.index.to_series(), table, "income", cells, ledger)
    if table.areas:
        _note_gaps(places, table, ledger)
    # Shares say nothing of head counts, so they weigh by area.
    weight = places.row_area if are_shares else 1.0
    places = places.without_slivers(totals.to_numpy() * weight, ledger)
    by_zone = np.column_stack([places.by_zone(each * weight) for each in counts.to_numpy().T])
    if (empty := by_zone.sum(axis=1) == 0).all():
        raise table.fault("counts nobody in the zones. Check the columns.")
    if names := cells.zones.listing(empty):
        by_zone[empty] = by_zone.sum(axis=0)
        ledger.note(f"The income table has nobody in {names}: they take the city's shares.")
    shares = pd.DataFrame(by_zone / by_zone.sum(axis=1, keepdims=True), columns=counts.columns)
    return shares, None if people is None else places.by_zone(people)


def _wide(table: IncomeTable, ledger: Ledger) -> tuple[pd.DataFrame, Floats | None]:
    numbers = map(count_column, filter(None, [*table.columns, table.residents]))
    rows, ids = read_by_area(table, list(numbers), ledger)
    missing = rows[table.columns].isna()
    if (partly := missing.any(axis=1) & ~missing.all(axis=1)).any():
        message = "has no estimate, though other classes of its row have. Give a number."
        raise table.fault(message, f"row {partly.idxmax()}, {missing[partly].iloc[0].idxmax()}")
    if absent := first_few(ids[missing.all(axis=1)]):
        ledger.note(f"{table.file.name} has no estimate for {absent}, so nobody lives there.")
    counts = {name: rows[list(columns)].sum(axis=1) for name, columns in table.classes.items()}
    people = rows[table.residents].fillna(0).to_numpy() if table.residents else None
    return pd.DataFrame(counts).set_index(ids), people


def _long(table: IncomeTable, ledger: Ledger) -> pd.DataFrame:
    columns = [Text("class"), Number("share", at_least=0, at_most=1)]
    rows, ids = read_by_area(table, columns, ledger, per=["class"])
    # One spelling for each zone and each class, whatever the letter case of its other rows.
    keys = [each.groupby(each.str.casefold()).transform("first") for each in (ids, rows["class"])]
    shares = rows["share"].groupby(keys, sort=False).sum().unstack(fill_value=0)
    return shares.reindex(columns=keys[1].unique())


def _question_classes(
    counts: pd.DataFrame, totals: pd.Series, table: IncomeTable, ledger: Ledger
) -> None:
    """Catch classes that are only a part of the people, and would be scaled up to all of them."""
    if any((totals / whole - 1).abs().median() <= _ROUNDING for whole in (1, 100)):
        return
    fix = "Add columns for the other classes, so that each row covers everyone."
    if len(table.classes) == 1:
        (only,) = table.classes
        message = f"gives the class '{only}' alone, so everyone would be in it. {fix}"
        if only.casefold() in _PAPER_UNDERSERVED_SHARES or totals.max() <= 100:
            fix = f"For a city of one class, write 'shares: {{{only}: 1}}' in place of the table."
            raise table.fault(f"{message} {fix}")
        ledger.warn(f"{table.file}: {message}")
    elif totals.max() / 100 <= 1 + _ROUNDING < totals.median():
        message = f"its classes add up to {totals.min():g} to {totals.max():g}, and not to 100"
        if all(map(_NAMED_AS_RATE.search, table.columns)):
            raise table.fault(f"{message} per cent. {fix}")
        ask = "If they are percentages, add columns for the other classes."
        if totals.nunique() > 1 and (len(table.classes) == 2 or (counts % 1).to_numpy().any()):
            ledger.warn(f"{table.file}: {message}, so they are taken as head counts. {ask}")


def _note_gaps(places: Places, table: IncomeTable, ledger: Ledger) -> None:
    """Name the zones that the table leaves partly uncovered, as when tracts are renumbered."""
    zones, area = places.cells.zones, places.area_sq_mi
    covered = places.by_zone(places.row_area) / zones.area_sq_mi
    drawn = area @ places.spread @ places.cells.membership / zones.area_sq_mi
    # A coast leaves some of a zone outside all polygons, so there only a wide gap is news.
    notable = np.flatnonzero((drawn - covered > _NOTABLE_GAP) | (covered < 0.5))
    if names := first_few(f"{zones.names[n]} ({max(1 - covered[n], 0):.0%})" for n in notable):
        ledger.note(
            f"No row of {table.file.name} covers part of the area of {names}. Check that the table"
            " and its polygons are of the same year, and cover the city."
        )


def underserved_zones(
    rule: Underserved, zones: Zones, station_zone: Ints, shares: pd.DataFrame | None
) -> Bools:
    place = "zones.underserved"
    problems = unknown_names(rule.zones, zones.names, "zone", f"{place}.zones")
    if shares is not None:
        problems += unknown_names(rule.class_share_above, map(str, shares), "class", place)
    elif rule.class_share_above:
        problems.append(Problem("class_share_above needs shares from income.table. Add it.", place))
    if problems:
        raise InputError(*problems)
    underserved = np.isin(zones.names, rule.zones)
    if rule.where:
        underserved[zones.zone[rows_where(zones.features, rule.where, f"{place}.where")]] = True
    if shares is not None:
        for name, share in rule.class_share_above.items():
            underserved |= shares[name].to_numpy() > share
    if rule.stations_per_sq_mi_below:
        density = np.bincount(station_zone, minlength=len(zones.names)) / zones.area_sq_mi
        underserved |= density < rule.stations_per_sq_mi_below
    return underserved
