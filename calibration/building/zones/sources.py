"""Reading the tables that a recipe names."""

from collections.abc import Sequence

import pandas as pd

from calibration.building.recipe.parts import Table
from calibration.building.summary import Ledger
from calibration.building.zones.polygons import rows_where
from calibration.files.tables import Column, Text, read_table
from equilibrium.arrays import Bools
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import counted, first_few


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
    if not keep.any():
        message = "no row has all of these values together. Check them."
        raise InputError(Problem(message, "where", str(table.file)))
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
        raise InputError(Problem(message, str(labels.name), str(table.file)))
    ledger.warn(f"{table.file}: {labels.name}: {found}, which 'where' leaves out.")
