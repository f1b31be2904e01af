"""Intervals from independent replications, and the equivalence test that judges them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from equilibrium.arrays import Floats, finite
from equilibrium.display import Finding

Verdict = Literal["holds", "fails", "inconclusive"]
Samples = Sequence[float] | Floats

CITY = "city"
LEAST_EVIDENCE = 50
"""With fewer trips behind it, an interval can be narrow by luck, so it gives no verdict."""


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
    def sign(self) -> int:
        """Give +1 or −1 if the interval is clear of zero, else 0."""
        if self.low is None or self.high is None:
            return 0
        return (self.low > 0) - (self.high < 0)


class Check(Finding):
    """One prediction against its measurement. `scope` is city, zone:ID or class:NAME."""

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

    def judge(self, world: str, tolerance: float) -> Check:
        measured = np.asarray(self.measured, dtype=np.float64)
        pairs = np.where(np.isfinite(measured), self.predicted, np.nan)
        predicted = (
            Interval.of(pairs).mean
            if np.ndim(self.predicted)
            else finite(float(np.mean(self.predicted)))
        )
        found = Interval.of(measured if predicted is None else measured - pairs + predicted)
        base = self.base or predicted
        band = None if base is None else max(tolerance * abs(base), self.least_band)
        is_thin = self.trips < LEAST_EVIDENCE
        return Check(
            world=world,
            check=self.check,
            scope=self.scope,
            predicted=predicted,
            measured=found.mean,
            low=found.low,
            high=found.high,
            verdict="inconclusive" if is_thin else verdict(found, predicted, band),
            band=band,
            note=self.note or ("Too few trips to judge." if is_thin else ""),
        )


def verdict(found: Interval, predicted: float | None, band: float | None) -> Verdict:
    if found.low is None or found.high is None or predicted is None or band is None:
        return "inconclusive"
    if predicted - band <= found.low and found.high <= predicted + band:
        return "holds"
    if found.high < predicted - band or found.low > predicted + band:
        return "fails"
    return "inconclusive"


def zone_scope(zone: str) -> str:
    return f"zone:{zone}"


def class_scope(name: str) -> str:
    return f"class:{name}"
