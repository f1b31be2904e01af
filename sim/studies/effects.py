"""A policy's effects on each basis."""

from collections.abc import Iterable

import numpy as np

from equilibrium.solution import Solution
from sim.results.effects import Effect
from sim.studies.judging import precision, sign_of
from sim.validation.assumptions import ANALYTIC
from sim.validation.evidence import Evidence
from sim.validation.outcomes import TRAVELLERS, analytic_outcomes, simulated_outcomes
from sim.validation.stability import is_unstable
from sim.validation.verdicts import Interval
from sim.validation.warmup import is_drifting


def analytic_effects(policy: Solution, baseline: Solution, basis: str = ANALYTIC) -> list[Effect]:
    before, effects = analytic_outcomes(baseline), []
    for figure, new in analytic_outcomes(policy).items():
        old = before[figure]
        change = None if old is None or new is None else new - old
        sign = sign_of(change, precision(figure, old, baseline)) or 0
        effects.append(
            Effect(basis=basis, figure=figure, baseline=old, policy=new, change=change, sign=sign)
        )
    return effects


def simulated_effects(policy: Evidence, baseline: Evidence) -> list[Effect]:
    """Pair the runs. Both strategies were solved only so far, and the interval allows for that.

    Runs with no steady state give no figure, and those that still drift give no interval.
    """
    before, effects = simulated_outcomes(baseline), []
    unstable = any(map(is_unstable, (*policy.runs, *baseline.runs)))
    drifting = is_drifting(policy.runs) or is_drifting(baseline.runs)
    for figure, new in simulated_outcomes(policy).items():
        old, change = Interval.of(before[figure].value).mean, new.less(before[figure])
        if unstable or old is None or change.mean is None:
            effects.append(
                Effect(basis=policy.world, figure=figure, baseline=None, policy=None, change=None)
            )
            continue
        margin = precision(figure, old, baseline.solution)
        half = np.inf if drifting else change.half_width + margin
        ends = (change.mean - half, change.mean + half) if half < np.inf else (None, None)
        effects.append(
            Effect(
                basis=policy.world,
                figure=figure,
                baseline=old,
                policy=old + change.mean,
                change=change.mean,
                low=ends[0],
                high=ends[1],
                sign=0 if drifting else sign_of(change, margin) or 0,
            )
        )
    return effects


def headline_figures(effects: Iterable[Effect]) -> list[str]:
    """Name the figures that get a conclusion. The spreads stand in for a missing Theil index."""
    found = {e.figure: e for e in effects if e.basis == ANALYTIC and e.change is not None}
    spread = "" if "within" in found else "spread_"
    classes = [figure for figure in found if figure.startswith(TRAVELLERS)]
    inequality = [spread + "within", spread + "between"]
    drivers = ["drivers"] if "drivers" in found else []
    return [*classes, *drivers, "welfare", *inequality, "ridership", "profit", "vehicle_miles"]


def measured(effects: Iterable[Effect], figure: str) -> Effect | None:
    """Find a figure's effect, or its spread's where the Theil index does not exist."""
    found = {each.figure: each for each in effects if each.change is not None}
    return found.get(figure) or found.get(f"spread_{figure}")


def unmeasured(effects: Iterable[Effect], basis: str) -> list[Effect]:
    """Give a basis on which these figures could not be had, so that it counts as unclear."""
    return [
        Effect(basis=basis, figure=each.figure, baseline=None, policy=None, change=None)
        for each in effects
    ]


def as_columns(effects: Iterable[Effect]) -> dict[str, float | None]:
    return {f"effect.{each.figure}": each.change for each in effects}
