"""Reading the tables that a recipe names."""

from collections.abc import Sequence

import pandas as pd

from calibration.building.recipe.parts import Table
from calibration.building.summary import Ledger
from calibration.building.zones.polygons import rows_where
from calibration.files.tables import Column, Text, read_table
from equilibrium.errors import InputError, Problem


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
        decimal=table.decimal,
        encoding=table.encoding,
        sheet=table.sheet,
    )
    if rows.empty:
        raise InputError(Problem("has no rows. Check the file.", file=str(table.file)))
    try:
        keep = rows_where(rows, table.where, "where")
    except InputError as error:
        raise error.in_file(str(table.file)) from None
    ledger.drop(f"rows of {table.file.name}", (~keep).sum(), "not matched by 'where'")
    return rows[keep]
