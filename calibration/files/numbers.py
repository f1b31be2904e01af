"""Columns of numbers: which mark is the decimal one, and whether the values are in bounds."""

from collections.abc import Set
from typing import Literal

import numpy as np
import pandas as pd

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


class NumberCells:
    """The cells of one column, and how many of them prove each decimal mark."""

    def __init__(self, cells: pd.Series, column: Number) -> None:
        self.cells, self.column = cells, column
        self.proofs: dict[str, int] = {}
        self._is_plain = cells.dtype.kind == "f" or bool(cells.str.fullmatch("[0-9]+").all())
        if self._is_plain:
            return
        self.bare = cells.str.strip(SPACES + "$").str.replace("−", "-", regex=False)
        self.percent = self.bare.str.endswith("%") & (column.percent or column.at_most == 1)
        if self.percent.any():
            self.bare = self.bare.mask(self.percent, self.bare.str.rstrip(SPACES + "%"))
        self.fits = {mark: self.bare.str.fullmatch(number_pattern(mark)) for mark in ".,"}
        counts = {mark: (self.fits[mark] & ~self.fits[other_mark(mark)]).sum() for mark in ".,"}
        self.proofs = {mark: count for mark, count in counts.items() if count}
        either_way = self.bare[self.fits["."] & self.fits[","]]
        self.doubtful = either_way[either_way.str.contains("[.,]")]

    def decimal(self, elsewhere: Set[str], delimiter: str) -> str | None:
        """Choose the decimal mark, given those proved `elsewhere` in the table; None in doubt."""
        if self.proofs or self._is_plain or self.doubtful.empty:
            return max(self.proofs, key=self.proofs.__getitem__, default=".")
        mark, *others = (each for each in ".," if self.doubtful.str.contains(f"[{each}]").any())
        if others:
            return None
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
        if not self._is_plain:
            values = self._parsed(decimal, faults)
        else:
            values = self.cells.astype("float64[pyarrow]").astype(float)
            if not self.column.blank:
                faults.in_cells(values[values.isna()], lambda _: "is empty. Give a number.")
        values = self._within_bounds(values / per_unit, faults, per_unit)
        if self.column.whole and not self.column.blank and values.notna().all():
            return values.astype(np.int64)
        return values

    def _parsed(self, decimal: str | None, faults: Faults) -> pd.Series:
        mark = decimal or "."
        valid, other_way = self.fits[mark], self.fits[other_mark(mark)]
        wrong = self.cells[~valid & ~other_way]
        if self.column.blank:
            wrong = wrong[~wrong.str.lower().isin(self.column.no_value)]
        faults.in_cells(wrong, _not_a_number)
        message = f"is in a column whose decimal mark is '{mark}'. Use that."
        faults.in_cells(self.cells[~valid & other_way], lambda text: f"{quoted(text)} {message}")
        if decimal is None:
            faults.in_cells(self.doubtful, ambiguous_number)
            valid = valid & ~valid.index.isin(self.doubtful.index)
        plain = self.bare.where(valid).str.replace(
            f"[{other_mark(mark)}{GROUP_SPACES}+]", "", regex=True
        )
        values = plain.str.replace(",", ".", regex=False).astype("float64[pyarrow]").astype(float)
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
            if broken.any():
                cells = self.cells[broken & values.notna()]
                faults.in_cells(cells, f"{rule}, but is {{:.40}}.".format)
                values = values.mask(broken)
        return values


def _not_a_number(text: str) -> str:
    if not text:
        return "is empty. Give a number."
    return f"{quoted(text)} is not a number. Write one such as 2.5, with no unit."
