"""What the fits give: values with their intervals, and how near they come to their targets."""

from statistics import fmean
from typing import Any, Literal

from pydantic import Field

from equilibrium.display import Finding
from equilibrium.model.settings import Settings

CONFIDENCE = 0.95


class Estimate(Settings):
    """A value and its 95% interval, which is None if it was held fixed or cannot be judged."""

    value: float
    low: float | None = None
    high: float | None = None

    def __str__(self) -> str:
        if self.low is None or self.high is None:
            return f"{self.value:.4g}"
        return f"{self.value:.4g} ({self.low:.4g} to {self.high:.4g})"


class FittedValue(Estimate):
    """A free key. Only one that is identified can have an interval."""

    start: float
    bounds: tuple[float, float] = (-1e9, 1e9)
    """By default there are none, but calibration.json needs numbers."""
    on_bound: Literal["low", "high"] | None = None
    identified: bool = True


def _relative_miss(row: dict[str, Any]) -> float:
    return float(row["fitted"] - row["target"]) / (abs(float(row["target"])) or 1)


class FittedTarget(Settings):
    """An observed figure beside the model's, before and after the fit."""

    target: float
    weight: float = 1.0
    standard_error: float | None = None
    before: float
    fitted: float
    error: float = Field(default_factory=_relative_miss)
    """The miss as a share of the target; the miss itself where the target is zero."""


def _mean_error(fit: dict[str, Any]) -> float:
    return fmean(abs(each.error) for each in fit["targets"].values() if each.weight)


class Fit(Finding):
    """The best values found."""

    values: dict[str, FittedValue]
    targets: dict[str, FittedTarget]
    mean_error: float = Field(default_factory=_mean_error)
    """The mean size of `error` over the targets that have weight."""
    trade_offs: list[list[str]] = []
    """Groups of free keys that the targets do not tell apart."""
    warnings: list[str] = []
    settled: bool = True
    rounds: int = 0
