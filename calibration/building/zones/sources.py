"""Reading the tables that a recipe names."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calibration.building.recipe.parts import Table
from calibration.building.recipe.sections import AreaTable, IncomeTable, ParkingTable
from calibration.building.summary import Ledger
from calibration.building.zones.cells import UNKNOWN, Cells, Places, place_ids
from calibration.building.zones.polygons import rows_where
from calibration.files.tables import Column, Number, Text, read_table
from equilibrium.arrays import Bools
from equilibrium.phrases import counted, first_few

# How the Census Bureau writes that an area has no estimate, as where nobody lives.
_NO_ESTIMATE = ("-", "(x)", "n", "null", "**")
_GEOID_WIDTHS = {"state": 2, "county": 3, "tract": 6}


def read_rows(
    table: Table, columns: Sequence[Column], ledger: Ledger, *, unique: Sequence[str] = ()
) -> pd.DataFrame:
    """Read the rows that pass the table's filter. No two may agree in all of `unique`."""
    names = [column.name for column in columns]
    filters = [Text(name, blank=True) for name in table.where if name not in names]
    rows = read_table(
        table.file,
        list(dict.fromkeys([*columns, *filters])),
        unique=list(dict.fromkeys([*unique, *table.where])) if unique else (),
        **table.model_dump(include={"decimal", "encoding", "sheet"}),
    )
    if rows.empty:
        raise table.fault("has no rows. Check the file.")
    if not (keep := rows_where(rows, table.where, "where", str(table.file))).any():
        raise table.fault("no row has all of these values together. Check them.", "where")
    left_out = rows.loc[~keep, list(table.where)].drop_duplicates().head(100).to_numpy()
    labels = (" / ".join(map(str, each)) for each in left_out)
    ledger.drop(f"rows of {table.file.name}", (~keep).sum(), "not matched by 'where'", labels)
    for name in table.where:
        others = {key: values for key, values in table.where.items() if key != name}
        _question_blanks(rows[name], ~keep & rows_where(rows, others, "where"), table, ledger)
    return rows[keep]


def _question_blanks(labels: pd.Series, dropped: Bools, table: Table, ledger: Ledger) -> None:
    """Catch a label that stands only on the first of its rows, as pivot tables write it."""
    blank = labels.isna() | (labels == "")
    if not (lost := labels.index[blank & dropped]).size:
        return
    written = labels[~blank]
    found = f"is empty in {counted(len(lost), 'row')} ({first_few(map(str, lost))})"
    if len(written) > 1 and not blank.iloc[0] and (written != written.shift()).fillna(True).all():
        message = f"{found}, which seem to go with the label above them. Fill them in."
        raise table.fault(message, str(labels.name))
    ledger.warn(f"{table.file}: {labels.name}: {found}, which 'where' leaves out.")


def count_column(name: str) -> Number:
    """Describe a census column of counts or shares, in which an area may have no estimate."""
    return Number(name, at_least=0, at_most=1e12, percent=True, blank=True, no_value=_NO_ESTIMATE)


def read_by_area(
    table: AreaTable, columns: Sequence[Column], ledger: Ledger, *, per: Sequence[str] = ()
) -> tuple[pd.DataFrame, pd.Series]:
    """Read a row for each area, or for each of its values of `per`; and give each row's id."""
    rows = read_rows(table, [*map(Text, table.id), *columns], ledger, unique=[*table.id, *per])
    # The parts of a census id get back the zeros that a spreadsheet took off.
    widths = _GEOID_WIDTHS if len(table.id) > 1 else {}
    parts = [rows[name].str.zfill(widths.get(name.lower(), 0)) for name in table.id]
    return rows, sum(parts[1:], start=parts[0])


def place_areas(
    ids: pd.Series, table: AreaTable, what: str, cells: Cells, ledger: Ledger
) -> Places:
    """Look up a table's ids. A census has areas to spare, but a table by zone must fit the zones.

    Parking may leave zones out. Incomes may have rows to spare, such as a total.
    """
    (places,) = place_ids(table.areas, cells, ids)
    used, unknown = places.inside > 0, places.place == UNKNOWN
    absent = cells.zones.listing(places.by_zone(np.ones(len(ids))) == 0)
    lacks = absent and (not used.any() or not (table.areas or isinstance(table, ParkingTable)))
    if unknown.any() and (lacks or not (table.areas or isinstance(table, IncomeTable))):
        fix = f"Zones {absent} have no figures. " * bool(lacks)
        fix += "Check the spelling and 'id', or name other polygons in 'areas'."
        raise table.fault(f"no polygon has the ids {first_few(places.unknown)}. {fix}")
    if lacks:
        raise table.fault(f"has no figures for zones {absent}. Add them, or check the file.")
    ledger.keep(f"{what} areas", used.sum())
    ledger.drop(f"{what} areas", unknown.sum(), "unknown id", places.unknown)
    ledger.drop(f"{what} areas", (~used & ~unknown).sum(), "outside the zones")
    return places
