"""What it takes for a curve to rise, fall, peak or dip. One rule judges every finding."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from equilibrium.arrays import Floats

LEAST_CHANGE = 0.001
_ANYWHERE = (-np.inf, np.inf)
_AGENCY = ("strategy.transit_fare", "strategy.frequency", "outcome.transit_")
"""The agency is nearly indifferent along its budget, so these can hop from point to point."""


class Verdict(NamedTuple):
    """Whether a finding is reproduced, and the numbers that decide it."""

    reproduced: bool
    evidence: str


Test = Callable[[pd.DataFrame], Verdict]


def rises(*columns: str) -> Test:
    return _on_each(columns, partial(_trend, sign=1))


def falls(*columns: str) -> Test:
    return _on_each(columns, partial(_trend, sign=-1))


def peaks(*columns: str, near: tuple[float, float] = _ANYWHERE) -> Test:
    return _on_each(columns, partial(_turn, sign=1, near=near))


def dips(*columns: str) -> Test:
    return _on_each(columns, partial(_turn, sign=-1, near=_ANYWHERE))


def stays_above(column: str, level: float | str) -> Test:
    """Test that a column is above a number, or above another column, at every point."""

    def test(curve: pd.DataFrame) -> Verdict:
        series = curve[column].dropna()
        if isinstance(level, str):
            holds = (series > curve[level][series.index]).all()
            return Verdict(bool(holds), f"{_span(series)} against {_span(curve[level])}")
        return Verdict(bool((series > level).all()), _span(series))

    return test


def overtakes(column: str, other: str) -> Test:
    def test(curve: pd.DataFrame) -> Verdict:
        both = curve[[column, other]].dropna()
        lead = both[column] - both[other]
        evidence = f"{_ends(both[column])} against {_ends(both[other])}"
        return Verdict(bool(lead.iloc[0] < 0 < lead.iloc[-1]), evidence)

    return test


def in_order(*columns: str) -> Test:
    """Test that the changes from first point to last are listed from least to greatest."""

    def test(curve: pd.DataFrame) -> Verdict:
        rows = curve[list(columns)].dropna().to_numpy()
        changes = rows[-1] - rows[0]
        evidence = ", ".join(f"{'+' if each > 0 else ''}{_shown(each)}" for each in changes)
        return Verdict(bool((np.diff(changes) > 0).all()), evidence)

    return test


def between(first: float, last: float, test: Test) -> Test:
    """Apply a test to a part of the axis."""
    return lambda curve: test(curve.loc[first:last])


def every(*tests: Test) -> Test:
    def test(curve: pd.DataFrame) -> Verdict:
        verdicts = [each(curve) for each in tests]
        evidence = "; ".join(each.evidence for each in verdicts)
        return Verdict(all(each.reproduced for each in verdicts), evidence)

    return test


def _shown(value: float, digits: int = 3) -> str:
    text = f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:#.{digits}g}".rstrip(".")
    return text.replace("-", "−")


def _on_each(columns: tuple[str, ...], judge: Callable[["pd.Series[float]"], Verdict]) -> Test:
    """Judge each column where it exists, and say where it does not."""

    def test(column: str, curve: pd.DataFrame) -> Verdict:
        series = curve.reindex(columns=[column])[column]
        if series.count() < 2:
            return Verdict(False, "does not exist")
        verdict, gaps = judge(series.dropna()), series.index[series.isna()]
        note = f" (none at {', '.join(f'{gap:g}' for gap in gaps)})" if len(gaps) else ""
        return Verdict(verdict.reproduced, verdict.evidence + note)

    return every(*(partial(test, each) for each in columns))


def _trend(series: "pd.Series[float]", sign: int) -> Verdict:
    values = np.asarray(sign * series, dtype=np.float64)
    holds = _climbs(values, series)
    is_unclear = not holds and values[-1] > values[0]
    return Verdict(holds, _ends(series) + (", too slight or uneven" if is_unclear else ""))


def _turn(series: "pd.Series[float]", sign: int, near: tuple[float, float]) -> Verdict:
    values = np.asarray(sign * series, dtype=np.float64)
    top = int(values.argmax())
    if top in (0, len(values) - 1):
        return Verdict(False, f"{_ends(series)}, with no such turn")
    at = series.index[top]
    holds = _climbs(values[: top + 1], series) and _climbs(values[top:][::-1], series)
    first, turn, last = (_shown(series.iloc[n]) for n in (0, top, -1))
    evidence = f"{first} → {turn} at {at:g} → {last}{'' if holds else ', too slight or uneven'}"
    return Verdict(bool(holds and near[0] <= at <= near[1]), evidence)


def _climbs(values: Floats, whole: "pd.Series[float]") -> bool:
    """Say whether the net rise is more than noise, and more than any setback on the way."""
    rise, setback = values[-1] - values[0], (np.maximum.accumulate(values) - values).max()
    if str(whole.name).startswith(_AGENCY):
        rise -= max(np.diff(values).max(), 0)
    return bool(rise > max(LEAST_CHANGE * whole.abs().max(), setback))


def _ends(series: "pd.Series[float]") -> str:
    first, last = series.iloc[0], series.iloc[-1]
    digits = 4 if _shown(first) == _shown(last) else 3
    return f"{_shown(first, digits)} → {_shown(last, digits)}"


def _span(series: "pd.Series[float]") -> str:
    return f"{_shown(series.min())} to {_shown(series.max())}"
