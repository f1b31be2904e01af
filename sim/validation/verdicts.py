"""Intervals from independent replications, and the equivalence test that judges them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtr, stdtrit

from equilibrium.arrays import Floats, finite
from equilibrium.display import Finding

Verdict = Literal["holds", "fails", "inconclusive"]
Samples = Sequence[float] | Floats

CITY = "city"
EFFECT, SURPLUS = "effect.", "surplus."
"""With a figure's or a class's name, they name a check."""
LEAST_EVIDENCE = 50
"""With fewer trips behind it, an interval can be narrow by luck, so it gives no verdict."""
_FALSE_DISCOVERIES = 0.05


class Interval(Finding):
    """A mean over replications with its 95% Student t interval. One replication gives none."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, samples: Samples) -> "Interval":
        """Summarise one value a replication. NaN means that it had nothing to measure."""
        values = np.asarray(samples, dtype=np.float64)
        values = values[np.isfinite(values)]
        if len(values) < 2:
            return cls(mean=float(values[0]) if len(values) else None)
        mean, count = float(values.mean()), len(values)
        half = float(stdtrit(count - 1, 0.975) * values.std(ddof=1) / np.sqrt(count))
        return cls(mean=mean, low=mean - half, high=mean + half)

    @property
    def half_width(self) -> float:
        return np.inf if self.low is None or self.high is None else (self.high - self.low) / 2

    @property
    def sign(self) -> int:
        """Give +1 or −1 if the interval is clear of zero, else 0."""
        if self.low is None or self.high is None:
            return 0
        return (self.low > 0) - (self.high < 0)


class Check(Finding):
    """A prediction and its measurement. `scope` is city, zone:ID, class:NAME or platform:NAME."""

    world: str
    check: str
    scope: str
    predicted: float | None
    measured: float | None
    low: float | None
    high: float | None
    verdict: Verdict
    band: float | None
    """How far from the prediction a measurement may be, either way."""
    note: str = ""
    is_evidence: bool | None = None
    """False if it holds by construction, or repeats another world's check. None in old results."""

    def withheld(self, note: str) -> "Check":
        return self.model_copy(update={"verdict": "inconclusive", "note": note})


@dataclass(frozen=True, eq=False)
class Comparison:
    """A prediction and a measurement a replication, before they are judged.

    A prediction that differs by replication is compared pair by pair. `trips` is how many
    observations lie behind all the measurements together.
    """

    check: str
    scope: str
    predicted: float | Samples
    measured: Samples
    trips: float
    least_band: float = 0.0
    """The absolute tolerance, for a quantity predicted near zero."""
    base: float | None = None
    """What the relative tolerance is a share of, if not the prediction."""
    note: str = ""
    is_evidence: bool = True

    def judge(self, world: str, tolerance: float) -> Check:
        measured, predicted = np.asarray(self.measured, dtype=np.float64), self.predicted
        pairs = np.where(np.isfinite(measured), predicted, np.nan)
        mean = Interval.of(pairs).mean if np.ndim(predicted) else finite(float(np.mean(predicted)))
        found = Interval.of(measured if mean is None else measured - pairs + mean)
        base, is_thin = self.base or mean, self.trips < LEAST_EVIDENCE
        band = None if base is None else max(tolerance * abs(base), self.least_band)
        return Check(
            world=world,
            check=self.check,
            scope=self.scope,
            predicted=mean,
            measured=found.mean,
            low=found.low,
            high=found.high,
            verdict="inconclusive" if is_thin else verdict(found, mean, band),
            band=band,
            note=self.note or ("Too few trips to judge." if is_thin else ""),
            is_evidence=self.is_evidence,
        )


def judge_all(comparisons: Iterable[Comparison], world: str, tolerance: float) -> list[Check]:
    """Judge a world's checks. Some of those on zones, classes and effects would fail by chance.

    So they fail only as Benjamini and Hochberg's rule allows, at a false discovery rate of 5%.
    """
    judged = [(c.judge(world, tolerance), int(np.isfinite(c.measured).sum())) for c in comparisons]
    many = [(c, count) for c, count in judged if c.scope != CITY or c.check.startswith(EFFECT)]
    doubtful = {c for c, _ in many if c.verdict == "fails"} - set(confirmed_failures(many))
    note = "Outside the tolerance, but among so many checks that may be chance."
    return [c.withheld(note) if c in doubtful else c for c, _ in judged]


def confirmed_failures(checks: Sequence[tuple[Check, int]]) -> list[Check]:
    """Give the failures that Benjamini and Hochberg's rule confirms, from checks and their runs."""
    chances = [_chance_in_band(*each) for each in checks]
    ordered = np.sort(chances)
    allowed = _FALSE_DISCOVERIES * np.arange(1, len(ordered) + 1) / max(len(ordered), 1)
    limit = ordered[ordered <= allowed].max(initial=0)
    failures = zip(checks, chances, strict=True)
    return [check for (check, _), p in failures if check.verdict == "fails" and p <= limit]


def _chance_in_band(check: Check, runs: int) -> float:
    """Give the chance of so clear a failure if the truth is within the band."""
    mean, high, predicted, band = check.measured, check.high, check.predicted, check.band
    if mean is None or high is None or predicted is None or band is None:
        return 1.0
    beyond, half = abs(mean - predicted) - band, high - mean
    if half == 0:
        return float(beyond <= 0)
    return min(2 * float(stdtr(runs - 1, -beyond / half * stdtrit(runs - 1, 0.975))), 1.0)


def verdict(found: Interval, predicted: float | None, band: float | None) -> Verdict:
    if found.low is None or found.high is None or predicted is None or band is None:
        return "inconclusive"
    if predicted - band <= found.low and found.high <= predicted + band:
        return "holds"
    if found.high < predicted - band or found.low > predicted + band:
        return "fails"
    return "inconclusive"
