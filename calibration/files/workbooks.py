"""The cells of a spreadsheet workbook: Excel's .xlsx, .xlsb and .xls, and OpenDocument."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Sequence

import pandas as pd

from calibration.files import limits
from calibration.files.columns import TEXT
from equilibrium.errors import InputError, Problem, suggestion

Rows = Sequence[Sequence[object]]

_PARTS = {"[Content_Types].xml", "mimetype"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_LAST_CELL = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"')


def is_workbook(data: bytes, name: str) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return data.startswith(_OLD_EXCEL)
    with limits.open_zip(data, name=name) as archive:
        return not _PARTS.isdisjoint(archive.namelist())


def read_workbook(data: bytes, name: str, sheet: str | None) -> dict[str, Rows]:
    """Give the rows, from the first, of the named sheet or of each that is shown and not empty."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        _check_size(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        titles = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            titles = [s.name for s in sheets if s.name.strip().casefold() == sheet.casefold()]
            if not titles:
                hint = suggestion(sheet, book.sheet_names)
                raise InputError(Problem(f"has no sheet '{sheet}'. {hint}", file=name))
        opened = (book.get_sheet_by_name(title) for title in titles)
        return {each.name: each.to_python(skip_empty_area=False) for each in opened if each.height}
    except (CalamineError, zipfile.BadZipFile, OSError, ValueError, OverflowError) as error:
        fix = "Save it again with no password, or as CSV UTF-8."
        message = f"cannot be read as a workbook ({error}). {fix}"
        raise InputError(Problem(message, file=name)) from None


def as_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e19 else repr(cell)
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


def _check_size(data: bytes, name: str) -> None:
    """Refuse a sheet with a stray cell far out: all the room up to it would be taken."""
    if data.startswith(_OLD_EXCEL):
        return
    with limits.open_zip(data, name=name) as archive:
        for member in (each for each in archive.namelist() if each.startswith("xl/worksheets/")):
            with archive.open(member) as stream:
                corner = _LAST_CELL.search(stream.read(4096))
            if corner:
                width = sum((letter - 64) * 26**n for n, letter in enumerate(corner[1][::-1]))
                limits.WORKBOOK_CELLS.check(width * int(corner[2]), file=name)
