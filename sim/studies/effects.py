"""The effects of one case against another, in the model and in paired simulations."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from equilibrium.model.gains import Gains, measure_gains
from equilibrium.solution import Solution, State
from sim.results import figures
from sim.results.figures import GAIN, NO_CAR, PER_DOLLAR, VARIETY
from sim.results.judging import sign_of
from sim.results.ranking import poorest_class
from sim.results.table import Effect
from sim.validation.assumptions import ANALYTIC
from sim.validation.evidence import Evidence
from sim.validation.figures import Figure
from sim.validation.outcomes import ROUNDING, TRAVELLERS, analytic_outcomes, simulated_outcomes
from sim.validation.stability import is_unstable
from sim.validation.verdicts import Interval
from sim.validation.warmup import is_drifting

_NO_WORSE = 1e-9
"""A trip's worth may fall by this much through rounding alone."""


def size_of(figure: str, level: float | None, baseline: Solution) -> float:
    """Give what a change is small against: the level, or for money all the money at stake."""
    outcome, unit = baseline.outcome, figures.named(figure).unit
    if unit not in (figures.HOURLY, figures.A_TRIP, "$/ride"):
        return abs(level or 0)
    at_stake = abs(outcome.profit_per_hour) + outcome.transit_cost_per_hour
    return at_stake if unit == figures.HOURLY else at_stake / outcome.trips_per_hour


def precision(figure: str, level: float | None, baseline: Solution) -> float:
    """Give the change in a figure, at this level, that the solver's tolerances could cause."""
    solver, is_money = baseline.parameters.solver, "$" in figures.named(figure).unit
    share = max(solver.tolerance, 0 if is_money else solver.agency_tolerance)
    return share * size_of(figure, level, baseline)


def gains_of(case: Solution, against: Solution, start: Solution | None = None) -> Gains:
    """Give travellers' gains. Variety is measured from `start`, so that steps from it add up."""
    after, before, first = (State.of(each).choices for each in (case, against, start or against))
    if first is before:
        return measure_gains(after, before)
    return measure_gains(after, first).less(measure_gains(before, first))


def analytic_effects(
    case: Solution, against: Solution, basis: str = ANALYTIC, gains: Gains | None = None
) -> list[Effect]:
    """Subtract every figure. Those that the simulator lacks are left out where both are nothing."""
    gains = gains or gains_of(case, against)
    before, after = (figures.levels(each) for each in (against, case))
    for figure, variety in _variety(gains).items():
        after[figure] = (after.get(figure) or 0.0) - variety
    for figure, gain in _gains_a_trip(gains):
        before[figure], after[figure] = 0.0, gain
    always, effects = analytic_outcomes(case), {}
    for figure, new in after.items():
        old = before.get(figure, 0.0)
        if old or new or figure in always or figure.startswith(GAIN):
            effects[figure] = _effect(basis, figure, old, new, against)
    return [*effects.values(), *_per_dollar(effects, against)]


def _effect(
    basis: str, figure: str, old: float | None, new: float | None, against: Solution
) -> Effect:
    # With one zone or one class, a term of inequality is zero but for rounding.
    old, new = (each and each * (abs(each) >= ROUNDING) for each in (old, new))
    change = None if old is None or new is None else new - old
    margin = precision(figure, old, against)
    return Effect(
        basis=basis,
        figure=figure,
        baseline=old,
        policy=new,
        change=change,
        sign=sign_of(change, margin) or 0,
        precision=margin,
    )


def _variety(gains: Gains) -> dict[str, float]:
    """By figure, give what a logit adds to it for a mere choice of platforms."""
    by_class = {TRAVELLERS + name: each for name, each in gains.variety_per_hour.items()}
    total = sum(by_class.values())
    return by_class | {"welfare": total, VARIETY: -total}


def _gains_a_trip(gains: Gains) -> Iterator[tuple[str, float]]:
    found = {GAIN + name: each for name, each in gains.by_class.items()} | {NO_CAR: gains.no_car}
    return ((figure, gain) for figure, gain in found.items() if gain is not None)


def _per_dollar(effects: Mapping[str, Effect], against: Solution) -> Iterator[Effect]:
    """Divide the poorest class's gain by all others' net loss, if there are both."""
    weights = against.parameters.travellers.classes
    poorest = poorest_class({name: weights[name].money for name in against.city.classes})
    gain, total = effects.get(TRAVELLERS + poorest), effects["welfare"]
    if gain and gain.change and gain.sign > 0:
        loss = gain.change - (total.change or 0)
        if loss > total.precision:
            rate = gain.change / loss
            margin = total.precision * (1 + rate) / loss
            found = {"figure": PER_DOLLAR, "baseline": 0.0, "policy": rate, "change": rate}
            yield gain.model_copy(update=found | {"precision": margin})


def paired_outcomes(
    case: Evidence, against: Evidence, gains: Gains | None
) -> dict[str, tuple[Figure, Figure]]:
    """Give each figure of both sets of runs. The model's gain from mere variety is taken off."""
    new, old = simulated_outcomes(case), simulated_outcomes(against)
    for figure, variety in _variety(gains or gains_of(case.solution, against.solution)).items():
        if figure in new:
            value = new[figure].value - variety
            new[figure] = Figure(value, value[:, None], new[figure].trips)
    return {figure: (each, old[figure]) for figure, each in new.items() if figure in old}


def simulated_effects(
    case: Evidence, against: Evidence, basis: str = "", gains: Gains | None = None
) -> list[Effect]:
    """Pair the runs. Both strategies were solved only so far, and the interval allows for that.

    Runs with no steady state give no figure, and those that still drift give no interval.
    """
    effects, basis = [], basis or case.world
    unstable = any(map(is_unstable, (*case.runs, *against.runs)))
    drifting = is_drifting(case.runs) or is_drifting(against.runs)
    for figure, (new, before) in paired_outcomes(case, against, gains).items():
        old, change = Interval.of(before.value).mean, new.less(before)
        effect = partial(Effect, basis=basis, figure=figure)
        if unstable or old is None or (mean := change.mean) is None:
            effects.append(effect(baseline=None, policy=None, change=None))
            continue
        margin = precision(figure, old, against.solution)
        half = np.inf if drifting else change.half_width + margin
        ends = {"low": mean - half, "high": mean + half} if half < np.inf else {}
        sign = 0 if drifting else sign_of(change, margin) or 0
        levels = {"baseline": old, "policy": old + mean, "change": mean}
        effects.append(effect(**levels, **ends, sign=sign, precision=margin))
    return effects


def certain_gains(case: Solution, against: Solution, effects: Sequence[Effect]) -> tuple[str, ...]:
    """Name the figures that rose, and could not have fallen."""
    certain = list(_cannot_lose(case, against))
    if not any(each.present for each in against.parameters.platforms.values()):
        is_free = case.solver and not any(p.is_held for p in case.parameters.platforms.values())
        certain += ["profit"] if is_free else []  # a platform that would lose stays away
        certain += [] if any(against.outcome.vehicle_miles_per_hour.values()) else ["vehicle_miles"]
    return tuple(each.figure for each in effects if each.sign > 0 and each.figure in certain)


def _cannot_lose(policy: Solution, baseline: Solution) -> Iterator[str]:
    """Name the classes for which no trip gets worse, where nothing that they use can respond."""
    incumbents = [name for name, each in baseline.parameters.platforms.items() if each.present]
    for each in (policy, baseline):
        parameters = each.parameters
        is_held = (parameters.transit.fixed or not each.city.lines) and all(
            platform.is_held
            for name, platform in parameters.platforms.items()
            if name in incumbents
        )
        if (
            parameters.congestion
            or (each.solver and not is_held)
            or each.city.digest != policy.city.digest
        ):
            return
    new, old = (State.of(each).choices for each in (policy, baseline))
    worse = (new.accessibility < old.accessibility - _NO_WORSE) & (new.market.demand > 0)
    for name, trips in zip(policy.city.classes, worse.swapaxes(0, 1), strict=True):
        if not trips.any():
            yield TRAVELLERS + name
