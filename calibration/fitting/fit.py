"""A whole fit: the search, what it identifies, its intervals, and what to be wary of."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from calibration.fitting.estimate import Estimate
from calibration.fitting.identification import PROBE, VISIBLE, Survey, survey
from calibration.fitting.intervals import chance_of_misfit, half_axes
from calibration.fitting.problem import FittingProblem, Goal, Unknown
from calibration.fitting.search import Search, search
from equilibrium.display import Finding
from equilibrium.model.settings import Settings
from equilibrium.phrases import listing

_NEAR_BOUND = 0.005
_UNLIKELY = 0.01

IntervalEnds = list[tuple[dict[str, float], dict[str, float]]]


class FittedValue(Estimate):
    """A free key. Only one that is identified can have an interval."""

    start: float
    bounds: tuple[float, float]
    on_bound: Literal["low", "high"] | None
    identified: bool


class FittedTarget(Settings):
    """An observed figure beside the model's, before and after the fit."""

    target: float
    weight: float
    standard_error: float | None
    before: float
    fitted: float
    error: float
    """The miss as a share of the target; the miss itself where the target is zero."""


class Fit(Finding):
    """The best values found."""

    values: dict[str, FittedValue]
    targets: dict[str, FittedTarget]
    mean_error: float
    """The mean size of `error` over the targets that have weight."""
    trade_offs: list[list[str]]
    """Groups of free keys that the targets do not tell apart."""
    warnings: list[str]
    settled: bool
    rounds: int


def fit(problem: FittingProblem, *, max_rounds: int = 30) -> tuple[Fit, IntervalEnds]:
    """Give the fit, and the pairs of values at which `intervals.carried` needs a figure.

    Raises `NoAnswerError` only if the model has no answer at or near the start.
    """
    found = search(problem, max_rounds=max_rounds)
    near, at = survey(problem, found.best), found.best.at
    axes = half_axes(problem, near)
    margins, loose = np.linalg.norm(axes, axis=0), {n for each in near.trade_offs for n in each}
    values = {
        each.name: _fitted_value(each, at[n], margins[n], identified=n not in loose)
        for n, each in enumerate(problem.unknowns)
    }
    figures = zip(problem.goals, found.first.figures, found.best.figures, strict=True)
    trade_offs = [[problem.unknowns[n].name for n in group] for group in near.trade_offs]
    ends = [(problem.values(at - axis), problem.values(at + axis)) for axis in axes if not loose]
    return Fit(
        values=values,
        targets={goal.name: _fitted_target(goal, before, now) for goal, before, now in figures},
        mean_error=problem.mean_miss(found.best),
        trade_offs=trade_offs,
        rounds=found.rounds,
        settled=found.settled,
        warnings=[*map(_trade_off_warning, trade_offs), *_doubts(problem, values, found, near)],
    ), ends


def _fitted_value(unknown: Unknown, at: float, margin: float, *, identified: bool) -> FittedValue:
    has_interval = identified and margin > 0
    gap_below = at - unknown.coordinate(unknown.low)
    gap_above = unknown.coordinate(unknown.high) - at
    near = min(_NEAR_BOUND, (gap_below + gap_above) / 100)
    return FittedValue(
        value=unknown.value(at),
        low=unknown.value(at - margin) if has_interval else None,
        high=unknown.value(at + margin) if has_interval else None,
        start=unknown.start,
        bounds=(unknown.low, unknown.high),
        on_bound="low" if gap_below < near else "high" if gap_above < near else None,
        identified=identified,
    )


def _fitted_target(goal: Goal, before: float, fitted: float) -> FittedTarget:
    return FittedTarget(
        target=goal.value,
        weight=goal.weight,
        standard_error=goal.standard_error,
        before=before,
        fitted=fitted,
        error=(fitted - goal.value) / goal.size,
    )


def _trade_off_warning(names: Sequence[str]) -> str:
    test = f"by {PROBE:.0%} changes the targets by less than {VISIBLE:.0%}"
    if len(names) == 1:
        return (
            f"The targets do not identify {names[0]}: moving it {test}. "
            "Hold it fixed, or add a target that depends on it."
        )
    return (
        f"The targets do not identify {listing(names, most=None)}, which trade off: moving them "
        f"together {test}. Hold one of them fixed, or add a target that tells them apart."
    )


def _doubts(
    problem: FittingProblem, values: dict[str, FittedValue], found: Search, near: Survey
) -> Iterator[str]:
    for name, each in values.items():
        if each.on_bound:
            side, bound = ("lower", 0) if each.on_bound == "low" else ("upper", 1)
            yield (
                f"{name} ended on its {side} bound, {each.bounds[bound]:g}. "
                "Widen the bound if values beyond it make sense, or else check the targets."
            )
    if not found.settled:
        yield f"The fit had not settled after round {found.rounds}. Raise calibration.max_rounds."
    weighted = [goal for goal in problem.goals if goal.weight]
    exact = [goal.name for goal in weighted if not goal.standard_error]
    if 0 < len(exact) < len(weighted):
        yield f"The intervals take {listing(exact)} as exact, for want of a standard error."
    if chance_of_misfit(problem, found.best, near) < _UNLIKELY:
        yield (
            "The fit misses its targets by more than their standard errors explain. The intervals "
            "allow for errors in the targets but not in the model, so they are too narrow."
        )
