"""Judging a column's unit, from how its values compare with what other files imply."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from calibration.city_folder.folder import Table
from calibration.files.projection import KM_PER_MILE
from calibration.files.tables import Number, Text, scan_table
from calibration.files.text import InputWarning
from equilibrium.errors import Problem
from equilibrium.phrases import first_few, listing

# How many of each make a mile, or a square mile. A degree is taken at middle latitudes.
LENGTHS = {
    "miles": 1.0,
    "kilometres": KM_PER_MILE,
    "metres": 1000 * KM_PER_MILE,
    "feet": 5280.0,
    "degrees": 1 / 62,
}
AREAS = {
    "square miles": 1.0,
    "square kilometres": KM_PER_MILE**2,
    "hectares": 100 * KM_PER_MILE**2,
    "acres": 640.0,
    "square metres": 1e6 * KM_PER_MILE**2,
    "square feet": 5280.0**2,
    "square degrees": 1 / 3800,
}
_INEXACT = ("degrees", "minutes")
_STRAY = 50
"""A row this many times out of line with the rest of its column was not measured like them."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """A column's values over what `source` implies. Their median is what is judged."""

    ratios: pd.Series
    """By row. A row that cannot be compared is NaN."""
    source: str
    usual: tuple[float, float]
    """Where real cities lie. A unit is likely if it would bring the median here."""
    tolerated: tuple[float, float]
    """Beyond these the median earns a warning."""
    gross: float = 50.0
    """Above this it is an error, if the values are also past belief in themselves."""

    @property
    def median(self) -> float:
        known = self.known
        return float(known.median()) if len(known) else math.nan

    @property
    def known(self) -> pd.Series:
        return self.ratios[(self.ratios > 0) & (self.ratios < math.inf)]

    @property
    def is_off(self) -> bool:
        return self.median < self.tolerated[0] or self.median > self.tolerated[1]

    def likely(self, factors: Mapping[str, float]) -> list[str]:
        """List the units that would explain the median, the best first."""
        low, high = map(math.log, self.usual)
        misses = {
            unit: abs(math.log(self.median / factor) - (low + high) / 2) - (high - low) / 2
            for unit, factor in factors.items()
            if (factor > 1) == (self.median > 1)
        }
        ranked = sorted(misses, key=misses.__getitem__)
        fitting = [unit for unit in ranked if misses[unit] <= 0]
        return fitting or [unit for unit in ranked if misses[unit] < math.log(3)]


@dataclass(frozen=True, eq=False)
class Measure:
    """A column of lengths or areas, in miles as it was read."""

    table: Table
    column: str
    believable: float
    """A median up to this is never refused, since it may be the other file that is wrong."""
    most: float
    """No cell may be larger. This keeps a slip of the keyboard from overflowing."""
    units: Mapping[str, float] = field(default_factory=LENGTHS.copy)

    @property
    def values(self) -> pd.Series:
        return self.table.rows[self.column]

    def judge(self, *comparisons: Comparison, otherwise: str = "") -> pd.Series:
        """Refuse or warn, once. Give the values as they were probably meant, to judge others by.

        `otherwise` is a cause that is known to explain the values better than a unit does.
        """
        off = [each for each in comparisons if each.is_off]
        if not off:
            self._judge_rows(comparisons)
            return self.values.where(self.values <= self.most)
        heading, factors = self._as_written()
        worst = max(off, key=lambda each: (self._is_gross(each), self._fits(each, factors)))
        likely = worst.likely(factors)
        found = f"the values are typically {_times(worst.median)} what {worst.source} imply."
        if otherwise and not self._is_gross(worst):
            message = f"{found} {otherwise}"
        elif likely:
            units = listing(likely, joint="or")
            message = f"seems to be in {units}: {found} {self._fix(likely, factors)}"
        else:
            message = f"{found} Check the units of both."
        if self._is_gross(worst):
            self.table.faults.add(message, heading)
        else:
            warn(self.table, heading, message)
            self._refuse_too_large(heading)
        return self.values / (factors[likely[0]] if likely and not otherwise else math.nan)

    def _is_gross(self, comparison: Comparison) -> bool:
        if comparison.median <= comparison.gross:
            return False
        return bool(self.values[comparison.known.index].median() > self.believable)

    @staticmethod
    def _fits(comparison: Comparison, factors: Mapping[str, float]) -> bool:
        low, high = comparison.usual
        return any(low <= comparison.median / factor <= high for factor in factors.values())

    def _judge_rows(self, comparisons: tuple[Comparison, ...]) -> None:
        """Find the few rows that came from another source, in another unit."""
        values = self.values
        if (values > self.most).any():
            self._refuse_too_large(self._as_written()[0])
        for each in comparisons:
            ratios = each.known[each.known > _STRAY * max(each.median, 1)]
            ratios = ratios[values[ratios.index].between(self.believable, self.most).to_numpy()]
            if len(ratios):
                heading, factors = self._as_written()
                stray = Comparison(ratios, each.source, each.usual, each.tolerated)
                units = listing(stray.likely(factors), joint="or") or "another unit"
                rows = f"row{'s' * (len(ratios) > 1)} {first_few(map(str, ratios.index), most=5)}"
                message = f"is {_times(stray.median)} what {each.source} imply. Is it in {units}?"
                warn(self.table, f"{rows}, {heading}", message)
                return

    def _refuse_too_large(self, heading: str) -> None:
        per_mile = 1.0 if heading == self.column else self._in_km[1]
        cells = (self.values[self.values > self.most] * per_mile).map("{:.10g}".format)
        rule = f"must be at most {self.most * per_mile:,.10g}"
        self.table.faults.in_cells(
            cells.rename(heading), lambda cell: f"{rule}, but is {cell}. Check its unit."
        )

    @property
    def _in_km(self) -> tuple[str, float]:
        return Number(self.column).in_km or (self.column, 1.0)

    def _as_written(self) -> tuple[str, dict[str, float]]:
        """Give the column's heading, and by what factor each other unit would inflate it."""
        name, per_mile = self._in_km
        # The other columns say which sheet of a workbook it is.
        others = [Text(each, required=False) for each in self.table.rows.columns.drop(self.column)]
        in_km = Text(name, aliases=(name.replace("sq_km", "km2"),), required=False)
        found, _ = scan_table(Path(self.table.faults.file), [*others, in_km])
        heading, own = (name, per_mile) if name in found else (self.column, 1.0)
        return heading, {unit: count / own for unit, count in self.units.items() if count != own}

    def _fix(self, likely: list[str], factors: Mapping[str, float]) -> str:
        unit = likely[0]
        if unit.endswith(("kilometres", "miles")):
            name = self.column if unit.endswith("miles") else self._in_km[0]
            return f"For {unit}, name the column {name}."
        if unit.endswith(_INEXACT):
            return f"Measure it in {next(iter(self.units))}."
        return f"For {unit}, divide by {factors[unit]:,.8g}."


def warn(table: Table, place: str, message: str) -> None:
    warnings.warn(str(Problem(message, place, table.faults.file)), InputWarning, stacklevel=2)


def _times(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}' if ratio > 10 else f'{ratio:.2g}'):,.10g} times"
