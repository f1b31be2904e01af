"""The bounds of the paper's Proposition 1, from its relaxed problem (32).

Destinations are split into parts, and the platform may use a different plan for the trips to
each part, paying that part's share of the idle fleet. The best such profit is an upper bound,
and that of the parts' profit-weighted mean plan is a lower one.
"""

from dataclasses import replace

import numpy as np

from equilibrium.arrays import Floats, Ints
from equilibrium.certificate.grids import Bound, Tables, base_fares_around, grid_around
from equilibrium.model.market import FleetPlan
from equilibrium.model.operators import Operator
from equilibrium.solver import platform
from equilibrium.solver.climbing import climb
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import idle_floor

_FINENESS = {1: 5, 2: 3, 3: 1}
"""By the size of a part: the master problem tries every combination of its zones' options."""
_ROUNDING = 1e-9
"""Keeps the bounds in order where they meet, as they do when one part holds every zone."""


def published_bound(problem: PlatformProblem, best: FleetPlan, *, size: int) -> Bound:
    """Split the zones in their order, solve each part on a grid, and polish the grid's best."""
    zones = len(best.idle_vehicles)
    parts = [range(first, min(first + size, zones)) for first in range(0, zones, size)]
    profits, plans = [], []
    for part, start in zip(parts, _grid_optima(problem, best, parts), strict=True):
        relaxed = part_problem(problem, part)
        plans.append(_polished(relaxed, start, best))
        profits.append(relaxed.profit(plans[-1]))
    upper = sum(profits) + _ROUNDING * abs(sum(profits))
    return Bound(upper, _weighted_mean(problem.operator, plans, np.array(profits)))


def part_problem(problem: PlatformProblem, part: range) -> PlatformProblem:
    """Keep only the trips to `part`, and its share of the cost of idle vehicles (33)."""
    inside = np.isin(np.arange(len(problem.market.city.zones)), part)
    return replace(problem, market=problem.market.only_to(inside), idle_share=float(inside.mean()))


def solve_part(tables: Tables, part: range) -> tuple[float, Ints]:
    """Give a part's best profit on the grid, and each zone's option, by primal decomposition.

    The master problem (37) is over the options of the part's own zones, an axis each. Given those,
    every other origin picks its option alone (36).
    """
    zones, options = tables.idle_cost.shape
    axes = dict(zip(part, np.ix_(*[np.arange(options)] * len(part)), strict=True))

    def profit_from(origin: int, option: Ints, chosen: dict[int, Ints]) -> Floats:
        earned = sum(tables.earnings(origin, zone)[option, chosen[zone]] for zone in part)
        return np.asarray(earned - len(part) / zones * tables.idle_cost[origin, option])

    every = np.arange(options)
    master = np.zeros([options] * len(part))
    for origin in range(zones):
        if origin in part:
            master += profit_from(origin, axes[origin], axes)
        else:
            master += profit_from(origin, every.reshape(-1, *[1] * len(part)), axes).max(axis=0)
    top = np.unravel_index(master.argmax(), master.shape)
    chosen = {zone: np.asarray(option) for zone, option in zip(part, top, strict=True)}
    picks = [chosen.get(z, profit_from(z, every, chosen).argmax()) for z in range(zones)]
    return float(master.max()), np.array(picks)


def _polished(relaxed: PlatformProblem, start: FleetPlan, best: FleetPlan) -> FleetPlan:
    market, operator = relaxed.market, relaxed.operator
    if not market.demand.any():  # no trip ends in this part, so it wants the least fleet allowed
        least = idle_floor(operator) * ~operator.may_abandon
        return replace(best, idle_vehicles=least)
    found = (platform.best_response(relaxed, start), climb(relaxed, best))
    return max(found, key=relaxed.profit)


def _grid_optima(problem: PlatformProblem, best: FleetPlan, parts: list[range]) -> list[FleetPlan]:
    optima = [(-np.inf, best)] * len(parts)
    for base_fare in base_fares_around(problem, best.base_fare, fineness=3).tolist():
        centre = replace(best, base_fare=base_fare)
        tables = Tables(problem, grid_around(problem, centre, fineness=_FINENESS[len(parts[0])]))
        for number, part in enumerate(parts):
            profit, options = solve_part(tables, part)
            if profit > optima[number][0]:
                optima[number] = profit, tables.grid.plan(options)
    return [plan for _, plan in optima]


def _weighted_mean(operator: Operator, plans: list[FleetPlan], profits: Floats) -> FleetPlan:
    """Average the plans. A part that loses money, as it may under a wait cap, has no weight."""
    weight = np.maximum(profits, 1e-12) / np.maximum(profits, 1e-12).sum()
    idle = weight @ [plan.idle_vehicles for plan in plans]
    return FleetPlan(
        float(weight @ [plan.base_fare for plan in plans]),
        weight @ [plan.fare_per_mile for plan in plans],
        np.where(idle > 0, np.maximum(idle, idle_floor(operator)), 0.0),
    )
