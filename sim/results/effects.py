"""What a policy does, and how sure that is."""

from collections.abc import Iterable
from typing import Literal

import pandas as pd

from equilibrium.display import Finding
from sim.results.cells import Cell
from sim.validation.assumptions import ANALYTIC

CORRECTED, CORRECTED_SIMULATED = "corrected", "corrected_frictions"
"""Bases: the same game under the spatial law, solved, and played by a realistic fleet."""
_NOTABLE_WEIGHT = 0.2
Survival = Literal["survives", "reverses", "undecided"]


class Effect(Finding):
    """A figure with and without the policy. Only a simulated change has an interval (95%)."""

    basis: str
    """`analytic`, a world, or one of the two corrected bases."""
    figure: str
    baseline: float | None
    policy: float | None
    change: float | None
    low: float | None = None
    high: float | None = None
    sign: int = 0
    """Zero unless the change is clear of the noise and of the solver's precision."""
    precision: float = 0.0
    """The change that the solver's tolerances could cause."""


class Conclusion(Finding):
    """Whether the direction that the model gives is found in every other way that was tried.

    The tests are the other bases, the alternatives, the run's other studies, and for inequality
    its other units and its spread.
    """

    figure: str
    sign: int
    """Zero if the model finds no effect."""
    verdict: Survival
    agreeing: list[str]
    opposing: list[str]
    unclear: list[str]
    opposing_cases: dict[str, tuple[int, int]] = {}
    """For an opposing test of several cases: how many of them oppose, and how many there are."""
    by_construction: bool = False
    """The scenario allows no other direction, so the conclusion cannot count as surviving."""


class Alternative(Finding):
    """The analytic effects with a few keys changed."""

    name: str
    changes: dict[str, Cell]
    effects: list[Effect] = []
    error: str = ""
    """Why it could not be solved."""
    far_baseline: dict[str, float] = {}
    """By figure, the share by which its baseline is off the scenario's, where that is large."""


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
    clear_drivers: list[str] = []
    """The keys whose coefficient is clear of chance."""
    why_no_drivers: Literal["", "too few draws", "within the solver’s precision"] = ""

    @property
    def named_drivers(self) -> dict[str, float]:
        """The keys that matter, and are known to."""
        clear = {key: x for key, x in self.drivers.items() if key in self.clear_drivers}
        return {key: x for key, x in clear.items() if abs(x) >= _NOTABLE_WEIGHT}


class UncertaintyStudy(Finding):
    """The policy's effects over a Latin hypercube of the uncertain keys."""

    keys: list[str]
    conclusions: list[Robustness]
    draws: list[dict[str, Cell]]
    """The keys, `error`, and the change in each figure."""

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.draws)


def as_columns(effects: Iterable[Effect]) -> dict[str, float | None]:
    return {f"effect.{each.figure}": each.change for each in effects if each.basis == ANALYTIC}
