"""A platform's move when other platforms move too.

Each zone has a local optimum with no vehicles. A long step can land there while the rivals' prices
are still far from their last, and it never comes back. So steps are short, and the equilibrium is
a local one.
"""

from dataclasses import replace

import numpy as np

from equilibrium.model.market import FleetPlan, Market
from equilibrium.solver import platform
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import idle_floor

_REACH = 0.5
_HOPELESS_WAIT_MIN = 60.0
"""A fleet that still shrinks by full steps at this wait leaves the zone."""


def is_contested(market: Market) -> bool:
    return len(market.free_platforms) > 1


def step(problem: PlatformProblem, plan: FleetPlan) -> FleetPlan:
    """Give the best plan whose idle fleets are near those of `plan`."""
    operator = problem.operator
    new = platform.climb(replace(problem, reach=_REACH), _within_wait_cap(problem, plan))
    shrinks = new.idle_vehicles < np.exp(-0.99 * _REACH) * plan.idle_vehicles
    leaves = shrinks & (operator.search_min(new.idle_vehicles) > _HOPELESS_WAIT_MIN)
    leaves &= operator.may_abandon
    return replace(new, idle_vehicles=np.where(leaves, 0.0, new.idle_vehicles))


def _within_wait_cap(problem: PlatformProblem, plan: FleetPlan) -> FleetPlan:
    """Enter the zones that a wait cap does not let a platform leave."""
    if not (missing := ~plan.served & ~problem.operator.may_abandon).any():
        return plan
    entry = replace(platform.opening_plan(problem), idle_vehicles=idle_floor(problem.operator))
    return platform.mixed(plan, entry, missing)
