"""Columns of numbers: which mark is the decimal one, and whether the values are in bounds."""

from collections.abc import Callable, Set
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from calibration.files.columns import Number
from calibration.files.faults import Faults
from calibration.files.spellings import (
    GROUP_SPACES,
    SPACES,
    ambiguous_number,
    number_pattern,
    other_mark,
    quoted,
)

Decimal = Literal[".", ","]
_EITHER_WAY = "[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"


class NumberCells:
    """The cells of one column, and the decimal marks that they prove."""

    def __init__(self, cells: pd.Series, column: Number) -> None:
        self.cells, self.column = cells, column
        self.proofs: dict[str, int] = {}
        self.doubtful = cells.iloc[:0]
        self.floats = cells.astype(float) if cells.dtype.kind == "f" else _if_plain(cells)
        if self.floats is not None:
            if cells.dtype.kind != "f" and _has_point(cells):
                self.proofs["."] = len(cells)
            return
        self.bare = cells.str.strip(SPACES + "$").str.replace("−", "-", regex=False)
        self.percent = self.bare.str.endswith("%") & (column.percent or column.at_most == 1)
        if self.percent.any():
            self.bare = self.bare.mask(self.percent, self.bare.str.rstrip(SPACES + "%"))
        marked = self.bare[self.bare.str.contains("[.,]")]
        either_way = marked.str.fullmatch(_EITHER_WAY)
        self.doubtful = marked[either_way]
        for mark in ".,":
            if count := marked[~either_way].str.fullmatch(number_pattern(mark)).sum():
                self.proofs[mark] = int(count)

    def decimal(self, elsewhere: Set[str], delimiter: str) -> str | None:
        """Choose the decimal mark, given those proved `elsewhere` in the table; None in doubt."""
        if self.proofs:
            return max(self.proofs, key=self.proofs.__getitem__)
        if self.doubtful.empty:
            return "."
        marks = {mark for mark in ".," if self.doubtful.str.contains(mark, regex=False).any()}
        if len(marks) > 1:
            return None
        mark = marks.pop()
        bounded = self.column.at_most is not None and self.column.at_most < 1000
        if bounded or (self.column.small and len(self.doubtful) == (self.bare != "").sum()):
            return mark
        # Spreadsheets separate with semicolons where the comma is the decimal mark.
        customary = {";": ",", ",": ".", "": "."}.get(delimiter)
        if elsewhere == {other_mark(mark)}:
            return None if mark == customary else other_mark(mark)
        return mark if elsewhere == {mark} or mark == (customary or ".") else None

    def read(self, decimal: str | None, faults: Faults, *, per_unit: float = 1.0) -> pd.Series:
        """Give the values over `per_unit`, with NaN where a cell is empty or at fault."""
        if self.floats is not None and decimal == "," and self.proofs:
            faults.in_cells(self.cells[self.cells.str.contains(".", regex=False)], _other_mark(","))
        if self.floats is not None:
            values = self.floats
            if not self.column.blank:
                faults.in_cells(self.cells[values.isna()], lambda _: "is NaN. Give a number.")
        else:
            values = self._parsed(decimal, faults)
        values = self._within_bounds(values / per_unit, faults, per_unit)
        if self.column.whole and not self.column.blank and values.notna().all():
            return values.astype(np.int64)
        return values

    def _parsed(self, decimal: str | None, faults: Faults) -> pd.Series:
        mark = decimal or "."
        valid = self.bare.str.fullmatch(number_pattern(mark)).astype(bool)
        wrong = self.cells[~valid]
        if self.column.blank:
            wrong = wrong[~wrong.str.lower().isin(self.column.no_value)]
        other_way = self.bare[wrong.index].str.fullmatch(number_pattern(other_mark(mark)))
        faults.in_cells(wrong[~other_way], _not_a_number)
        faults.in_cells(wrong[other_way], _other_mark(mark))
        if decimal is None:
            faults.in_cells(self.doubtful, ambiguous_number)
            valid[self.doubtful.index] = False
        plain = self.bare.where(valid, "nan").str.replace(
            f"[{other_mark(mark)}{GROUP_SPACES}+]", "", regex=True
        )
        values = _as_floats(plain.str.replace(",", ".", regex=False))
        return values.mask(self.percent, values / 100)

    def _within_bounds(self, values: pd.Series, faults: Faults, per_unit: float) -> pd.Series:
        column = self.column
        rules = [(values.abs() == np.inf, "must be finite")]
        if column.at_least is not None:
            need = f"be at least {column.at_least * per_unit:g}"
            need = "not be negative" if column.at_least == 0 else need
            rules.append((values < column.at_least, f"must {need}"))
        if column.above is not None:
            rules.append((values <= column.above, f"must be above {column.above * per_unit:g}"))
        if column.at_most is not None:
            most = column.at_most * per_unit
            rules.append((values > column.at_most, f"must be at most {most:,.10g}"))
        if column.whole:
            rules.append(((values % 1 > 0) | (values.abs() > 2**53), "must be a whole number"))
        for broken, rule in rules:
            cells = self.cells[broken & values.notna()]
            faults.in_cells(cells, f"{rule}, but is {{:.40}}.".format)
            values = values.mask(broken)
        return values


def _if_plain(cells: pd.Series) -> pd.Series | None:
    """Convert at once a column of nothing but finite numbers whose points are surely decimal."""
    top = cells.iloc[:1000]
    proved = _has_point(top[~top.str.fullmatch(_EITHER_WAY)])
    if not top.str.fullmatch("[-0-9.eE]+").all() or (not proved and _has_point(cells)):
        return None
    try:
        floats = _as_floats(cells)
    except pa.ArrowInvalid:
        return None
    return floats if np.isfinite(floats).all() else None


def _has_point(cells: pd.Series) -> bool:
    return bool(cells.str.contains(".", regex=False).any())


def _as_floats(cells: pd.Series) -> pd.Series:
    floats = pa.array(cells).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return pd.Series(floats, index=cells.index)


def _other_mark(mark: str) -> Callable[[str], str]:
    return lambda text: f"{quoted(text)} is in a column whose decimal mark is '{mark}'. Use that."


def _not_a_number(text: str) -> str:
    if not text:
        return "is empty. Give a number."
    return f"{quoted(text)} is not a number. Write one such as 2.5, with no unit."
