"""From the bytes of a CSV file, a workbook or Parquet to a heading and columns of untyped cells."""

import csv
import gzip
import io
import json
import re
import warnings
import zlib
from collections import Counter
from collections.abc import Iterator, Set
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from calibration.files import limits
from calibration.files.columns import TEXT
from calibration.files.parquet import Cells, parts_of, read_parquet, read_parts
from calibration.files.spellings import SPACES, folded
from calibration.files.text import InputWarning, decode, read_bytes
from calibration.files.workbooks import (
    Marks,
    Rows,
    Worksheet,
    as_column,
    as_text,
    is_workbook,
    read_workbook,
)
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

_DELIMITERS = "\t;,|"
_ROWS_SEARCHED = 200
# The Census Bureau and NHGIS put a row of labels under their codes. Its id column gives it away.
_LABELS = {"geoid": ("geography", "id"), "gisjoin": ("gisjoinmatchcode",)}
_CENSUS_TABLE = re.compile(r"(-Data|_data_with_overlays_.*|_with_ann)\.csv$")
_END = "\x00"  # in no text file, so it shows whether a quote was left open
_BATCH_ROWS = 300  # rows that are freed this soon escape the garbage collector's passes


@dataclass(frozen=True, eq=False)
class Sheet:
    """Column number n of `cells` is under `heading[n]`. The index is the row in the file."""

    heading: list[str]
    cells: pd.DataFrame
    heading_row: int = 0
    delimiter: str = ""
    overfull_rows: list[int] = field(default_factory=list)
    marks: Marks = field(default_factory=Marks)


def open_sheet(
    path: Path, wanted: Set[str], encoding: str | None = None, sheet: str | None = None
) -> Sheet:
    """Like `read_sheet`, for a file or for a folder of Parquet files."""
    if Path(path).is_dir() and parts_of(Path(path)):
        return _numbered(read_parts(Path(path), wanted))
    return read_sheet(read_bytes(Path(path)), str(path), wanted, encoding, sheet)


def read_sheet(
    data: bytes, name: str, wanted: Set[str], encoding: str | None = None, sheet: str | None = None
) -> Sheet:
    """Split a table. The heading is the row with the most of the (folded) names `wanted`."""
    data = data if is_workbook(data, name) else _unpacked(data, name)
    if is_workbook(data, name):
        return _without_labels(_best_sheet(read_workbook(data, name, sheet), name, wanted))
    if sheet is not None:
        raise InputError(Problem("is no workbook, and has no sheets. Remove 'sheet'.", file=name))
    if data.startswith(b"PAR1"):
        return _numbered(read_parquet(data, name, wanted))
    text = decode(data, name=name, encoding=encoding)
    if re.match(r'\s*\[\s*\[\s*"', text):
        return _from_json(text, name)
    csv.field_size_limit(2**31 - 1)  # an ignored column may hold a whole polygon in each cell
    return _without_labels(_delimited(text, name, wanted))


def _unpacked(data: bytes, name: str) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        return _gunzipped(data, name)
    if data.startswith(b"PK\x03\x04"):
        with limits.open_zip(data, name=name) as archive:
            files = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
            files = list(filter(_CENSUS_TABLE.search, files)) or files  # it comes with its notes
            if len(files) == 1:
                return limits.read_member(archive, files[0], name=name)
            if files:
                message = f"holds several files: {first_few(files)}. Unzip it, and name the table."
                raise InputError(Problem(message, file=name))
    return data


def _gunzipped(data: bytes, name: str) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            # Gzip declares no reliable size, so measure it first without keeping anything.
            while stream.read(1 << 22):
                limits.UNZIPPED_BYTES.check(stream.tell(), file=name)
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        message = f"cannot be unpacked ({error}). Download or compress it again."
        raise InputError(Problem(message, file=name)) from None


def _numbered(table: Cells) -> Sheet:
    heading, cells = table
    return Sheet(heading, cells.set_axis(pd.RangeIndex(1, len(cells) + 1)))


def _without_labels(sheet: Sheet) -> Sheet:
    for number, name in enumerate(sheet.heading if len(sheet.cells) else ()):
        if folded(str(sheet.cells[number].iloc[0])) in _LABELS.get(folded(name), ()):
            return replace(sheet, cells=sheet.cells.iloc[1:])
    return sheet


def _best_sheet(sheets: dict[str, Worksheet], name: str, wanted: Set[str]) -> Sheet:
    """Take the only sheet, or the only one that has the most of the columns `wanted`."""
    tops = {
        title: [list(map(as_text, row)) for row in each.rows[:_ROWS_SEARCHED]]
        for title, each in sheets.items()
    }
    named = {
        title: max(len(wanted & set(map(folded, row))) for row in top)
        for title, top in tops.items()
    }
    best = [title for title in named if named[title] == max(named.values())]
    if len(best) > 1:
        fix = "Keep one, or name it with 'sheet' in the recipe."
        raise InputError(Problem(f"has several sheets: {first_few(best)}. {fix}", file=name))
    if not best:
        raise InputError(Problem("is empty. It needs at least a row of column names.", file=name))
    if len(sheets) > 1:
        message = f"{name}: of its sheets, '{best[0]}' has the columns, and was read."
        warnings.warn(message, InputWarning, stacklevel=2)
    top = {",": tops[best[0]]}
    _, above = _named_heading(top, wanted) or _likely_heading(top, name)
    return replace(_from_rows(sheets[best[0]].rows, above), marks=sheets[best[0]].marks)


def _from_json(text: str, name: str) -> Sheet:
    """Read a list of rows, as the Census Bureau's API gives it."""
    try:
        rows = [["" if cell is None else cell for cell in row] for row in json.loads(text)]
        return _from_rows(rows, 0)
    except (ValueError, TypeError, RecursionError):
        message = "is not JSON with a list of equally long rows. Download it again."
        raise InputError(Problem(message, file=name)) from None


def _from_rows(rows: Rows, above: int) -> Sheet:
    heading = [as_text(cell).strip(SPACES) for cell in rows[above]]
    numbered = enumerate(rows[above + 1 :], above + 2)
    body = {n: row for n, row in numbered if any(str(cell).strip(SPACES) for cell in row)}
    columns = zip(heading, *body.values(), strict=True)
    cells = pd.DataFrame({n: as_column(column[1:]) for n, column in enumerate(columns)})
    return Sheet(heading, cells.set_axis(pd.Index(list(body), dtype=np.int64)), above + 1)


def _delimited(text: str, name: str, wanted: Set[str]) -> Sheet:
    top = text[:1_000_000]
    tops = {mark: list(islice(_rows(top, mark), _ROWS_SEARCHED)) for mark in _DELIMITERS}
    delimiter, above = _named_heading(tops, wanted) or _likely_heading(tops, name)
    heading = [cell.strip(SPACES) for cell in tops[delimiter][above]]
    stream = io.StringIO(top)
    rows = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    next(islice(rows, above, None))
    body, first_row = text[stream.tell() :], above + 2

    limits.TABLE_CELLS.check(body.count("\n") * len(heading), file=name)
    overfull: list[int] = []
    table = _split_quickly(body, delimiter, len(heading))
    if table is None:
        table, overfull = _split_carefully(body, delimiter, len(heading), first_row, name)
    cells = pd.DataFrame({n: pd.Series(each, dtype=TEXT) for n, each in enumerate(table.columns)})
    cells.index = pd.RangeIndex(first_row, first_row + len(cells))
    return Sheet(heading, _without_empty_rows(cells), above + 1, delimiter, overfull)


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _named_heading(tops: dict[str, list[list[str]]], wanted: Set[str]) -> tuple[str, int] | None:
    best, most = None, (0, 0)
    for delimiter, rows in tops.items():
        for number, row in enumerate(rows if wanted else ()):
            named = len(wanted & {folded(cell) for cell in row if len(cell) < 100})
            # Width tells a heading from a title that happens to be a column's name.
            if named and (named, _filled(row)) > most and (named > most[0] or most[1] == 1):
                best, most = (delimiter, number), (named, _filled(row))
    return best


def _likely_heading(tops: dict[str, list[list[str]]], name: str) -> tuple[str, int]:
    """Take the first delimiter that splits most rows, and the first row that is about full."""
    for delimiter, rows in tops.items():
        widths = Counter(len(row) for row in rows if _filled(row))
        usual = max(widths, key=lambda width: (widths[width], width), default=0)
        if usual > 1:
            fullest = max(_filled(row) for row in rows if len(row) == usual)
            enough = min(fullest, max(2, fullest - 1))  # a matrix may have an empty corner
            return delimiter, next(n for n, row in enumerate(rows) if _filled(row) >= enough)
    for number, row in enumerate(tops[","]):
        if _filled(row):
            return ",", number
    raise InputError(Problem("is empty. It needs at least a row of column names.", file=name))


def _filled(row: list[str]) -> int:
    return sum(1 for cell in row if cell.strip(SPACES))


def _split_quickly(body: str, delimiter: str, width: int) -> pa.Table | None:
    """Let Arrow split a regular table: a line a row, all of one width. Otherwise give None."""
    from pyarrow import csv as arrow_csv

    if f'{delimiter} "' in body or '\n "' in body or '  "' in body or body.startswith(' "'):
        return None
    names = [str(n) for n in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader((body + "\n\n").encode()),  # an open quote would swallow these
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return table if table.num_rows == body.count("\n") + 2 else None


def _split_carefully(
    body: str, delimiter: str, width: int, first_row: int, name: str
) -> tuple[pa.Table, list[int]]:
    """Split rows of any width, with line breaks in cells; list those with too many cells."""
    schema = pa.schema([(str(n), pa.large_string()) for n in range(width)])
    numbered = enumerate(_rows(f"{body}\n{_END}", delimiter), first_row)
    batches, overfull = [], []
    while batch := list(islice(numbered, _BATCH_ROWS)):
        for number, row in batch:
            if row == [_END]:
                row.clear()
            elif row and row[-1].endswith(_END):
                message = 'a quote (") is opened and never closed. Close it or remove it.'
                raise InputError(Problem(message, f"row {number}", name))
            if len(row) > width and _filled(row[width:]):
                overfull.append(number)
            row[width:] = ()
            row.extend([""] * (width - len(row)))
        columns = zip(*(row for _, row in batch), strict=True)
        batches.append(pa.record_batch(list(columns), schema=schema))
    return pa.Table.from_batches(batches, schema).combine_chunks(), overfull


def _without_empty_rows(cells: pd.DataFrame) -> pd.DataFrame:
    empty = np.arange(len(cells))
    for number in cells:
        column = cells[number].iloc[empty].str.strip(SPACES)
        empty = empty[(column == "").to_numpy(dtype=bool)]
    if len(empty) and empty[0] == len(cells) - len(empty):  # all at the end: no copy is needed
        return cells.iloc[: empty[0]]
    return cells.drop(cells.index[empty])
