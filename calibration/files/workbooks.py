"""The cells of a spreadsheet workbook: Excel's .xlsx, .xlsb and .xls, and OpenDocument."""

import datetime as dt
import io
import re
import struct
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from xml.parsers.expat import ExpatError

import pandas as pd

from calibration.files import limits
from calibration.files.columns import TEXT
from calibration.files.sheet_layouts import (
    Cell,
    Layout,
    cell_name,
    excel_layouts,
    open_document_layouts,
)
from equilibrium.errors import InputError, Problem, suggestion

Rows = Sequence[Sequence[object]]

_PARTS = {"[Content_Types].xml", "mimetype"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DAMAGED = (zipfile.BadZipFile, zlib.error, ExpatError, struct.error, EOFError, OSError)


@dataclass(frozen=True)
class Marks:
    """The cells of a sheet whose values do not tell the whole story."""

    merged: Sequence[tuple[Cell, Cell]] = ()
    errors: Sequence[Cell] = ()
    uncalculated: Sequence[Cell] = ()
    doubtful: Sequence[Cell] = ()
    """Formulas whose saved values may not be their results."""


@dataclass(frozen=True, eq=False)
class Worksheet:
    """The rows of a sheet, from its first."""

    rows: Rows
    marks: Marks


def is_workbook(data: bytes, name: str) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return data.startswith(_OLD_EXCEL)
    with limits.open_zip(data, name=name) as archive:
        return not _PARTS.isdisjoint(archive.namelist())


def read_workbook(data: bytes, name: str, sheet: str | None) -> dict[str, Worksheet]:
    """Read the named sheet, or each that is shown and not empty."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        layouts = _opened_at_once(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        titles = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            titles = [s.name for s in sheets if s.name.strip().casefold() == sheet.casefold()]
            if not titles:
                hint = suggestion(sheet, book.sheet_names)
                raise InputError(Problem(f"has no sheet '{sheet}'. {hint}", file=name))
        if layouts is None:
            with limits.open_zip(data, name=name) as archive:
                layouts = _within_limit(excel_layouts(archive, titles), name)
        read = {}
        for title in titles:
            opened = book.get_sheet_by_name(title, load_merged_cells=title not in layouts)
            layout = layouts.get(title) or Layout(merged=opened.merged_cell_ranges or [])
            if opened.height:
                rows = opened.to_python(skip_empty_area=False)
                read[opened.name] = Worksheet(rows, _marks(layout, rows))
    except (CalamineError, *_DAMAGED, ValueError, LookupError, OverflowError) as error:
        fix = "Save it again with no password, or as CSV UTF-8."
        message = f"cannot be read as a workbook ({error}). {fix}"
        raise InputError(Problem(message, file=name)) from None
    return read


def as_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e19 else repr(cell)
    if isinstance(cell, dt.timedelta):  # a time in the format [h]:mm, which may be past 24:00
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return cell.isoformat() if isinstance(cell, dt.date | dt.time) else str(cell)


def as_column(cells: Sequence[object]) -> pd.Series:
    """Keep a column of nothing but numbers as such. Any other is read from its text."""
    if all(type(cell) in (int, float) for cell in cells):
        return pd.Series(cells, dtype=float)
    # A typed number is never ambiguous, so it must not look as if its point grouped thousands.
    texts = (as_text(cell) for cell in cells)
    padded = [
        text + "0" * bool(isinstance(cell, float) and re.fullmatch(r"-?\d{1,3}\.\d{3}", text))
        for cell, text in zip(cells, texts, strict=True)
    ]
    return pd.Series(padded, dtype=TEXT)


def _opened_at_once(data: bytes, name: str) -> dict[str, Layout] | None:
    """Check a format of which Calamine loads every sheet on opening, hidden or not."""
    if data.startswith(_OLD_EXCEL):
        return {}  # its sheets have room for a third of the limit
    with limits.open_zip(data, name=name) as archive:
        if "content.xml" not in archive.namelist():
            return None
        return _within_limit(open_document_layouts(archive), name)


def _within_limit(layouts: dict[str, Layout], name: str) -> dict[str, Layout]:
    """Refuse a stray cell far out: all the room up to it would be taken."""
    sizes = {title: each.height * each.width for title, each in layouts.items()}
    if sizes:
        title = max(sizes, key=sizes.__getitem__)
        corner = cell_name((layouts[title].height - 1, layouts[title].width - 1))
        place = f"sheet '{title}', which reaches {corner}"
        limits.WORKBOOK_CELLS.check(sum(sizes.values()), place=place, file=name)
    return layouts


def _marks(layout: Layout, rows: Rows) -> Marks:
    """Sort out the formulas. A script that writes one saves no result with it, or else a zero."""

    def value(row: int, column: int) -> object:
        return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""

    errors = set(layout.errors)
    saved = {cell: value(*cell) for cell in layout.formulas if cell not in errors}
    unsaved = [cell for cell, each in saved.items() if each == "" and not layout.formulas[cell]]
    all_zero = not any(saved.values())
    if layout.stale and all_zero:
        return Marks(layout.merged, layout.errors, uncalculated=list(saved))
    # Some programs convert such a file without calculating it, and forget that it asked for that.
    doubtful = [cell for cell, each in saved.items() if layout.stale or (all_zero and each == 0)]
    return Marks(layout.merged, layout.errors, unsaved, doubtful)
