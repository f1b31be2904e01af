"""The one reader of tables, in CSV, workbooks or Parquet, and the one writer."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.files import limits
from calibration.files.atomic import write_bytes
from calibration.files.columns import TEXT, Boolean, Clock, Column, DateTime, Number, Text
from calibration.files.faults import Faults
from calibration.files.numbers import Decimal, NumberCells
from calibration.files.sheets import Sheet, read_sheet
from calibration.files.spellings import SPACES, TRUTH, folded, quoted, tidy_name
from calibration.files.text import InputWarning
from calibration.files.timestamps import read_clocks, read_timestamps
from equilibrium.errors import InputError
from equilibrium.phrases import first_few

__all__ = [
    "Boolean",
    "Clock",
    "Column",
    "DateTime",
    "Member",
    "Number",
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


def read_table(
    source: Path | Member,
    columns: Sequence[Column],
    *,
    unique: Sequence[str] = (),
    decimal: Decimal | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read the declared `columns`, or raise an `InputError` that lists every problem.

    The index is the row number that a spreadsheet shows. No two rows may agree in all the
    columns named in `unique`. `decimal`, `encoding` and `sheet` are detected unless given.
    """
    table, faults = scan_table(
        source, columns, unique=unique, decimal=decimal, encoding=encoding, sheet=sheet
    )
    if faults.problems:
        raise InputError(*faults.problems)
    return table


def scan_table(
    source: Path | Member,
    columns: Sequence[Column],
    *,
    unique: Sequence[str] = (),
    decimal: Decimal | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> tuple[pd.DataFrame, Faults]:
    """Like `read_table`, but give what could be read along with the problems.

    A cell at fault comes back as if it were empty, and a missing column is left out.
    """
    wanted = {folded(name) for column in columns for name in _names(column)}
    try:
        found, faults = _open(source, wanted, encoding, sheet)
    except InputError as error:
        return pd.DataFrame(), Faults(error.problems[0].file, list(error.problems))
    table = _typed(found, _located(found, columns, wanted, faults), decimal, faults)
    if unique and set(unique) <= set(table):
        faults.in_repeats(table, unique)
    return table, faults


def read_heading(source: Path | Member, *, encoding: str | None = None) -> list[str]:
    """Give the names of a table's columns, as written."""
    return [_as_name(name) for name in _open(source, set(), encoding, None)[0].heading]


def read_matrix(
    source: Path | Member,
    cell: Number,
    *,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read numbers like `cell` under a row of ids, with a column of ids at their left."""
    found, faults = _open(source, set(), encoding, sheet)
    used = [
        n for n, name in enumerate(found.heading) if name or (_text(found.cells[n]) != "").any()
    ]
    if len(used) < 2 or found.cells.empty:
        faults.add("is not a matrix. It needs ids down its first column and along its first row.")
        raise InputError(*faults.problems)
    limits.MATRIX_ZONES.check(max(len(used) - 1, len(found.cells)), file=faults.file)
    ids = [_as_name(found.heading[n]) for n in used[1:]]
    for name in dict.fromkeys(name for name in ids if not name or ids.count(name) > 1):
        fault = f"two columns are headed {quoted(name)}" if name else "a column has no id"
        faults.add(f"{fault}. Give each an id of its own.", f"row {found.heading_row}")
    located: dict[Column, int] = {Text(""): used[0]}
    located |= {replace(cell, name=str(n)): n for n in used[1:]}
    table = _typed(found, located, decimal, faults).rename(columns={"": "id"})
    faults.in_repeats(table, ["id"])
    if faults.problems:
        raise InputError(*faults.problems[:100])
    return table.set_index("id").rename_axis(None).set_axis(ids, axis="columns")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV atomically, without the index, so that a spreadsheet runs none of its text."""
    columns = [_csv_cells(column) for _, column in table.items()]
    rows = [[_csv_text(str(name)) for name in table.columns], *zip(*columns, strict=True)]
    text = "".join(",".join(row) + "\n" for row in rows)
    # Excel needs the byte-order mark to see UTF-8; plain ASCII is kinder to other tools without.
    write_bytes(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _csv_cells(column: pd.Series) -> list[str]:
    if column.dtype.kind in "fiuM":
        return column.astype(str).mask(column.isna(), "").tolist()
    return [_csv_cell(value) for value in column.astype(object).mask(column.isna(), "").tolist()]


def _csv_cell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return str(value) if isinstance(value, int | float | np.number) else _csv_text(str(value))


def _csv_text(text: str) -> str:
    if re.match(_FORMULA, text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search('[",;\t\r\n]', text) else text


def _open(
    source: Path | Member, wanted: set[str], encoding: str | None, title: str | None
) -> tuple[Sheet, Faults]:
    name = source.name if isinstance(source, Member) else str(source)
    data = source.data if isinstance(source, Member) else Path(source)
    sheet, faults = read_sheet(data, name, wanted, encoding, title), Faults(name)
    if (beyond := sheet.cells.iloc[:, len(sheet.heading) :]).empty:
        return sheet, faults
    message = (
        f"has more cells than the {len(sheet.heading)} column names. Put quotes around a "
        f"name or a number that has {quoted(sheet.delimiter)} in it."
    )
    overfull = beyond.index[beyond.apply(_text).ne("").any(axis="columns")]
    faults.in_cells(pd.Series("", index=overfull), lambda _: message)
    return sheet, faults


def _names(column: Column) -> list[str]:
    names = [column.name, *column.aliases]
    if isinstance(column, Number) and column.in_km:
        names += [column.in_km[0], column.in_km[0].replace("sq_km", "km2")]
    return names


def _located(
    sheet: Sheet, columns: Sequence[Column], wanted: set[str], faults: Faults
) -> dict[Column, int]:
    """Find the position of each column in the heading."""
    place = f"row {sheet.heading_row}" if sheet.heading_row else ""
    located = {}
    for column in columns:
        names = {folded(name) for name in _names(column)}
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
    sheet: Sheet, located: dict[Column, int], decimal: Decimal | None, faults: Faults
) -> pd.DataFrame:
    shifted = list(faults.rows)  # by a cell too many, which is reported once

    def cells(column: Column) -> pd.Series:
        raw = _marked(sheet, located[column], column, faults)
        if shifted and not isinstance(column, Text):
            raw = raw.drop(shifted)
        kept_as = "f" if isinstance(column, Number) else "M" if isinstance(column, DateTime) else ""
        return raw if raw.dtype.kind == kept_as else _text(raw)

    numbers = {c: NumberCells(cells(c), c) for c in located if isinstance(c, Number)}
    proved = {mark for each in numbers.values() for mark in each.proofs}
    typed = {}
    for column, position in located.items():
        if isinstance(column, Number):
            mark = decimal or numbers[column].decimal(proved, sheet.delimiter)
            per_unit = _per_unit(column, sheet.heading[position])
            typed[column.name] = numbers[column].read(mark, faults, per_unit=per_unit)
        elif isinstance(column, DateTime):
            typed[column.name] = read_timestamps(cells(column), column, faults)
        elif isinstance(column, Clock):
            typed[column.name] = read_clocks(cells(column), column, faults)
        elif isinstance(column, Boolean):
            typed[column.name] = _truths(cells(column), column, faults)
        else:
            typed[column.name] = _ids(cells(column), column, faults)
    return pd.DataFrame(typed, index=sheet.cells.index).rename_axis("row")


def _marked(sheet: Sheet, position: int, column: Column, faults: Faults) -> pd.Series:
    """Give a column's cells, and report those of a workbook that are not what they seem."""
    cells = sheet.cells[position].rename(_as_name(sheet.heading[position]))
    if isinstance(column, Number) and (merged := sheet.merged.get(position)):
        message = "is merged with another cell, and may be their sum. Unmerge and fill in each."
        shared = _text(cells[cells.index.isin(merged)])
        faults.in_cells(shared[shared != ""], lambda _: message)
    if column.blank and (rows := first_few(map(str, sheet.errors.get(position, ())))):
        message = f"{cells.name}: errors such as #DIV/0! count as empty cells, in row {rows}."
        warnings.warn(f"{faults.file}: {message}", InputWarning, stacklevel=2)
    return cells


def _per_unit(column: Number, heading: str) -> float:
    in_miles = folded(heading) in map(folded, (column.name, *column.aliases))
    return 1.0 if in_miles or column.in_km is None else column.in_km[1]


def _text(cells: pd.Series) -> pd.Series:
    if cells.dtype.kind == "f":  # as whole ids are in a workbook, or in Parquet when one is missing
        return cells.astype(TEXT).fillna("").str.removesuffix(".0")
    return cells.astype(TEXT).fillna("").str.strip(SPACES)


def _ids(cells: pd.Series, column: Column, faults: Faults) -> pd.Series:
    if not column.blank:
        faults.in_cells(cells[cells == ""], lambda _: "is empty. Fill it in, or remove the row.")
    unusual = cells.str.contains("^['=]|[^ -~]")
    if unusual.any():
        cells = cells.mask(unusual, cells[unusual].map(_as_name))
    return cells.astype(str)


def _as_name(text: str) -> str:
    """Undo the two ways of making a spreadsheet keep a cell as text."""
    if re.match(f"'{_FORMULA}", text):
        return tidy_name(text[1:])
    return tidy_name(re.sub('^="([^"]*)"$', r"\1", text))


def _truths(cells: pd.Series, column: Column, faults: Faults) -> pd.Series:
    words = cells.str.lower()
    known = words.isin([*TRUTH, *(column.no_value if column.blank else ())])
    fix = "Write true or false, yes or no, or 1 or 0."
    faults.in_cells(cells[~known], lambda text: f"{quoted(text)} is not true or false. {fix}")
    return words.isin([word for word, truth in TRUTH.items() if truth]).astype(bool)
