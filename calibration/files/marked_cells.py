"""Merged cells, errors and uncalculated formulas, in the columns of a workbook that are read."""

import warnings
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace

from calibration.files.columns import Column, Number
from calibration.files.faults import Faults
from calibration.files.sheet_layouts import Cell, cell_name
from calibration.files.sheets import Sheet
from calibration.files.text import InputWarning
from calibration.files.workbooks import as_column
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

_RECALCULATE = "Open the workbook in a spreadsheet, recalculate it and save it."


def refuse_uncalculated(sheet: Sheet, file: str, columns: Set[int] | None = None) -> None:
    """Refuse such formulas in the heading or in `columns`; without those, anywhere."""
    cells = sheet.marks.uncalculated
    if columns is not None:
        heading = [cell for cell in cells if cell[0] + 1 == sheet.heading_row]
        cells = heading + _below_heading(sheet, cells, columns)
    if cells:
        message = f"has formulas that were never calculated, in {_names(cells)}. {_RECALCULATE}"
        raise InputError(Problem(message, file=file))


def as_shown(sheet: Sheet, located: Mapping[Column, int], faults: Faults) -> Sheet:
    """Give a merged label to all of its rows, and say which values are not to be trusted."""
    marks = sheet.marks
    may_be_blank = {n for column, n in located.items() if column.blank}
    errors = _below_heading(sheet, marks.errors, may_be_blank)
    doubtful = _below_heading(sheet, marks.doubtful, set(located.values()))
    for cells, message in (
        (errors, "has errors such as #DIV/0! in {}, which count as empty cells."),
        (doubtful, "the values saved with the formulas in {} may be out of date. " + _RECALCULATE),
    ):
        if cells:
            text = f"{faults.file}: {message.format(_names(cells))}"
            warnings.warn(text, InputWarning, stacklevel=2)
    return _unmerged(sheet, located, faults) if marks.merged else sheet


def _unmerged(sheet: Sheet, located: Mapping[Column, int], faults: Faults) -> Sheet:
    cells, rows = sheet.cells.copy(), sheet.cells.index
    numbers = {n for column, n in located.items() if isinstance(column, Number)}
    written = {n: sheet.cells[n].tolist() for n in sheet.cells}
    labels: dict[int, list[object]] = {}
    spread = []
    for (top, left), (bottom, right) in sheet.marks.merged:
        if top + 1 not in rows or left not in written:
            continue
        first, last = rows.searchsorted([top + 1, bottom + 2])
        value = written[left][first]
        columns = {n for n in located.values() if left <= n <= right}
        if value != "" and columns & numbers and (last - first > 1 or len(columns) > 1):
            spread.append(f"{cell_name((top, left))}:{cell_name((bottom, right))}")
            continue
        for n in columns:
            labels.setdefault(n, list(written[n]))[first:last] = [value] * (last - first)
    for n, values in labels.items():
        cells[n] = as_column(values).set_axis(rows)
    if spread:
        faults.add(
            f"the merged cells {first_few(spread)} hold one value where several are needed. It may"
            " be their sum, or hold for each. Unmerge them, and fill in each."
        )
    return replace(sheet, cells=cells)


def _below_heading(sheet: Sheet, cells: Sequence[Cell], columns: Set[int]) -> list[Cell]:
    return [cell for cell in cells if cell[0] >= sheet.heading_row and cell[1] in columns]


def _names(cells: Sequence[Cell]) -> str:
    return first_few(map(cell_name, cells))
