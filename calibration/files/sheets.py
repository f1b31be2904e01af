"""From a CSV file, a workbook or Parquet to a heading and columns of untyped cells."""

import csv
import datetime as dt
import gzip
import io
import json
import re
import warnings
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import islice, product
from pathlib import Path

import pandas as pd
from python_calamine import CellError

from calibration.files import limits
from calibration.files.columns import TEXT
from calibration.files.spellings import SPACES, folded
from calibration.files.text import InputWarning, decode, read_bytes
from calibration.files.workbooks import Worksheet, is_workbook, read_workbook
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

_DELIMITERS = "\t;,|"
_ROWS_SEARCHED = 200
# The Census Bureau and NHGIS put a row of labels under their codes. Its id column gives it away.
_LABELS = {"geoid": ("geography", "id"), "gisjoin": ("gisjoinmatchcode",)}
_CENSUS_TABLE = re.compile(r"(-Data|_data_with_overlays_.*|_with_ann)\.csv$")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Column number n of `cells` is under `heading[n]`. The index is the row in the file.

    By column, `merged` has the rows that were filled from a merged cell, and `errors` those
    that show an error.
    """

    heading: list[str]
    cells: pd.DataFrame
    heading_row: int = 0
    delimiter: str = ""
    merged: Mapping[int, list[int]] = field(default_factory=dict)
    errors: Mapping[int, list[int]] = field(default_factory=dict)


def read_sheet(
    source: Path | bytes, name: str, wanted: Set[str], encoding: str | None, title: str | None
) -> Sheet:
    """Split a table. The heading is the row with the most of the (folded) names `wanted`."""
    if isinstance(source, Path) and source.is_dir() and any(source.rglob("*.parq*")):
        return _from_parquet(source, name, wanted)
    data = read_bytes(source) if isinstance(source, Path) else source
    data = data if is_workbook(data, name) else _unpacked(data, name)
    if is_workbook(data, name):
        return _tidied(_best_sheet(read_workbook(data, name, title), name, wanted))
    if title is not None:
        raise InputError(Problem("is no workbook, and has no sheets. Remove 'sheet'.", file=name))
    if data.startswith(b"PAR1"):
        return _from_parquet(data, name, wanted)
    text = decode(data, name=name, encoding=encoding)
    is_json = re.search(r'^\s*\[\s*\[\s*"', text[:1000], re.MULTILINE)
    return _tidied(_from_json(text, name) if is_json else _from_csv(text, name, wanted))


def _unpacked(data: bytes, name: str) -> bytes:
    if data.startswith(b"PK\x03\x04"):
        with limits.open_zip(data, name=name) as archive:
            files = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
            files = list(filter(_CENSUS_TABLE.search, files)) or files  # it comes with its notes
            if len(files) != 1:
                message = f"holds {first_few(files) or 'nothing'}. Unzip it, and name one table."
                raise InputError(Problem(message, file=name))
            return limits.read_member(archive, files[0], name=name)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            while stream.read(1 << 22):  # it declares no reliable size, so measure it first
                limits.UNZIPPED_BYTES.check(stream.tell(), file=name)
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        message = f"cannot be unpacked ({error}). Download or compress it again."
        raise InputError(Problem(message, file=name)) from None


def _heading(tops: Mapping[str, list[list[str]]], wanted: Set[str], name: str) -> tuple[str, int]:
    """Choose among ways to split the top of a file, and count the rows above its heading."""
    filled = {way: [sum(bool(c.strip(SPACES)) for c in row) for row in tops[way]] for way in tops}
    # A title may happen to be a column's name, but it fills only one cell.
    named = {
        (way, number): (_named(row, wanted), filled[way][number] > 1)
        for way, rows in tops.items()
        for number, row in enumerate(rows)
        if filled[way][number]
    }
    if not named:
        raise InputError(Problem("is empty. It needs at least a row of column names.", file=name))
    if named[best := max(named, key=named.__getitem__)][0]:
        return best
    for way, rows in tops.items():  # the first that splits most rows, and a row that is about full
        widths = Counter(len(row) for row in rows if any(row))
        if (usual := max(widths, key=lambda width: (widths[width], width), default=0)) > 1:
            fullest = max(n for n, row in zip(filled[way], rows, strict=True) if len(row) == usual)
            enough = min(fullest, max(2, fullest - 1))  # a matrix may have an empty corner
            return way, next(number for number, n in enumerate(filled[way]) if n >= enough)
    return next(iter(named))


def _named(row: list[str], wanted: Set[str]) -> int:
    return len(wanted & {folded(cell) for cell in row if len(cell) < 100}) if wanted else 0


def _from_csv(text: str, name: str, wanted: Set[str]) -> Sheet:
    csv.field_size_limit(2**31 - 1)  # an ignored column may hold a whole polygon in each cell
    splits = {
        mark: csv.reader(io.StringIO(text[:1_000_000]), delimiter=mark, skipinitialspace=True)
        for mark in _DELIMITERS
    }
    tops = {mark: list(islice(rows, _ROWS_SEARCHED)) for mark, rows in splits.items()}
    delimiter, above = _heading(tops, wanted, name)
    width = max(map(len, tops[delimiter])) + 1  # with room to catch a row that is too long
    limits.TABLE_CELLS.check(text.count("\n") * width, file=name)
    try:
        cells = pd.read_csv(
            # Pandas counts lines from 0 in one message and from 1 in another. This is row 0.
            io.BytesIO((delimiter * (width - 1) + "\n" + text).encode()),
            sep=delimiter,
            header=None,
            dtype=TEXT,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        raise InputError(_unsplit(str(error), name)) from None
    heading = [cell.strip(SPACES) for cell in tops[delimiter][above]]
    return Sheet(heading, cells.iloc[above + 2 :], above + 1, delimiter)


def _unsplit(cause: str, name: str) -> Problem:
    if found := re.search(r"inside string starting at row (\d+)", cause):
        message = 'a quote (") is opened and never closed. Close it or remove it.'
        return Problem(message, f"row {found[1]}", name)
    found = re.search(r"fields in line (\d+)", cause)
    message = "has more cells than column names. Put quotes around a cell that holds the separator."
    return Problem(message, f"row {int(found[1]) - 1}" if found else cause, name)


def _from_parquet(source: Path | bytes, name: str, wanted: Set[str]) -> Sheet:
    from calibration.files.parquet import read_parquet

    table = read_parquet(source, name, wanted)
    columns = {
        n: _as_column(cells.tolist()) if cells.dtype == object else cells
        for n, (_, cells) in enumerate(table.items())
    }
    return Sheet(list(table.columns), pd.DataFrame(columns).set_axis(range(1, len(table) + 1)))


def _from_json(text: str, name: str) -> Sheet:
    """Read a list of rows, as the Census Bureau's API gives it."""
    try:
        return _from_rows(Worksheet(json.loads(text)), 0)
    except (ValueError, TypeError, RecursionError):
        message = "is not JSON with a list of equally long rows. Download it again."
        raise InputError(Problem(message, file=name)) from None


def _best_sheet(sheets: Mapping[str, Worksheet], name: str, wanted: Set[str]) -> Sheet:
    """Take the only sheet, or the only one that has the most of the columns `wanted`."""
    tops = {
        title: [list(map(_as_text, row)) for row in each.rows[:_ROWS_SEARCHED]]
        for title, each in sheets.items()
    }
    named = {title: max(_named(row, wanted) for row in top) for title, top in tops.items()}
    best = [title for title in named if named[title] == max(named.values())]
    if len(best) > 1:
        fix = "Keep one, or name it with 'sheet' in the recipe."
        raise InputError(Problem(f"has several sheets: {first_few(best)}. {fix}", file=name))
    title, above = _heading({each: tops[each] for each in best}, wanted, name)
    if len(sheets) > 1:
        message = f"{name}: of its sheets, '{title}' has the columns, and was read."
        warnings.warn(message, InputWarning, stacklevel=2)
    return _from_rows(sheets[title], above)


def _from_rows(sheet: Worksheet, above: int) -> Sheet:
    columns = [list(column) for column in zip(*sheet.rows, strict=True)]
    merged: dict[int, list[int]] = {}
    for (top, left), (bottom, right) in sheet.merged:
        rows, across = range(len(sheet.rows)), range(len(columns))
        covered = list(product(rows[top : bottom + 1], across[left : right + 1]))[1:]
        for row, n in covered if top > above else ():
            columns[n][row] = columns[left][top]
            merged.setdefault(n, []).append(row + 1)
    errors = {
        n: [row for row, cell in enumerate(column, 1) if isinstance(cell, CellError)]
        for n, column in enumerate(columns)
    }
    heading = [_as_text(column[above]).strip(SPACES) for column in columns]
    cells = pd.DataFrame({n: _as_column(column[above + 1 :]) for n, column in enumerate(columns)})
    cells.index += above + 2
    return Sheet(heading, cells, above + 1, merged=merged, errors=errors)


def _as_column(cells: Sequence[object]) -> pd.Series:
    """Keep a column of nothing but numbers as such. Any other is read from its text."""
    texts = pd.Series(map(_as_text, cells), dtype=TEXT)
    is_number = pd.Series([isinstance(cell, float | Decimal) for cell in cells], dtype=bool)
    if (is_number | (texts == "")).all() and is_number.any():
        return texts.where(is_number, "nan").astype(float)
    # A typed number is never ambiguous, so it must not look as if its point grouped thousands.
    return texts.mask(is_number & texts.str.fullmatch(r"-?\d{1,3}\.\d{3}"), texts + "0")


def _as_text(cell: object) -> str:
    if cell is None or isinstance(cell, CellError):
        return ""
    if isinstance(cell, dt.timedelta):  # a time in the format [h]:mm, which may be past 24:00
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e19:
        return f"{cell:.0f}"
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def _tidied(sheet: Sheet) -> Sheet:
    """Drop the empty rows, and a row of labels under the heading."""
    cells, empty = sheet.cells, sheet.cells.index
    for n in cells:
        empty = empty[cells[n].loc[empty].astype(TEXT).fillna("").str.strip(SPACES) == ""]
    cells = cells.drop(empty) if len(empty) else cells
    firsts = zip(sheet.heading, cells.iloc[0] if len(cells) else (), strict=False)
    has_labels = any(folded(str(cell)) in _LABELS.get(folded(name), ()) for name, cell in firsts)
    return replace(sheet, cells=cells.iloc[int(has_labels) :])
