"""What a policy does, and how sure that is."""

from typing import Literal

import pandas as pd

from equilibrium.display import Finding
from sim.results.cells import Cell

CORRECTED = "corrected"
Survival = Literal["survives", "reverses", "undecided"]


class Effect(Finding):
    """A figure with and without the policy. Only a simulated change has an interval (95%)."""

    basis: str
    """`analytic`, `corrected` or a world."""
    figure: str
    baseline: float | None
    policy: float | None
    change: float | None
    low: float | None = None
    high: float | None = None
    sign: int = 0
    """Zero unless the change is clear of the noise and of the solver's precision."""


class Conclusion(Finding):
    """Whether the direction that the model gives is found in every other way that was tried.

    The tests are the other bases, the alternatives, and for inequality its other units.
    """

    figure: str
    sign: int
    """Zero if the model finds no effect."""
    verdict: Survival
    agreeing: list[str]
    opposing: list[str]
    unclear: list[str]


class Alternative(Finding):
    """The analytic effects with a few keys changed."""

    name: str
    changes: dict[str, Cell]
    effects: list[Effect] = []
    error: str = ""
    """Why it could not be solved."""


class Robustness(Finding):
    """One effect across the draws that could be solved."""

    figure: str
    sign: int
    """At the scenario's own values."""
    kept_share: float
    """The share of draws with that sign."""
    low: float
    high: float
    """The 5th and 95th percentiles of the change."""
    drivers: dict[str, float]
    """By key, strongest first: its standardised rank regression coefficient."""
    explained: float | None
    """The share of the ranks' variance that this regression explains."""


class UncertaintyStudy(Finding):
    """The policy's effects over a Latin hypercube of the uncertain keys."""

    keys: list[str]
    conclusions: list[Robustness]
    draws: list[dict[str, Cell]]
    """The keys, `error`, and the change in each figure."""

    @property
    def failures(self) -> int:
        return sum(bool(draw["error"]) for draw in self.draws)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.draws)
