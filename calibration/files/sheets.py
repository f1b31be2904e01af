"""From a CSV file, a workbook or Parquet to a heading and columns of untyped cells."""

import csv
import datetime as dt
import gzip
import io
import json
import re
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import islice, product
from pathlib import Path

import pandas as pd
import pyarrow as pa
from python_calamine import CellError

from calibration.files import limits
from calibration.files.faults import refusal, refusing
from calibration.files.spellings import SPACES, folded
from calibration.files.text import decode, read_bytes, warn
from calibration.files.workbooks import Worksheet, is_workbook, read_workbook
from equilibrium.phrases import first_few

OVERFULL = 'has more cells than column names. Put quotes around a cell such as "1,200".'
_TEXT = pd.StringDtype("pyarrow")
_DELIMITERS = "\t;,|"
_ROWS_SEARCHED = 200
# The Census Bureau and NHGIS put a row of labels under their codes. Its id column gives it away.
_LABELS = {"geoid": ("geography", "id"), "gisjoin": ("gisjoinmatchcode",)}
_CENSUS_TABLE = re.compile(r"(-Data|_data_with_overlays_.*|_with_ann)\.csv$")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Column number n of `cells` is under `heading[n]`. The index is the row in the file.

    `merged` has, by column, the rows that were filled from a merged cell.
    """

    heading: list[str]
    cells: pd.DataFrame
    heading_row: int = 0
    delimiter: str = ""
    merged: Mapping[int, list[int]] = field(default_factory=dict)


def read_sheet(
    source: Path | bytes, name: str, wanted: Set[str], encoding: str | None, title: str | None
) -> Sheet:
    """Split a table. The heading is the row with the most of the (folded) names `wanted`."""
    message = "cannot be unpacked ({}). Download or compress it again."
    with refusing(message, gzip.BadGzipFile, EOFError, zlib.error, file=name):
        if isinstance(source, Path) and source.is_dir() and any(source.rglob("*.parq*")):
            return _from_parquet(source, wanted)
        data = _unpacked(read_bytes(source) if isinstance(source, Path) else source)
        if is_workbook(data):
            return _tidied(_best_sheet(read_workbook(data, name, title), name, wanted))
        if title is not None:
            raise refusal("is no workbook, and has no sheets. Remove 'sheet'.")
        if data.startswith(b"PAR1"):
            return _from_parquet(data, wanted)
        text = decode(data, name=name, encoding=encoding)
        if not re.search(r'^\s*\[\s*\[\s*"', text[:1000], re.MULTILINE):
            return _tidied(_from_csv(text, wanted))
        message = "is not JSON with a list of equally long rows. Download it again."
        with refusing(message, ValueError, TypeError, RecursionError):  # the Census Bureau's API
            return _tidied(_from_rows(Worksheet(json.loads(text)), 0))


def as_text(cells: pd.Series) -> pd.Series:
    text = cells.astype(_TEXT).fillna("")
    # Whole ids are floats in a workbook, and in Parquet when one is missing.
    return text.str.removesuffix(".0") if cells.dtype.kind == "f" else text.str.strip(SPACES)


def _unpacked(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        with gzip.open(io.BytesIO(data)) as stream:
            while stream.read(1 << 22):  # it declares no reliable size, so measure it first
                limits.UNZIPPED_BYTES.check(stream.tell())
        return gzip.decompress(data)
    if not data.startswith(b"PK\x03\x04") or is_workbook(data):
        return data
    archive = limits.open_zip(data)
    files = [name for name in archive.namelist() if not re.search("/$|__MACOSX", name)]
    files = list(filter(_CENSUS_TABLE.search, files)) or files  # it comes with its notes
    if len(files) != 1:
        raise refusal(f"holds {first_few(files) or 'nothing'}. Unzip it, and name one table.")
    return limits.read_member(archive, files[0])


def _heading(tops: Mapping[str, list[list[str]]], wanted: Set[str]) -> tuple[str, int]:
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
        raise refusal("is empty. It needs at least a row of column names.")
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


def _from_csv(text: str, wanted: Set[str]) -> Sheet:
    csv.field_size_limit(2**31 - 1)  # an ignored column may hold a whole polygon in each cell
    tops = {}
    for mark in _DELIMITERS:
        rows = csv.reader(io.StringIO(text[:1_000_000]), delimiter=mark, skipinitialspace=True)
        tops[mark] = list(islice(rows, _ROWS_SEARCHED))
    delimiter, above = _heading(tops, wanted)
    width = max(map(len, tops[delimiter])) + 1  # with room to catch a row that is too long
    limits.TABLE_CELLS.check(text.count("\n") * width)
    try:
        cells = pd.read_csv(
            # Pandas counts lines from 0 in one message and from 1 in another. This is row 0.
            io.BytesIO((delimiter * (width - 1) + "\n" + text).encode()),
            sep=delimiter,
            header=None,
            dtype=_TEXT,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if found := re.search(r"inside string starting at row (\d+)", str(error)):
            message = 'a quote (") is opened and never closed. Close it or remove it.'
            raise refusal(message, f"row {found[1]}") from None
        found = re.search(r"fields in line (\d+)", str(error))
        raise refusal(OVERFULL, f"row {int(found[1]) - 1}" if found else str(error)) from None
    heading = [cell.strip(SPACES) for cell in tops[delimiter][above]]
    return Sheet(heading, cells.iloc[above + 2 :], above + 1, delimiter)


def _from_parquet(source: Path | bytes, wanted: Set[str]) -> Sheet:
    """Read a file, or a folder in which a subfolder such as `day=Monday` gives that column."""
    from pyarrow import dataset

    form = dataset.ParquetFileFormat(coerce_int96_timestamp_unit="us")
    message = "cannot be read as Parquet ({}). Download or export it again."
    with refusing(message, pa.ArrowException, OSError, ValueError):
        if isinstance(source, bytes):
            part = form.make_fragment(pa.BufferReader(source))
            found = dataset.FileSystemDataset([part], part.physical_schema, form)
        elif (source / "_delta_log").exists():
            raise refusal("is a Delta table, which also keeps deleted rows. Export it as Parquet.")
        else:
            keys = {each.name.partition("=")[0] for each in source.rglob("*=*") if each.is_dir()}
            by_key = dataset.HivePartitioning(pa.schema(dict.fromkeys(sorted(keys), pa.string())))
            found = dataset.dataset(source, format=form, partitioning=by_key)
        parts, names = list(found.get_fragments()), found.schema.names
        if len({frozenset(part.physical_schema.names) for part in parts}) != 1:
            raise refusal("is a folder, and not of Parquet files with the same columns. Name one.")
        kept = [each for each in names if not wanted or folded(each) in wanted]
        limits.UNZIPPED_BYTES.check(sum(g.total_byte_size for p in parts for g in p.row_groups))
        limits.TABLE_CELLS.check(found.count_rows() * len(kept))
        table = found.to_table(kept).to_pandas(types_mapper=_keeping_whole_numbers)
        # Spark and Hive keep instants in this type, which cannot say that they are in UTC.
        for column in parts[0].metadata.schema:
            if column.physical_type == "INT96" and column.path in table:
                table[column.path] = pd.to_datetime(table[column.path], utc=True)
    # An unnamed range only numbers the rows, unless the columns have those numbers too.
    only_counts = isinstance(table.index, pd.RangeIndex) and table.index.name is None
    if only_counts and len(table) == len(names):
        only_counts = set(map(str, table.index)) != set(names)
    table = table.reset_index(drop=only_counts, allow_duplicates=True)
    table = table.assign(**{each: False for each in names if each not in kept})  # for suggestions
    columns = (_as_column(each) if each.dtype == object else each for _, each in table.items())
    cells = pd.DataFrame(dict(enumerate(columns))).set_axis(range(1, len(table) + 1))
    return Sheet(list(map(str, table.columns)), cells)


def _keeping_whole_numbers(kind: pa.DataType) -> pd.ArrowDtype | None:
    """Keep a long id from being rounded to a float where another is missing."""
    return pd.ArrowDtype(kind) if pa.types.is_integer(kind) else None


def _best_sheet(sheets: Mapping[str, Worksheet], name: str, wanted: Set[str]) -> Sheet:
    """Take the only sheet, or the only one that has the most of the columns `wanted`."""
    tops = {
        title: [list(map(_spelt, row)) for row in each.rows[:_ROWS_SEARCHED]]
        for title, each in sheets.items()
    }
    named = {title: max(_named(row, wanted) for row in top) for title, top in tops.items()}
    best = [title for title in named if named[title] == max(named.values())]
    if len(best) > 1:
        fix = "Keep one, or name it with 'sheet' in the recipe."
        raise refusal(f"has several sheets: {first_few(best)}. {fix}")
    title, above = _heading({each: tops[each] for each in best}, wanted)
    if len(sheets) > 1:
        warn(name, f"of its sheets, '{title}' has the columns, and was read.")
    rows = enumerate(sheets[title].rows, 1)
    if errors := first_few(str(n) for n, row in rows if CellError in map(type, row)):
        warn(name, f"errors such as #DIV/0! count as empty cells, in row {errors}.")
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
    heading = [_spelt(column[above]).strip(SPACES) for column in columns]
    cells = pd.DataFrame({n: _as_column(column[above + 1 :]) for n, column in enumerate(columns)})
    cells.index += above + 2
    return Sheet(heading, cells, above + 1, merged=merged)


def _as_column(cells: Sequence[object] | pd.Series) -> pd.Series:
    """Keep a column of nothing but numbers as such. Any other is read from its text."""
    texts = pd.Series(map(_spelt, cells), dtype=_TEXT)
    is_number = pd.Series([isinstance(cell, float | Decimal) for cell in cells], dtype=bool)
    if (is_number | (texts == "")).all() and is_number.any():
        return texts.where(is_number, "nan").astype(float)
    # A typed number is never ambiguous, so it must not look as if its point grouped thousands.
    return texts.mask(is_number & texts.str.fullmatch(r"-?\d{1,3}\.\d{3}"), texts + "0")


def _spelt(cell: object) -> str:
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
        empty = empty[as_text(cells[n].loc[empty]) == ""]
    cells = cells.drop(empty) if len(empty) else cells
    firsts = zip(sheet.heading, cells.iloc[0] if len(cells) else (), strict=False)
    has_labels = any(folded(str(cell)) in _LABELS.get(folded(name), ()) for name, cell in firsts)
    return replace(sheet, cells=cells.iloc[int(has_labels) :])
