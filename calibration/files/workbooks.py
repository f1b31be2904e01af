"""The cells of a spreadsheet workbook: Excel's .xlsx, .xlsb and .xls, and OpenDocument."""

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import XML, ParseError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from calibration.files import limits
from calibration.files.faults import refusal, refusing
from calibration.files.text import warn
from equilibrium.errors import suggestion
from equilibrium.phrases import first_few

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_RECALCULATE = "Open the workbook in a spreadsheet, recalculate it and save it."
_UNREADABLE = (
    "cannot be read as a workbook ({}). Save it again with no password and no stray cells, or as"
    " CSV UTF-8."
)


class Worksheet(NamedTuple):
    """The rows of a sheet, from its first, and the corners of its merged cells, from zero."""

    rows: Sequence[Sequence[Any]]
    merged: Sequence[tuple[tuple[int, int], tuple[int, int]]] = ()


def is_workbook(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return data.startswith(_OLD_EXCEL)
    return not {"[Content_Types].xml", "mimetype"}.isdisjoint(limits.open_zip(data).namelist())


def read_workbook(data: bytes, name: str, sheet: str | None) -> dict[str, Worksheet]:
    """Read the named sheet, or each that is shown and not empty."""
    parts, read = {}, {}
    if not data.startswith(_OLD_EXCEL):
        archive = limits.open_zip(data)
        parts = {n: limits.read_member(archive, n) for n in archive.namelist() if n[-4:] == ".xml"}
    with refusing(_UNREADABLE, CalamineError, ParseError, OSError, ValueError, OverflowError):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if is_ods := "content.xml" in parts:
            _check_open_document(parts["content.xml"], name)
        else:
            _check_formulas(parts, name)
        for title in _titles(book, sheet):
            opened = book.get_sheet_by_name(title, load_merged_cells=not is_ods)
            if opened.end:
                size = (opened.end[0] + 1) * (opened.end[1] + 1)
                limits.WORKBOOK_CELLS.check(size, place=f"sheet '{title}'")
                rows = opened.to_python(skip_empty_area=False, preserve_errors=True)
                read[title] = Worksheet(rows, () if is_ods else opened.merged_cell_ranges)
    return read


def _titles(book: CalamineWorkbook, sheet: str | None) -> list[str]:
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if titles := [each.name for each in sheets if each.name.strip().casefold() == sheet.casefold()]:
        return titles
    raise refusal(f"has no sheet '{sheet}'. {suggestion(sheet, book.sheet_names)}")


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
        raise refusal(f"has formulas that were never calculated, in {missing}. {_RECALCULATE}")
    if cells and (is_stale or set(saved) == {"0"}):
        warn(name, f"the values saved with its formulas may be out of date. {_RECALCULATE}")


def _check_open_document(content: bytes, name: str) -> None:
    """Refuse what Calamine would give as blank. A title may still span several columns."""
    for cell in XML(content).iterfind(".//{*}table-cell"):
        said = {key.rpartition("}")[2]: value for key, value in cell.items()}
        down, across = (int(said.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down > 1 or (across > 1 and "value" in said):
            raise refusal("has merged cells, which are not read from .ods. Save it as .xlsx.")
        if "formula" in said and not (len(cell) or "value-type" in said):
            raise refusal(f"has formulas that were never calculated. {_RECALCULATE}")
        if said.get("value-type") == "error":
            warn(name, "has errors such as #DIV/0!, which count as empty cells.")
