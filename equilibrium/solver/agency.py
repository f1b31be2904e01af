"""The agency's best response: the fare and frequencies with most riders within the budget.

This is problem (26). Along the budget (25), ridership has a flat peak with small discontinuities
where hyperpaths switch. Each makes a local optimum, on which a method that compares values would
stall. So `climb` follows the slopes of a smoothed objective, whose peak moves smoothly with the
inputs. `best_response` asks whether another peak, or one of those local optima, beats it.
On a large network, both hand over to `large`.
"""

from collections.abc import Iterator

import numpy as np

from equilibrium.model.market import Market, TransitPlan
from equilibrium.solver import large
from equilibrium.solver.ascent import ascend, to_point
from equilibrium.solver.budget import AgencyProblem, Candidate
from equilibrium.solver.discontinuities import DirectSearch

_SAME_PEAK = 0.1
_MOST_SEARCHES = 12


def opening_plan(market: Market) -> TransitPlan:
    low, high = market.frequency_bounds
    transit = market.parameters.transit
    timetable, middle = market.city.timetable, np.sqrt(low * high)
    frequency = np.array(
        [timetable.get(*each) for each in zip(market.city.groups, middle, strict=True)]
    )
    return market.transit_plan(min(0.5, transit.highest_fare) if len(frequency) else 0.0, frequency)


def climb(problem: AgencyProblem, start: TransitPlan, *, steps: int) -> Candidate:
    """Head for the peak of the smoothed objective, then balance the real budget."""
    if problem.market.is_large:
        return large.climb(problem, start)
    *_, plan = ascend(problem.smoothed(), start, steps)
    return problem.balance(plan.fare, plan.frequency_per_hour)


def best_response(problem: AgencyProblem, current: TransitPlan, *, patience: int = 1) -> Candidate:
    """Search the whole of the agency's bounds. The result is unaffordable only if all is.

    The local optima are searched until `patience` searches have added next to nothing.
    """
    if problem.market.is_large:
        return large.best_response(problem, current)
    best = problem.balance(current.fare, current.frequency_per_hour)
    if len(current.frequency_per_hour) == 0:
        return best
    tops: list[Candidate] = []
    for start in (current, *_far_starts(problem.market, current)):
        if (top := _climb_elsewhere(problem, start, tops)) is not None:
            tops.append(top)
    best = max([best, *tops], key=lambda candidate: candidate.rank)
    negligible = problem.market.parameters.solver.agency_tolerance / 4
    for seed in range(_MOST_SEARCHES):
        if patience == 0 or not best.is_affordable:
            break
        before, best = best, DirectSearch(problem, best, seed=seed).best(tops if seed == 0 else ())
        patience -= best.ridership <= before.ridership * (1 + negligible)
    return best


def _far_starts(market: Market, plan: TransitPlan) -> Iterator[TransitPlan]:
    """Yield corners of the bounds, and `plan` with each group cut to the least or run the most."""
    groups = len(plan.frequency_per_hour)
    for bound in market.frequency_bounds:
        yield market.transit_plan(plan.fare, bound)
        for alone in np.eye(groups, dtype=np.bool_) if groups > 1 else ():
            yield market.transit_plan(plan.fare, np.where(alone, bound, plan.frequency_per_hour))


def _climb_elsewhere(
    problem: AgencyProblem, start: TransitPlan, tops: list[Candidate]
) -> Candidate | None:
    """Climb from `start` on the exact slopes, unless it heads for one of the known `tops`."""
    plan = start
    for plan in ascend(problem, start, 25):
        if any(np.abs(to_point(plan) - to_point(top.plan)).max() < _SAME_PEAK for top in tops):
            return None
    return problem.balance(plan.fare, plan.frequency_per_hour)
