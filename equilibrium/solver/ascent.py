"""Following the slopes of ridership and of the budget to where a dollar is worth most.

A point is the fare followed by the log frequency of each group.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from equilibrium.arrays import Floats
from equilibrium.model import accounts
from equilibrium.model.market import Market, TransitPlan
from equilibrium.solver.adjoint import differentiate
from equilibrium.solver.budget import AgencyProblem, Candidate

_NUDGE = 1e-7
LONGEST_STEP = 0.7


@dataclass(frozen=True, eq=False)
class Slopes:
    """Derivatives by each coordinate of a point, and rough curvatures."""

    ridership: Floats
    overspend: Floats
    ridership_curvature: Floats
    overspend_curvature: Floats


def ascend(problem: AgencyProblem, plan: TransitPlan, steps: int) -> Iterator[TransitPlan]:
    """Yield the iterates of sequential quadratic programming with a diagonal curvature."""
    low, high = point_bounds(problem.market)
    point = to_point(plan)
    reach, previous = np.full(len(point), LONGEST_STEP), np.zeros(len(point))
    for _ in range(steps):
        candidate = attempt_at(problem, point)
        room = np.maximum(low - point, -reach), np.minimum(high - point, reach)
        step, _ = newton_step(candidate, measure_slopes(problem, candidate), *room)
        # A step that turns back has passed the top or straddles a switch: close in on it.
        reach[1:] = np.where(step * previous < 0, np.abs(previous) / 2, 1.3 * reach)[1:]
        reach = np.clip(reach, 1e-5, LONGEST_STEP)
        point, previous = point + step, step
        yield to_plan(problem.market, point)
        if np.abs(step[1:]).max(initial=0) < 1e-4 and abs(step[0]) < 0.01:
            return


def measure_slopes(problem: AgencyProblem, candidate: Candidate) -> Slopes:
    if problem.market.is_large:
        slopes = differentiate(problem, candidate.plan)
    else:  # few lines make large jumps, which a wide step averages better
        difference = _wide_difference if problem.bandwidth else _narrow_difference
        axes = range(1 + len(candidate.plan.frequency_per_hour))
        slopes = np.array([difference(problem, candidate, axis) for axis in axes])
    ridership, miles = slopes.T
    revenue = np.array(
        [accounts.transit_revenue(problem.market, candidate.plan, *each) for each in slopes]
    )
    cost = accounts.transit_costs(problem.market, candidate.plan)
    # The time saved by a line falls as 1/frequency, so each curvature is about its slope.
    lost = abs(miles[0] if candidate.plan.base_fare is None else ridership[0])
    fare_sensitivity = lost / max(candidate.fares_sold, 1e-12)
    return Slopes(
        ridership=ridership,
        overspend=np.concatenate(([-candidate.fares_sold], cost)) - revenue,
        ridership_curvature=np.abs(ridership) * np.append(fare_sensitivity, np.ones(len(cost))),
        overspend_curvature=np.append(2 * lost, cost + np.abs(revenue[1:])),
    )


def _narrow_difference(problem: AgencyProblem, candidate: Candidate, axis: int) -> Floats:
    """Take a step too small to cross a switch, and look the other way if it does."""
    for nudge in (_NUDGE, -_NUDGE):
        slopes = (_moved(problem, candidate, axis, nudge) - _riders_and_miles(candidate)) / nudge
        if abs(slopes[1]) <= 100 * candidate.passenger_miles:
            break
    return slopes


def _wide_difference(problem: AgencyProblem, candidate: Candidate, axis: int) -> Floats:
    """Take steps as wide as the bandwidth, so that slopes include the mean effect of switches."""
    down = up = problem.bandwidth
    width = 2 * np.sinh(problem.bandwidth)  # exact for terms in frequency and in 1/frequency
    if axis == 0:
        down = problem.bandwidth * candidate.plan.fare
        up = down + 1e-4
        width = down + up
    rise = _moved(problem, candidate, axis, up) - _moved(problem, candidate, axis, -down)
    return np.asarray(rise / width)


def _moved(problem: AgencyProblem, candidate: Candidate, axis: int, step: float) -> Floats:
    point = to_point(candidate.plan)
    point[axis] += step
    return _riders_and_miles(problem.attempt(max(point[0], 0.0), np.exp(point[1:])))


def _riders_and_miles(candidate: Candidate) -> Floats:
    return np.array([candidate.ridership, candidate.passenger_miles])


def newton_step(
    candidate: Candidate, slopes: Slopes, low: Floats, high: Floats
) -> tuple[Floats, float]:
    """Give the best step that just meets the budget, and the price of a dollar in riders."""

    def step(log_price: float) -> Floats:
        price = np.exp(log_price)
        curvature = slopes.ridership_curvature + price * slopes.overspend_curvature
        slope = slopes.ridership - price * slopes.overspend
        return np.asarray(np.clip(slope / np.maximum(0.8 * curvature, 1e-30), low, high))

    def overspend(log_price: float) -> float:
        return candidate.overspend + float(slopes.overspend @ step(log_price))

    cheap, dear = -25.0, 15.0
    if overspend(cheap) <= 0:
        return step(cheap), 0.0
    log_price = dear if overspend(dear) >= 0 else brentq(overspend, cheap, dear, xtol=1e-8)
    return step(log_price), float(np.exp(log_price))


def point_bounds(market: Market) -> tuple[Floats, Floats]:
    low, high = np.log(market.frequency_bounds)
    return np.append(0.0, low), np.append(market.parameters.transit.highest_fare, high)


def to_point(plan: TransitPlan) -> Floats:
    return np.append(plan.fare, np.log(plan.frequency_per_hour))


def to_plan(market: Market, point: Floats) -> TransitPlan:
    """Give the nearest plan within the agency's bounds."""
    fare = np.clip(point[0], 0.0, market.parameters.transit.highest_fare)
    return market.transit_plan(float(fare), np.clip(np.exp(point[1:]), *market.frequency_bounds))


def attempt_at(problem: AgencyProblem, point: Floats) -> Candidate:
    return problem.judge(to_plan(problem.market, point))
