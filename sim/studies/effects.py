"""A policy's effects on each basis, and which of its conclusions survive."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from equilibrium.solution import Solution
from sim.results.effects import Alternative, Conclusion, Effect
from sim.studies.judging import Sign, precision, sign_of, tally
from sim.validation.assumptions import ANALYTIC
from sim.validation.evidence import Evidence
from sim.validation.outcomes import TRAVELLERS, UNITS, analytic_outcomes, simulated_outcomes
from sim.validation.stability import is_unstable
from sim.validation.verdicts import Interval
from sim.validation.warmup import is_drifting
from sim.world.worlds import MODEL, WORLDS

NOT_SIMULATED = "not simulated"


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
    return [*classes, "welfare", *inequality, "ridership", "profit", "vehicle_miles"]


def measured(effects: Iterable[Effect], figure: str) -> Effect | None:
    """Find a figure's effect, or its spread's where the Theil index does not exist."""
    found = {each.figure: each for each in effects if each.change is not None}
    return found.get(figure) or found.get(f"spread_{figure}")


def conclusions(effects: Sequence[Effect], alternatives: Sequence[Alternative]) -> list[Conclusion]:
    """Test each analytic sign. Nothing survives that was not simulated with a real fleet."""
    own = {each.figure: each for each in effects if each.basis == ANALYTIC}
    is_simulated = bool({each.basis for each in effects} - {ANALYTIC, MODEL})
    found = []
    for figure in headline_figures(effects):
        tests: dict[str, Effect | None] = {
            e.basis: e for e in effects if e.figure == figure and e.basis != ANALYTIC
        }
        tests |= {each.name: measured(each.effects, figure) for each in alternatives}
        tests |= {unit: own[f"{figure}_{unit}"] for unit in UNITS if f"{figure}_{unit}" in own}
        found.append(_conclusion(own[figure], tests, is_simulated=is_simulated))
    return found


def unmeasured(effects: Iterable[Effect], basis: str) -> list[Effect]:
    """Give a basis on which these figures could not be had, so that it counts as unclear."""
    return [
        Effect(basis=basis, figure=each.figure, baseline=None, policy=None, change=None)
        for each in effects
    ]


def as_columns(effects: Iterable[Effect]) -> dict[str, float | None]:
    return {f"effect.{each.figure}": each.change for each in effects}


def _sign(test: Effect | None) -> Sign:
    """Tell no effect from no figure, or no interval: a stored sign is 0 for all three."""
    if test is None or test.change is None:
        return None
    return test.sign or (None if test.basis in WORLDS and test.low is None else 0)


def _conclusion(
    claim: Effect, tests: Mapping[str, Effect | None], *, is_simulated: bool
) -> Conclusion:
    signs = {name: _sign(each) for name, each in tests.items()}
    found = tally(claim.sign, signs | ({} if is_simulated else {NOT_SIMULATED: None}))
    return Conclusion(
        figure=claim.figure,
        sign=claim.sign,
        verdict=found.verdict,
        agreeing=found.agreeing,
        opposing=found.opposing,
        unclear=found.unclear,
    )
