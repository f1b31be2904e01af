"""The cells of a spreadsheet workbook: Excel's .xlsx, .xlsb and .xls, and OpenDocument."""

import io
import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import XML, ParseError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from calibration.files import limits
from calibration.files.text import InputWarning
from equilibrium.errors import InputError, Problem, suggestion
from equilibrium.phrases import first_few

Cell = tuple[int, int]
"""A row and a column, each from zero."""

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_RECALCULATE = "Open the workbook in a spreadsheet, recalculate it and save it."
_OFFICE, _TABLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{each}:1.0}}" for each in ("office", "table")
)


class Worksheet(NamedTuple):
    """The rows of a sheet, from its first, and the corners of its merged cells."""

    rows: Sequence[Sequence[object]]
    merged: Sequence[tuple[Cell, Cell]] = ()


def is_workbook(data: bytes, name: str) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return data.startswith(_OLD_EXCEL)
    with limits.open_zip(data, name=name) as archive:
        return not {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())


def read_workbook(data: bytes, name: str, sheet: str | None) -> dict[str, Worksheet]:
    """Read the named sheet, or each that is shown and not empty."""
    try:
        parts, read = _xml_parts(data, name), {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if is_ods := "content.xml" in parts:
            _check_open_document(parts["content.xml"], name)
        else:
            _check_formulas(parts, name)
        for title in _titles(book, sheet, name):
            opened = book.get_sheet_by_name(title, load_merged_cells=not is_ods)
            if opened.end:
                size = (opened.end[0] + 1) * (opened.end[1] + 1)
                limits.WORKBOOK_CELLS.check(size, place=f"sheet '{title}'", file=name)
                rows = opened.to_python(skip_empty_area=False, preserve_errors=True)
                read[title] = Worksheet(rows, () if is_ods else opened.merged_cell_ranges)
    except (CalamineError, ParseError, OSError, ValueError, OverflowError) as error:
        fix = "Save it again with no password and no stray cells, or as CSV UTF-8."
        message = f"cannot be read as a workbook ({error}). {fix}"
        raise InputError(Problem(message, file=name)) from None
    return read


def _titles(book: CalamineWorkbook, sheet: str | None, name: str) -> list[str]:
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if titles := [each.name for each in sheets if each.name.strip().casefold() == sheet.casefold()]:
        return titles
    message = f"has no sheet '{sheet}'. {suggestion(sheet, book.sheet_names)}"
    raise InputError(Problem(message, file=name))


def _xml_parts(data: bytes, name: str) -> dict[str, bytes]:
    if data.startswith(_OLD_EXCEL):
        return {}
    with limits.open_zip(data, name=name) as archive:
        names = (each for each in archive.namelist() if each.endswith(".xml"))
        return {each: limits.read_member(archive, each, name=name) for each in names}


def _check_formulas(parts: dict[str, bytes], name: str) -> None:
    """Refuse formulas that a script saved with no result or a zero. Calamine cannot see them."""
    sheets = (xml for xml in parts.values() if re.search(rb"<(\w+:)?f[ >]", xml))
    cells = [cell for xml in sheets for cell in XML(xml).iterfind(".//{*}c[{*}f]")]
    saved = [cell.findtext("{*}v") for cell in cells]
    all_zero = all(value in (None, "", "0") for value in saved)
    is_stale = bool(re.search(rb'fullCalcOnLoad="[1t]', parts.get("xl/workbook.xml", b"")))
    if missing := first_few(
        cell.get("r", "a cell")
        for cell, value in zip(cells, saved, strict=True)
        if value is None or (not value and cell.get("t") != "str") or (is_stale and all_zero)
    ):
        message = f"has formulas that were never calculated, in {missing}. {_RECALCULATE}"
        raise InputError(Problem(message, file=name))
    if cells and (is_stale or set(saved) == {"0"}):
        message = f"{name}: the values saved with its formulas may be out of date. {_RECALCULATE}"
        warnings.warn(message, InputWarning, stacklevel=2)


def _check_open_document(content: bytes, name: str) -> None:
    """Refuse what Calamine would give as blank. A title may still span several columns."""
    for cell in XML(content).iter(f"{_TABLE}table-cell"):
        down = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
        across = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
        if down > 1 or (across > 1 and cell.get(f"{_OFFICE}value")):
            message = "has merged cells, which are not read from .ods. Save it as .xlsx."
            raise InputError(Problem(message, file=name))
        if cell.get(f"{_TABLE}formula") and not (len(cell) or cell.get(f"{_OFFICE}value-type")):
            message = f"has formulas that were never calculated. {_RECALCULATE}"
            raise InputError(Problem(message, file=name))
        if any(key.endswith("value-type") and kind == "error" for key, kind in cell.items()):
            message = f"{name}: has errors such as #DIV/0!, which count as empty cells."
            warnings.warn(message, InputWarning, stacklevel=2)
