"""A platform's best response: fares and idle fleets that maximise profit (22).

Profit is smooth but not concave. No fleet at all is always a local optimum, and classes that
differ enough can make two prices locally best. So it climbs from several starts, and one that
chooses by zone then scans each zone's alternatives.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from equilibrium.arrays import ratio
from equilibrium.model.market import FleetPlan
from equilibrium.solver.climbing import abandon, climb, climb_past
from equilibrium.solver.guesses import opening_plan, sharpness
from equilibrium.solver.newton import passing_by
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.zone_scan import better_in_some_zones


def best_response(problem: PlatformProblem, current: FleetPlan | None = None) -> FleetPlan:
    """Search from `current` and from openings priced for the poorest and the richest class."""
    money = problem.market.ride_money
    openings = [opening_plan(problem, money_weight=w) for w in {money.min(), money.max()}]
    first, *starts = [*([current] if current else []), *openings, *_scattered_plans(problem)]
    plan = climb(problem, first)
    if problem.market.is_contested and plan.runs:
        starts = list(passing_by(problem, starts, plan))
    for start in starts:
        plan = climb_past(problem, start, problem.profit(plan)) or plan
    if problem.market.is_contested:  # whether it runs at all is settled with its rivals' answers
        return plan
    while (better := better_in_some_zones(problem, plan)) is not None:
        plan = better
    if (free := problem.operator.may_abandon).any():
        return max(plan, climb(problem, abandon(plan, free)), key=problem.profit)
    return plan


def _scattered_plans(problem: PlatformProblem) -> Iterator[FleetPlan]:
    """Price at much of what some class would pay, split at random between the two fares."""
    market, generator = problem.market, np.random.default_rng(0)
    if not (count := sharpness(market)):
        return
    centre, trips = opening_plan(problem), market.demand.sum(axis=2)
    miles = (market.demand * market.city.distance_mi).sum(axis=2)
    worth = (market.demand * market.outside_cost).sum(axis=2) / market.ride_money[:, None]
    for _ in range(count):
        k, (share, flat) = generator.integers(len(worth)), generator.uniform((0.4, 0), (1, 1))
        base_fare = share * flat * worth[k].sum() / max(trips[k].sum(), 1e-9)
        per_mile = problem.cost_per_mile + share * (1 - flat) * ratio(worth[k], miles[k])
        if market.is_contested:
            per_mile[:] = per_mile.mean()
        yield replace(centre, base_fare=float(base_fare), fare_per_mile=per_mile)
