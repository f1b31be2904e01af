"""What a workbook says of its sheets beyond their values: how far they reach, merges and formulas.

Calamine reads the values. It takes the room up to a sheet's furthest cell before it can be asked
how much that is, and it gives an error, or a formula with no saved value, as an empty cell.
"""

import posixpath
import re
import struct
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from xml.parsers import expat

Cell = tuple[int, int]
"""A row and a column, each from zero."""
_Attributes = Mapping[str, str]

_TRUE = ("1", "true")
_DIGITS = "0123456789"
# The kinds of record in an .xlsb file.
_ROW, _SHEET, _MERGE, _ERRORS, _VALUES = 0, 156, 176, (3, 11), range(2, 12)


@dataclass
class Layout:
    """One sheet.

    `formulas` tells whether each one's result was saved as text, which alone may be empty. If it
    is `stale`, the workbook asks to be calculated when it is opened.
    """

    height: int = 0
    width: int = 0
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    formulas: dict[Cell, bool] = field(default_factory=dict)
    errors: list[Cell] = field(default_factory=list)
    stale: bool = False

    def reach(self, row: int, column: int) -> None:
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1


def cell_name(cell: Cell) -> str:
    letters, number = "", cell[1] + 1
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{cell[0] + 1}"


def excel_layouts(archive: zipfile.ZipFile, titles: list[str]) -> dict[str, Layout]:
    """Scan the named sheets of an .xlsx, .xlsm or .xlsb file."""
    names = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}
    (package,) = _targets(archive, names, "", "officeDocument").values() or ["xl/workbook.xml"]
    parts, stale = _targets(archive, names, package, ""), False
    if package.endswith(".bin"):
        ids = dict(_binary_sheets(archive.read(names[package])))
        return {t: _binary_layout(archive.read(names[parts[ids[t]]])) for t in titles}
    ids = {}
    for tag, attributes in _elements(archive, names[package]):
        if tag == "sheet":
            ids[attributes["name"]] = attributes["id"]
        elif tag == "calcPr":
            stale = attributes.get("fullCalcOnLoad") in _TRUE or any(
                attributes.get(key, "1") not in _TRUE for key in ("calcOnSave", "calcCompleted")
            )
    layouts: dict[str, Layout] = {}
    for title in titles:
        scan = _ExcelSheet(layouts.setdefault(title, Layout(stale=stale)))
        _parse(archive, names[parts[ids[title]]], scan.start)
    return layouts


def open_document_layouts(archive: zipfile.ZipFile) -> dict[str, Layout]:
    scan = _OpenDocument()
    _parse(archive, "content.xml", scan.start)
    return scan.layouts


class _ExcelSheet:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.row, self.column, self.kind = layout, -1, -1, ""

    def start(self, tag: str, attributes: _Attributes) -> None:
        if tag == "c":
            name, self.kind = attributes.get("r"), attributes.get("t", "")
            self.row, self.column = _cell(name) if name else (self.row, self.column + 1)
            if self.kind == "e":
                self.layout.errors.append((self.row, self.column))
        elif tag in ("v", "is", "f"):
            self.layout.reach(self.row, self.column)
            if tag == "f" or (self.row, self.column) in self.layout.formulas:
                self.layout.formulas[self.row, self.column] = tag == "v" and self.kind == "str"
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
        elif tag == "mergeCell":
            corners = attributes["ref"].split(":")
            self.layout.merged.append((_cell(corners[0]), _cell(corners[-1])))


class _OpenDocument:
    def __init__(self) -> None:
        self.layouts: dict[str, Layout] = {}
        self.layout = Layout()
        self.row = self.next_row = self.column = 0
        self.cell = (0, 0)

    def start(self, tag: str, attributes: _Attributes) -> None:
        if tag == "p" and self.cell in self.layout.formulas:  # how LibreOffice saves an empty text
            self.layout.formulas[self.cell] = True
        if tag not in ("table", "table-row", "table-cell", "covered-table-cell"):
            return
        is_error = "error" in (v for key, v in attributes.items() if key.endswith("value-type"))
        given = _unprefixed(attributes)
        if tag == "table":
            self.layout, self.next_row = self.layouts.setdefault(given.get("name", ""), Layout()), 0
        elif tag == "table-row":
            self.row, self.column = self.next_row, 0
            self.next_row += int(given.get("number-rows-repeated", 1))
        else:
            cell = self.cell = self.row, self.column
            self.column += int(given.get("number-columns-repeated", 1))
            has_value = any(key.endswith(("value", "value-type")) for key in given)
            if has_value or "formula" in given:
                self.layout.reach(self.next_row - 1, self.column - 1)
            if "formula" in given:
                self.layout.formulas[cell] = has_value
            if is_error:
                self.layout.errors.append(cell)
            spans = (given.get(f"number-{each}-spanned", 1) for each in ("rows", "columns"))
            down, across = (int(each) or 1 for each in spans)  # pandas writes 0 for 1
            if down * across > 1:
                self.layout.merged.append((cell, (cell[0] + down - 1, cell[1] + across - 1)))


def _cell(name: str) -> Cell:
    letters = name.rstrip(_DIGITS)
    return int(name[len(letters) :]) - 1, _column(letters)


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters := letters.upper().replace("$", "")):
        raise ValueError(f"'{letters}' is no column")
    return sum((ord(letter) - 64) * int(26**n) for n, letter in enumerate(letters[::-1])) - 1


def _parse(archive: zipfile.ZipFile, part: str, start: Callable[[str, _Attributes], None]) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    with archive.open(part) as stream:
        parser.ParseFile(stream)


def _elements(archive: zipfile.ZipFile, part: str) -> list[tuple[str, _Attributes]]:
    found: list[tuple[str, _Attributes]] = []
    _parse(archive, part, lambda tag, attributes: found.append((tag, _unprefixed(attributes))))
    return found


def _unprefixed(attributes: _Attributes) -> _Attributes:
    return {key.rpartition(":")[2]: value for key, value in attributes.items()}


def _targets(
    archive: zipfile.ZipFile, names: Mapping[str, str], part: str, kind: str
) -> dict[str, str]:
    """Give, by id, the parts of one `kind` to which a part refers."""
    folder, file = posixpath.split(part)
    links = names.get(posixpath.join(folder, "_rels", f"{file}.rels"))
    return {
        link["Id"]: posixpath.normpath(posixpath.join(folder, link["Target"])).strip("/").casefold()
        for tag, link in (_elements(archive, links) if links else ())
        if tag == "Relationship" and link.get("Type", "").endswith(kind)
    }


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Split a binary part. A record starts with its kind and size, at seven bits a byte."""
    at = 0
    while at < len(data):
        head = [0, 0]
        for number in range(2):
            for shift in range(0, 28, 7):
                head[number] |= (data[at] & 0x7F) << shift
                at += 1
                if data[at - 1] < 0x80:
                    break
        yield head[0], data[at : at + head[1]]
        at += head[1]


def _binary_sheets(data: bytes) -> Iterator[tuple[str, str]]:
    for kind, record in _records(data):
        if kind == _SHEET:
            end = 12 + 2 * max(struct.unpack_from("<i", record, 8)[0], 0)
            yield record[end + 4 :].decode("utf-16-le"), record[12:end].decode("utf-16-le")


def _binary_layout(data: bytes) -> Layout:
    layout, row = Layout(), 0
    for kind, record in _records(data):
        if kind == _ROW:
            row = int.from_bytes(record[:4], "little")
        elif kind in _VALUES:
            layout.reach(row, column := int.from_bytes(record[:4], "little"))
            layout.errors += [(row, column)] * (kind in _ERRORS)
        elif kind == _MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", record)
            layout.merged.append(((top, left), (bottom, right)))
    return layout
