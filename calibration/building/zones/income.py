"""The share of each class of traveller in each zone, and which zones are underserved."""

import re

import numpy as np
import pandas as pd

from calibration.building.recipe.parts import Names
from calibration.building.recipe.sections import IncomeRecipe, IncomeTable, Underserved
from calibration.building.summary import Ledger
from calibration.building.zones.cells import UNKNOWN, Cells, Places, places_of, without_slivers
from calibration.building.zones.polygons import Zones, rows_where, unknown_names
from calibration.building.zones.sources import read_rows
from calibration.files import limits
from calibration.files.tables import Number, Text
from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

_PAPER_UNDERSERVED_SHARES = {"low": 0.4, "medium": 0.5, "high": 0.1}
# Shares rounded to two places may miss one by this much.
_ROUNDING = 0.011
# How the Census Bureau writes that an area has no estimate, as where nobody lives.
_NO_ESTIMATE = ("-", "(x)", "n", "null", "**")
_NOTABLE_GAP = 0.05
_NAMED_AS_RATE = re.compile(
    r"%|percent|pct|share|fraction|proportion|(?<![a-z])rate", re.IGNORECASE
)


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
    are_shares = not table.classes or _look_like_shares(counts)
    if table.classes:
        _question_classes(counts, table, ledger)
    if are_shares:
        _check_sums(counts, table)
    elif ((sums := counts.sum(axis=1))[sums > 0] - 100).abs().max() <= 100 * _ROUNDING:
        ledger.note(f"The rows of {table.file.name} sum to 100, so every area weighs the same.")
    elif people is None:
        people = sums.to_numpy()
    places = places_of(table.areas, cells)
    row = places.rows(counts.index.to_series())
    # Shares say nothing of head counts, so they weigh by area.
    weight = places.area_sq_mi if are_shares else np.ones(len(places.area_sq_mi))
    totals = np.bincount(row[row >= 0], counts.sum(axis=1)[row >= 0], len(weight)) * weight
    spread = without_slivers(places.spread, places.area_sq_mi, totals, cells, ledger)
    overlap = spread[row[row >= 0]] * weight[row[row >= 0], None]
    by_zone = (overlap @ cells.membership).T @ counts[row >= 0].to_numpy()
    residents = None
    if people is not None:
        residents = people[row >= 0] @ (spread[row[row >= 0]] @ cells.membership)
    used = int((overlap.sum(axis=1) > 0).sum())
    unknown = counts.index[row == UNKNOWN]
    ledger.keep("income areas", used)
    ledger.drop("income areas", len(unknown), "unknown id", unknown)
    ledger.drop("income areas", len(counts) - used - len(unknown), "outside the zones")
    empty = by_zone.sum(axis=1) == 0
    names = first_few(np.array(cells.zones.names)[empty])
    unlisted = overlap.sum(axis=0) @ cells.membership == 0
    if empty.all() or (table.areas is None and unlisted.any()):
        fix = f"No polygon has the ids {first_few(unknown)}." if len(unknown) else "Add them."
        raise InputError(Problem(f"has no figures for zones {names}. {fix}", file=str(table.file)))
    if table.areas is not None:
        _note_gaps(places, row, cells, table, ledger)
    if empty.any():
        by_zone[empty] = by_zone.sum(axis=0)
        ledger.note(f"The income table has nobody in {names}: they take the city's shares.")
    shares = by_zone / by_zone.sum(axis=1, keepdims=True)
    return pd.DataFrame(shares, columns=counts.columns), residents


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


def _question_classes(counts: pd.DataFrame, table: IncomeTable, ledger: Ledger) -> None:
    """Catch classes that are only a part of the people, and would be scaled up to all of them."""
    totals = counts.sum(axis=1)
    totals = totals[totals > 0]
    whole = any((totals / full - 1).abs().median() <= _ROUNDING for full in (1, 100))
    columns = [name for names in table.classes.values() for name in names]
    fix = "Add columns for the other classes, so that each row covers everyone."
    if len(table.classes) == 1 and not whole:
        (only,) = table.classes
        message = f"gives the class '{only}' alone, so everyone would be in it. {fix}"
        if only.casefold() in _PAPER_UNDERSERVED_SHARES or totals.max() <= 100:
            fix = f"For a city of one class, write 'shares: {{{only}: 1}}' in place of the table."
            raise InputError(Problem(f"{message} {fix}", file=str(table.file)))
        ledger.warn(f"{table.file}: {message}")
    elif totals.max() <= 100 * (1 + _ROUNDING) and not whole and not _look_like_shares(counts):
        message = f"its classes add up to {totals.min():g} to {totals.max():g}, and not to 100"
        if all(map(_NAMED_AS_RATE.search, columns)):
            raise InputError(Problem(f"{message} per cent. {fix}", file=str(table.file)))
        ask = "If they are percentages, add columns for the other classes."
        if totals.nunique() > 1 and (len(table.classes) == 2 or (counts % 1).to_numpy().any()):
            ledger.warn(f"{table.file}: {message}, so they are taken as head counts. {ask}")


def _note_gaps(places: Places, row: Ints, cells: Cells, table: IncomeTable, ledger: Ledger) -> None:
    """Name the zones that the table leaves partly uncovered, as when tracts are renumbered."""
    listed = np.isin(np.arange(len(places.area_sq_mi)), row)
    covered = (places.area_sq_mi * listed) @ places.spread @ cells.membership
    unlisted = (places.area_sq_mi * ~listed) @ places.spread @ cells.membership
    area = cells.zones.area_sq_mi
    gap = 1 - covered / area
    # A coast leaves some of a zone outside all polygons, so there only a wide gap is news.
    notable = np.flatnonzero((unlisted > _NOTABLE_GAP * area) | (gap > 0.5))
    if names := first_few(f"{cells.zones.names[n]} ({max(gap[n], 0):.0%})" for n in notable):
        ledger.note(
            f"No row of {table.file.name} covers part of the area of {names}. Check that the table"
            " and its polygons are of the same year, and cover the city."
        )


def count_column(name: str) -> Number:
    """Describe a census column of counts or shares, in which an area may have no estimate."""
    return Number(name, at_least=0, at_most=1e12, percent=True, blank=True, no_value=_NO_ESTIMATE)


def _wide(table: IncomeTable, ledger: Ledger) -> tuple[pd.DataFrame, Floats | None]:
    names = [name for columns in table.classes.values() for name in columns]
    numbers = map(count_column, [*names, table.residents] if table.residents else names)
    rows = read_rows(table, [*map(Text, table.id), *numbers], ledger, unique=table.id)
    missing = rows[names].isna()
    if (partly := missing.any(axis=1) & ~missing.all(axis=1)).any():
        message = "has no estimate, though other classes of its row have. Give a number."
        place = f"row {partly.idxmax()}, {missing[partly].iloc[0].idxmax()}"
        raise InputError(Problem(message, place, str(table.file)))
    if absent := first_few(joined_ids(rows, table.id)[missing.all(axis=1)]):
        ledger.note(
            f"{table.file.name} has no estimate for {absent}: nobody is taken to live there."
        )
    counts = {name: rows[list(columns)].sum(axis=1) for name, columns in table.classes.items()}
    people = rows[table.residents].fillna(0).to_numpy() if table.residents else None
    return pd.DataFrame(counts).set_index(joined_ids(rows, table.id)), people


def _long(table: IncomeTable, ledger: Ledger) -> pd.DataFrame:
    columns = [*map(Text, table.id), Text("class"), Number("share", at_least=0, at_most=1)]
    rows = read_rows(table, columns, ledger, unique=[*table.id, "class"])
    ids = joined_ids(rows, table.id)
    # One spelling for each zone and each class, whatever the letter case of its other rows.
    keys = [each.groupby(each.str.casefold()).transform("first") for each in (ids, rows["class"])]
    shares = rows["share"].groupby(keys, sort=False).sum().unstack(fill_value=0)
    return shares.reindex(columns=keys[1].unique())


def _look_like_shares(counts: pd.DataFrame) -> bool:
    """Tell shares from head counts by the usual row, so that one slip does not decide it."""
    totals = counts.sum(axis=1)
    return bool(totals[totals > 0].median() <= 1 + _ROUNDING)


def _check_sums(shares: pd.DataFrame, table: IncomeTable) -> None:
    totals = shares.sum(axis=1)
    if table.classes:  # a row of zeros is an area where nobody lives
        totals = totals[totals > 0]
    problems = [
        Problem(f"the shares sum to {total:g}. Make them sum to 1.", str(zone), str(table.file))
        for zone, total in totals.items()
        if abs(total - 1) > _ROUNDING
    ]
    if problems:
        raise InputError(*problems)


def joined_ids(rows: pd.DataFrame, parts: Names) -> pd.Series:
    """Join the parts of an id, giving back to each the zeros that a spreadsheet took off."""
    if len(parts) == 1:
        return rows[parts[0]]
    widths = {"state": 2, "county": 3, "tract": 6}  # the parts of a US census GEOID
    padded = [rows[name].str.zfill(widths.get(name.lower(), 0)) for name in parts]
    return sum(padded[1:], start=padded[0])
