"""The agency's best response: the fare and frequencies with most riders within the budget.

Along the budget, ridership is a flat dome with small teeth where hyperpaths switch. A method
that compares values stalls on the teeth, so `climb` follows slopes alone, to the top of the
dome. `best_response` adds climbs from across the bounds, then a direct search of the teeth.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from equilibrium.arrays import Floats
from equilibrium.budget import AgencyProblem, Trial
from equilibrium.market import Market, TransitPlan

_NUDGE = 1e-7
_LONGEST_STEP = 0.7
_SAME_DOME = 0.1
_TOOTH_DISTANCES = (0.3, 0.2, 0.14, 0.1, 0.07, 0.045, 0.03, 0.015, 0.006)
_TEETH_BALANCED = 3


@dataclass(frozen=True, eq=False)
class _Slopes:
    """Derivatives by (fare, log frequency of each group), and rough curvatures."""

    ridership: Floats
    overspend: Floats
    ridership_curvature: Floats
    overspend_curvature: Floats


def opening_plan(market: Market) -> TransitPlan:
    low, high = _frequency_bounds(market)
    transit = market.parameters.transit
    frequency = np.full(len(market.departure_cost), np.sqrt(low * high))
    return TransitPlan(min(0.5, transit.max_fare_per_mile) if len(frequency) else 0.0, frequency)


def climb(problem: AgencyProblem, start: TransitPlan, *, steps: int = 40) -> Trial:
    """Follow slopes to where a dollar buys as many riders in every use, and balance the budget."""
    plan = start
    for plan in _ascent(problem, start, steps):  # noqa: B007
        pass
    return problem.balance(plan.fare_per_mile, plan.frequency_per_hour)


def best_response(problem: AgencyProblem, current: TransitPlan) -> Trial:
    """Search the whole of the agency's bounds. The result is unaffordable only if all is."""
    held = problem.balance(current.fare_per_mile, current.frequency_per_hour)
    if len(current.frequency_per_hour) == 0:
        return held
    tops = [climb(problem, current)]
    for start in _far_starts(problem.market, tops[0].plan):
        if (top := _climb_elsewhere(problem, start, tops)) is not None:
            tops.append(top)
    best = max([held, *tops], key=lambda trial: trial.rank)
    while best.is_affordable and (better := _better_tooth(problem, best)) is not None:
        best = better
    return best


def _ascent(problem: AgencyProblem, plan: TransitPlan, steps: int) -> Iterator[TransitPlan]:
    """Yield the iterates of sequential quadratic programming with a diagonal curvature."""
    low, high = _bounds(problem.market)
    point = _point(plan)
    reach, previous = np.full(len(point), _LONGEST_STEP), np.zeros(len(point))
    for _ in range(steps):
        trial = _attempt(problem, point)
        room = np.maximum(low - point, -reach), np.minimum(high - point, reach)
        step = _newton_step(trial, _slopes(problem, trial), *room)
        # A step that turns back is straddling a switch of hyperpaths: close in on it.
        reach[1:] = np.where(step * previous < 0, np.abs(previous) / 2, 1.3 * reach)[1:]
        reach = np.clip(reach, 1e-5, _LONGEST_STEP)
        point, previous = point + step, step
        yield _plan(problem.market, point)
        if np.abs(step[1:]).max(initial=0) < 1e-4 and abs(step[0]) < 0.01:
            return


def _slopes(problem: AgencyProblem, trial: Trial) -> _Slopes:
    """Take differences too small to cross a switch, and look the other way if one does."""
    point = _point(trial.plan)
    ridership, miles = np.empty((2, len(point)))
    for index, direction in enumerate(np.eye(len(point))):
        for nudge in (_NUDGE, -_NUDGE):
            moved = point + nudge * direction
            other = problem.attempt(moved[0], np.exp(moved[1:]))
            ridership[index] = (other.ridership - trial.ridership) / nudge
            miles[index] = (other.passenger_miles - trial.passenger_miles) / nudge
            if abs(miles[index]) <= 100 * trial.passenger_miles:
                break
    revenue = trial.plan.fare_per_mile * miles
    cost = problem.market.departure_cost * trial.plan.frequency_per_hour
    # The time saved by a line falls as 1/frequency, so each curvature is about its slope.
    fare_sensitivity = abs(miles[0]) / max(trial.passenger_miles, 1e-12)
    return _Slopes(
        ridership=ridership,
        overspend=np.concatenate(([-trial.passenger_miles], cost)) - revenue,
        ridership_curvature=np.abs(ridership) * np.append(fare_sensitivity, np.ones(len(cost))),
        overspend_curvature=np.append(2 * abs(miles[0]), cost + np.abs(revenue[1:])),
    )


def _newton_step(trial: Trial, slopes: _Slopes, low: Floats, high: Floats) -> Floats:
    """Find the price of a dollar, in riders, at which the best step just meets the budget."""

    def step(log_price: float) -> Floats:
        price = np.exp(log_price)
        curvature = slopes.ridership_curvature + price * slopes.overspend_curvature
        slope = slopes.ridership - price * slopes.overspend
        return np.asarray(np.clip(slope / np.maximum(0.8 * curvature, 1e-30), low, high))

    def overspend(log_price: float) -> float:
        return trial.overspend + float(slopes.overspend @ step(log_price))

    cheap, dear = -25.0, 15.0
    if overspend(cheap) <= 0:
        return step(cheap)
    return step(dear if overspend(dear) >= 0 else brentq(overspend, cheap, dear, xtol=1e-8))


def _far_starts(market: Market, plan: TransitPlan) -> Iterator[TransitPlan]:
    """Yield corners of the bounds, and `plan` with each group cut to the least or run the most."""
    groups = len(plan.frequency_per_hour)
    for bound in _frequency_bounds(market):
        yield TransitPlan(plan.fare_per_mile, np.full(groups, bound))
        for alone in np.eye(groups, dtype=np.bool_) if groups > 1 else ():
            yield TransitPlan(plan.fare_per_mile, np.where(alone, bound, plan.frequency_per_hour))


def _climb_elsewhere(problem: AgencyProblem, start: TransitPlan, tops: list[Trial]) -> Trial | None:
    """Climb from `start`, unless it heads for one of the known `tops`."""
    plan = start
    for plan in _ascent(problem, start, 25):
        gaps = (np.abs(_point(plan) - _point(top.plan)).max() for top in tops)
        if min(gaps) < _SAME_DOME:
            return None
    return problem.balance(plan.fare_per_mile, plan.frequency_per_hour)


def _better_tooth(problem: AgencyProblem, best: Trial) -> Trial | None:
    """Try frequencies all around `best`, each at its predicted fare; balance the most promising."""
    slopes, point = _slopes(problem, best), _point(best.plan)
    if slopes.overspend[0] >= 0:
        return None
    low, high = _bounds(problem.market)
    riders_per_dollar = slopes.ridership[0] / slopes.overspend[0]
    trials = []
    for move in _moves(len(point) - 1):
        step = np.clip(point[1:] + move, low[1:], high[1:]) - point[1:]
        spent = slopes.overspend[1:] @ step + slopes.overspend_curvature[1:] @ step**2 / 2
        fare_step = -(best.overspend + spent) / slopes.overspend[0]
        trials.append(_attempt(problem, np.clip(point + np.append(fare_step, step), low, high)))
    trials.sort(key=lambda trial: riders_per_dollar * trial.overspend - trial.ridership)
    plans = [trial.plan for trial in trials[:_TEETH_BALANCED]]
    balanced = [problem.balance(plan.fare_per_mile, plan.frequency_per_hour) for plan in plans]
    found = max(balanced, key=lambda trial: trial.rank)
    worthwhile = best.ridership * (1 + problem.market.parameters.solver.tolerance / 10)
    return found if found.is_affordable and found.ridership > worthwhile else None


def _moves(groups: int) -> Floats:
    """Give steps in log frequency: each group alone, all together, and fixed random directions."""
    generator = np.random.default_rng(0)
    moves = []
    for distance in _TOOTH_DISTANCES:
        mixed = generator.normal(size=(groups, groups))
        directions = np.vstack((np.eye(groups), np.ones(groups), mixed))
        directions *= distance / np.linalg.norm(directions, axis=1, keepdims=True)
        moves += [directions, -directions]
    return np.unique(np.vstack(moves), axis=0)


def _frequency_bounds(market: Market) -> tuple[float, float]:
    transit = market.parameters.transit
    return transit.min_frequency_per_hour, transit.max_frequency_per_hour


def _bounds(market: Market) -> tuple[Floats, Floats]:
    low, high = np.log(_frequency_bounds(market))
    ones = np.ones(len(market.departure_cost))
    highest_fare = market.parameters.transit.max_fare_per_mile
    return np.append(0.0, low * ones), np.append(highest_fare, high * ones)


def _point(plan: TransitPlan) -> Floats:
    return np.append(plan.fare_per_mile, np.log(plan.frequency_per_hour))


def _plan(market: Market, point: Floats) -> TransitPlan:
    frequency = np.clip(np.exp(point[1:]), *_frequency_bounds(market))
    return TransitPlan(max(float(point[0]), 0.0), frequency)


def _attempt(problem: AgencyProblem, point: Floats) -> Trial:
    plan = _plan(problem.market, point)
    return problem.attempt(plan.fare_per_mile, plan.frequency_per_hour)
