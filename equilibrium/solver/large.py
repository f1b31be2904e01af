"""The agency's search on a large network, in a number of evaluations linear in its lines.

With many lines, each jump of the budget is too small to matter, and the difficulty is another:
parallel lines stand in for each other, so ridership has long, nearly level ridges. Steps with a
diagonal curvature crawl along those, and Nesterov's momentum carries them on.
"""

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.market import TransitPlan
from equilibrium.solver.ascent import (
    LONGEST_STEP,
    attempt_at,
    measure_slopes,
    newton_step,
    point_bounds,
    to_plan,
    to_point,
)
from equilibrium.solver.budget import AgencyProblem, Candidate

_MOMENTUM = 0.85
_MOST_STEPS = 40
_LEVEL_STEPS = 3
_LEVEL, _AT_THE_TOP = 1 / 10, 1 / 200
"""Gains, in the agency's tolerance, that end a climb: over some steps, and promised by one."""
_REVIVAL = 6.0
"""The factor by which a line near its lowest frequency is tried more often."""


def climb(problem: AgencyProblem, start: TransitPlan) -> Candidate:
    """Go to the nearest peak. The frequencies stay as they are if that would gain nothing."""
    plan, _ = _ascend(problem, start)
    return problem.balance(plan.fare, plan.frequency_per_hour)


def best_response(problem: AgencyProblem, current: TransitPlan) -> Candidate:
    """Climb from `current`, from even frequencies, and with lines cut or revived if that pays."""

    def or_from(start: TransitPlan, best: Candidate) -> Candidate:
        return max(best, climb(problem, start), key=lambda candidate: candidate.rank)

    market, frequency = problem.market, current.frequency_per_hour
    best = problem.balance(current.fare, frequency)
    top, price = _ascend(problem, current)
    best = max(best, problem.balance(top.fare, top.frequency_per_hour), key=lambda each: each.rank)
    even = np.clip(np.exp(np.log(frequency).mean()), *market.frequency_bounds)
    best = or_from(market.transit_plan(current.fare, even), best)
    changed = _cut_or_revived(problem, best, price)
    return best if changed is None else or_from(market.transit_plan(best.plan.fare, changed), best)


def _ascend(problem: AgencyProblem, start: TransitPlan) -> tuple[TransitPlan, float]:
    """Give the peak of the smoothed objective, and there the price of a dollar in riders."""
    market, smoothed = problem.market, problem.smoothed()
    low, high = point_bounds(market)
    point = to_point(start)
    moved, reach, met = np.zeros(len(point)), LONGEST_STEP, []
    for number in range(1, _MOST_STEPS + 1):
        ahead = np.clip(point + _MOMENTUM * np.append(0.0, moved[1:]), low, high)
        met.append(candidate := attempt_at(smoothed, ahead))
        slopes = measure_slopes(smoothed, candidate)
        room = np.maximum(low - ahead, -reach), np.minimum(high - ahead, reach)
        step, price = newton_step(candidate, slopes, *room)
        point, moved = ahead + step, ahead + step - point

        worth = np.array([each.ridership - price * each.overspend for each in met])
        unit = market.parameters.solver.agency_tolerance * max(candidate.ridership, 1.0)
        promised = (slopes.ridership - price * slopes.overspend)[1:] @ step[1:] / 2
        is_level = number > _LEVEL_STEPS and np.ptp(worth[-_LEVEL_STEPS - 1 :]) < _LEVEL * unit
        if is_level or promised < _AT_THE_TOP * unit:
            break
        if number > _LEVEL_STEPS and worth[-1] < worth[-2]:  # past the top, or astride a switch
            moved, reach = np.zeros(len(point)), reach / 2
    is_no_better = abs(worth[-1] - worth[0]) + promised < _LEVEL * unit
    return start if is_no_better else to_plan(market, point), price


def _cut_or_revived(problem: AgencyProblem, centre: Candidate, price: float) -> Floats | None:
    """Try each group alone far from where it is, and give all the changes that pay, if any."""
    frequency, (low, high) = centre.plan.frequency_per_hour, problem.market.frequency_bounds
    other = np.where(frequency > 2 * low, low, np.minimum(_REVIVAL * frequency, high))
    least = _LEVEL * problem.market.parameters.solver.agency_tolerance * centre.ridership
    pays = np.zeros(len(frequency), dtype=np.bool_)
    for group in np.flatnonzero(other != frequency):
        alone = np.arange(len(frequency)) == group
        tried = problem.attempt(centre.plan.fare, np.where(alone, other, frequency))
        gain = tried.ridership - centre.ridership - price * (tried.overspend - centre.overspend)
        pays[group] = gain > least
    return np.where(pays, other, frequency) if pays.any() else None
