"""What a caller expects of each column of a table, and how cells are read as numbers."""

from collections.abc import Set
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd

from calibration.files.faults import Faults
from calibration.files.kilometres import Metric, metric
from calibration.files.spellings import (
    GROUP_SPACES,
    OTHER_MARK,
    SPACES,
    ambiguous_number,
    number_pattern,
)

_PLAIN = r"-?[0-9]+(?:\.[0-9]+)?"
_POINT = r"-?(?:0\.|[0-9]+\.(?:[0-9]{1,2}$|[0-9]{4}))"
"""The start of a number whose point cannot be grouping thousands."""


@dataclass(frozen=True)
class Column:
    """A column that is found under `name` or one of `aliases`, in any case and punctuation.

    If it is not `required` the file may lack it, and then so does the result. If `blank` is
    set its cells may be empty, and they come back as "", NaN, False or NaT. Except in
    text, the words in `no_value` then count as empty too.
    """

    name: str
    _: KW_ONLY
    required: bool = True
    blank: bool = False
    aliases: tuple[str, ...] = ()
    no_value: tuple[str, ...] = ("", "na", "n/a", "#n/a", "nan", "null", "none", "nat", "\\n", "-")

    @property
    def in_km(self) -> Metric | None:
        """The name and the size of this column in kilometres, if it is a number in miles."""
        return metric(self.name) if isinstance(self, Number) else None


@dataclass(frozen=True)
class Text(Column):
    """Ids and names, trimmed and otherwise as written: `02134` and `NA` stay so."""


@dataclass(frozen=True)
class Boolean(Column):
    """True or false, yes or no, 1 or 0."""


@dataclass(frozen=True)
class Clock(Column):
    """Times of day such as `7`, `07:30` or `7 PM`, as hours. They may run on to 47:59."""


@dataclass(frozen=True, kw_only=True)
class DateTime(Column):
    """Dates, with or without a time, on the local clock.

    `day_first` settles `04/09/2019` where no other row does. Times that carry an offset from
    UTC are moved to `timezone` if one is named, and otherwise keep the clock that they show.
    `utc` says that times with no offset are in UTC too.
    """

    day_first: bool | None = None
    timezone: str | None = None
    utc: bool = False


@dataclass(frozen=True, kw_only=True)
class Number(Column):
    """Finite numbers, as floats; or as integers if `whole` and not `blank`.

    `small` says that real values are seldom in the thousands, which settles that a column
    of numbers like `2,507` has decimal commas. `20%` is read as 0.2 if `percent` is set, or
    if the column is `at_most` 1.
    """

    at_least: float = -np.inf
    above: float = -np.inf
    at_most: float = np.inf
    whole: bool = False
    small: bool = False
    percent: bool = False


class NumberCells:
    """The filled cells of one column, and how many of them prove each decimal mark."""

    def __init__(self, cells: pd.Series, column: Number, decimal: str | None) -> None:
        self.cells, self.column, self._given = cells, column, decimal
        self.proofs: dict[str, int] = {}
        self._is_plain = cells.dtype.kind == "f" or bool(cells.str.fullmatch("[0-9]+").all())
        if not self._is_plain and decimal != "," and cells.iloc[:100].str.match(_POINT).any():
            self._is_plain, self.proofs = bool(cells.str.fullmatch(_PLAIN).all()), {".": 1}
        if self._is_plain:  # as most columns are, and Arrow reads them as they stand
            return
        self.bare = cells.str.strip(SPACES + "$").str.replace("−", "-", regex=False)
        self.percent = self.bare.str.endswith("%") & (column.percent or column.at_most == 1)
        if self.percent.any():
            self.bare = self.bare.mask(self.percent, self.bare.str.rstrip(SPACES + "%"))
        self.fits = {mark: self.bare.str.fullmatch(number_pattern(mark)) for mark in ".,"}
        counts = {mark: (self.fits[mark] & ~self.fits[OTHER_MARK[mark]]).sum() for mark in ".,"}
        self.proofs = {mark: count for mark, count in counts.items() if count}
        either_way = self.bare[self.fits["."] & self.fits[","]]
        self.doubtful = either_way[either_way.str.contains("[.,]")]

    def _decimal(self, elsewhere: Set[str], delimiter: str) -> str | None:
        """Choose the decimal mark, given those proved `elsewhere` in the table; None in doubt."""
        if self._given or self.proofs or self.doubtful.empty:
            return self._given or max(self.proofs, key=self.proofs.__getitem__, default=".")
        mark, *others = (each for each in ".," if self.doubtful.str.contains(f"[{each}]").any())
        if others:
            return None
        is_in_every_cell = len(self.doubtful) == len(self.cells)
        if self.column.at_most < 1000 or (self.column.small and is_in_every_cell):
            return mark
        # Spreadsheets separate with semicolons where the comma is the decimal mark.
        customary = {";": ",", ",": ".", "": "."}.get(delimiter)
        if elsewhere == {OTHER_MARK[mark]}:
            return None if mark == customary else OTHER_MARK[mark]
        return mark if elsewhere == {mark} or mark == (customary or ".") else None

    def read(self, proved: Set[str], delimiter: str, per_unit: float, faults: Faults) -> pd.Series:
        """Give the values over `per_unit`, with NaN where a cell is at fault."""
        if self._is_plain:
            values = _floats(self.cells) / per_unit
        else:
            values = self._parsed(self._decimal(proved, delimiter), faults) / per_unit
        column = self.column
        least = f"be at least {column.at_least * per_unit:g}"
        rules = {
            "be finite": values.abs() == np.inf,
            least if column.at_least else "not be negative": values < column.at_least,
            f"be above {column.above * per_unit:g}": values <= column.above,
            f"be at most {column.at_most * per_unit:,.10g}": values > column.at_most,
        }
        if column.whole:
            rules["be a whole number"] = (values % 1 > 0) | (values.abs() > 2**53)
        is_share = column.at_most == 1 and not column.whole
        fix = " Write a fifth as 0.2, or as 20%." if is_share else ""
        for rule, broken in rules.items():
            if broken.any():
                cells = self.cells[broken & values.notna()]
                faults.in_cells(cells, f"must {rule}, but is {{:.40}}.{fix}".format)
                values = values.mask(broken)
        is_whole = column.whole and not column.blank and values.notna().all()
        return values.astype(np.int64) if is_whole else values

    def _parsed(self, decimal: str | None, faults: Faults) -> pd.Series:
        mark = decimal or "."
        valid, other_way = self.fits[mark], self.fits[OTHER_MARK[mark]]
        message = "{} is not a number. Write one such as 2.5, with no unit."
        faults.in_cells(self.cells[~valid & ~other_way & (self.cells != "")], message)
        faults.in_cells(self.cells[self.cells == ""], "is empty. Give a number.")
        message = f"{{}} is in a column whose decimal mark is '{mark}'. Use that."
        faults.in_cells(self.cells[~valid & other_way], message)
        if decimal is None:
            faults.in_cells(self.doubtful, ambiguous_number)
            valid = valid & ~valid.index.isin(self.doubtful.index)
        ignored = f"[{OTHER_MARK[mark]}{GROUP_SPACES}+]"
        plain = self.bare.where(valid).str.replace(ignored, "", regex=True)
        values = _floats(plain.str.replace(",", ".", regex=False))
        return values.mask(self.percent, values / 100)


def _floats(cells: pd.Series) -> pd.Series:
    return cells.astype("float64[pyarrow]").astype(float)
