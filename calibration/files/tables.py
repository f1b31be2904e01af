"""The one reader of tables, in CSV, workbooks or Parquet, and the one writer."""

import re
from collections.abc import Sequence, Set
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.files import limits
from calibration.files.atomic import write_bytes
from calibration.files.columns import Boolean, Clock, Column, DateTime, Number, NumberCells, Text
from calibration.files.faults import Faults, refusal
from calibration.files.sheets import OVERFULL, Sheet, as_text, read_sheet
from calibration.files.spellings import TRUTH, folded, quoted, tidy_name
from calibration.files.timestamps import read_clocks, read_timestamps
from equilibrium.errors import InputError

__all__ = [
    "Boolean",
    "Clock",
    "Column",
    "DateTime",
    "Member",
    "Number",
    "Table",
    "Text",
    "read_heading",
    "read_matrix",
    "read_table",
    "scan_table",
    "write_table",
]

# A spreadsheet runs a cell that starts like this. An apostrophe before it makes it text.
_FORMULA = r"'*\s*[-=+@＝＋－＠]"


@dataclass(frozen=True)
class Member:
    """A table that is not a file of its own, such as `feed.zip/stops.txt`."""

    name: str
    data: bytes = field(repr=False)


@dataclass(eq=False)
class Table(Faults):
    """What could be read of a table. A cell at fault is empty, and an unread column is absent.

    `in_km` names the columns that were written in kilometres, and are now in miles.
    """

    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    in_km: set[str] = field(default_factory=set)

    def has(self, *columns: str) -> bool:
        return set(columns) <= set(self.rows)


def read_table(
    source: Path | Member,
    columns: Sequence[Column],
    *,
    unique: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read the declared `columns`, or raise an `InputError` that lists every problem.

    The index is the row number that a spreadsheet shows. No two rows may agree in all the
    columns named in `unique`. `decimal`, `encoding` and `sheet` are detected unless given.
    """
    table = scan_table(source, columns, decimal=decimal, encoding=encoding, sheet=sheet)
    table.in_repeats(table.rows, unique)
    if table.problems:
        raise InputError(*table.problems)
    return table.rows


def scan_table(
    source: Path | Member,
    columns: Sequence[Column],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Like `read_table`, but give what could be read along with the problems."""
    wanted = {name for column in columns for name in _names(column)}
    try:
        found, table = _open(source, wanted, encoding, sheet)
    except InputError as error:
        return Table(error.problems[0].file, list(error.problems))
    table.rows = _typed(found, _located(found, columns, wanted, table), decimal, table)
    return table


def read_heading(source: Path | Member, *, encoding: str | None = None) -> list[str]:
    """Give the names of a table's columns, as written."""
    return [_as_name(name) for name in _open(source, set(), encoding, None)[0].heading]


def read_matrix(
    source: Path | Member,
    cell: Number,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read numbers like `cell` under a row of ids, with a column of ids at their left."""
    found, table = _open(source, set(), encoding, sheet)
    used = [n for n, name in enumerate(found.heading) if name or any(as_text(found.cells[n]))]
    if len(used) < 2 or found.cells.empty:
        message = "is not a matrix. It needs ids down its first column and along its first row."
        raise refusal(message, file=table.file)
    limits.MATRIX_ZONES.check(max(len(used) - 1, len(found.cells)), file=table.file)
    ids = [_as_name(found.heading[n]) for n in used[1:]]
    for name in dict.fromkeys(name for name in ids if not name or ids.count(name) > 1):
        fault = f"two columns are headed {quoted(name)}" if name else "a column has no id"
        table.add(f"{fault}. Give each an id of its own.", f"row {found.heading_row}")
    located: dict[Column, int] = {Text("id"): used[0]}
    located |= {replace(cell, name=str(n)): n for n in used[1:]}
    rows = _typed(found, located, decimal, table)
    table.in_repeats(rows, ["id"])
    if table.problems:
        raise InputError(*table.problems[:100])
    return rows.set_index("id").rename_axis(None).set_axis(ids, axis="columns")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV atomically, without the index, so that a spreadsheet runs none of its text."""
    columns = [_csv_cells(column) for _, column in table.items()]
    rows = [[_csv_cell(str(name)) for name in table.columns], *zip(*columns, strict=True)]
    text = "".join(",".join(row) + "\n" for row in rows)
    # Excel needs the byte-order mark to see UTF-8; plain ASCII is kinder to other tools without.
    write_bytes(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _csv_cells(column: pd.Series) -> list[str]:
    if column.dtype.kind in "fiuM":
        return column.astype(str).mask(column.isna(), "").tolist()
    return [_csv_cell(value) for value in column.astype(object).mask(column.isna(), "").tolist()]


def _csv_cell(value: object) -> str:
    if isinstance(value, int | float | np.number | np.bool_):
        return str(value).lower()
    text = f"'{value}" if re.match(_FORMULA, str(value)) else str(value)
    return '"' + text.replace('"', '""') + '"' if re.search('[",;\t\r\n]', text) else text


def _open(
    source: Path | Member, wanted: Set[str], encoding: str | None, title: str | None
) -> tuple[Sheet, Table]:
    table = Table(source.name if isinstance(source, Member) else str(source))
    data = source.data if isinstance(source, Member) else Path(source)
    sheet = read_sheet(data, table.file, wanted, encoding, title)
    if not (beyond := sheet.cells.iloc[:, len(sheet.heading) :]).empty:
        is_overfull = beyond.apply(as_text).ne("").any(axis="columns")
        table.in_cells(is_overfull[is_overfull], OVERFULL)
    return sheet, table


def _names(column: Column) -> set[str]:
    in_km = column.in_km.spellings if column.in_km else set()
    return {folded(name) for name in (column.name, *column.aliases)} | in_km


def _located(
    sheet: Sheet, columns: Sequence[Column], wanted: Set[str], faults: Faults
) -> dict[Column, int]:
    """Find the position of each column in the heading."""
    place = f"row {sheet.heading_row}" if sheet.heading_row else ""
    located = {}
    for column in columns:
        names = _names(column)
        found = [n for n, name in enumerate(sheet.heading) if folded(name) in names]
        if len(found) == 1:
            located[column] = found[0]
        elif found:
            both = " and ".join(quoted(sheet.heading[n]) for n in found)
            faults.add(f"the columns {both} both give {column.name}. Keep one of them.", place)
        elif column.required:
            spare = {folded(name): name for name in sheet.heading if folded(name) not in wanted}
            if close := get_close_matches(folded(column.name), spare, n=1):
                fix = f"Did you mean it by {quoted(spare[close[0]])}? Rename that."
            else:
                fix = f"Add it. The columns are {', '.join(map(quoted, sheet.heading[:25]))}."
            faults.add(f"there is no column '{column.name}'. {fix}", place)
    return located


def _typed(
    sheet: Sheet, located: dict[Column, int], decimal: str | None, table: Table
) -> pd.DataFrame:
    index, overfull = sheet.cells.index, list(table.faulty)
    filled = {column: _filled(sheet, n, column, overfull, table) for column, n in located.items()}
    numbers = {c: NumberCells(filled[c], c, decimal) for c in filled if isinstance(c, Number)}
    proved = {mark for each in numbers.values() for mark in each.proofs}
    typed = {}
    for column, cells in filled.items():
        if isinstance(column, Number):
            per_unit = 1.0
            if column.in_km and folded(str(cells.name)) in column.in_km.spellings:
                per_unit = column.in_km.factor
                table.in_km.add(column.name)
            typed[column.name] = numbers[column].read(proved, sheet.delimiter, per_unit, table)
        elif isinstance(column, DateTime):
            typed[column.name] = read_timestamps(cells, column, table).astype("datetime64[us]")
        elif isinstance(column, Clock):
            typed[column.name] = read_clocks(cells, table)
        elif isinstance(column, Boolean):
            typed[column.name] = _truths(cells, table).reindex(index, fill_value=False)
        else:
            typed[column.name] = _ids(cells)
    return pd.DataFrame(typed, index=index).rename_axis("row")


def _filled(sheet: Sheet, n: int, column: Column, overfull: list[int], faults: Faults) -> pd.Series:
    """Give the cells of column number `n` that have a value to read. Text is given whole."""
    cells = sheet.cells[n].rename(_as_name(sheet.heading[n]))
    is_text = type(column) is Column or isinstance(column, Text)
    if isinstance(column, {"f": Number, "M": DateTime}.get(cells.dtype.kind, ())):  # already typed
        empty = cells.isna()
    else:
        cells = as_text(cells)
        in_words = column.blank and not is_text
        empty = cells.str.lower().isin(column.no_value) if in_words else cells == ""
    if not column.blank:
        faults.in_cells(cells[empty], "is empty. Fill it in.")
    if is_text:
        return cells
    if isinstance(column, Number) and n in sheet.merged:
        message = "is merged with another cell, and may be their sum. Unmerge and fill in each."
        faults.in_cells(cells[cells.index.isin(sheet.merged[n]) & ~empty], message)
    return cells[~empty].drop(overfull, errors="ignore") if overfull or empty.any() else cells


def _ids(cells: pd.Series) -> pd.Series:
    if (unusual := cells.str.contains("^['=]|[^ -~]")).any():
        cells = cells.mask(unusual, cells[unusual].map(_as_name))
    return cells.astype(str)


def _as_name(text: str) -> str:
    """Undo the two ways of making a spreadsheet keep a cell as text."""
    if re.match(f"'{_FORMULA}", text):
        return tidy_name(text[1:])
    return tidy_name(re.sub('^="([^"]*)"$', r"\1", text))


def _truths(cells: pd.Series, faults: Faults) -> pd.Series:
    words = cells.str.lower()
    message = "{} is not true or false. Write true or false, yes or no, or 1 or 0."
    faults.in_cells(cells[~words.isin(list(TRUTH))], message)
    return words.isin([word for word, truth in TRUTH.items() if truth]).astype(bool)
