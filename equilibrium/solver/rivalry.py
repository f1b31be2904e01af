"""A platform's move when other platforms move too.

Each zone has a local optimum with no vehicles. A long step can land there while the rivals' prices
are still far from their last, and it never comes back. So steps are short, and the equilibrium is
a local one.
"""

from dataclasses import replace

import numpy as np

from equilibrium.arrays import ratio
from equilibrium.model.market import FleetPlan, Market
from equilibrium.solver import fleet_cap, platform
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import idle_floor

_REACH = 0.5
_WIDE, _CREEPING, _MOST_TURNS = 0.1, 0.75, 3
_SHORTEST, _LONGEST = 1 / 8, 5.0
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


class Mover:
    """One platform's steps from round to round, with a length for each zone.

    They shorten where they turn back, and lengthen where a zone creeps one way. A zone that keeps
    turning has no optimum with vehicles in it, so it is left if that pays.
    """

    def __init__(self, zones: int) -> None:
        self._last, self._turns = np.zeros((2, zones))
        self._length = np.ones(zones)

    def __call__(self, problem: PlatformProblem, old: FleetPlan) -> FleetPlan:
        new = step(problem, old)
        kept = new.served & old.served
        move = np.log(np.where(kept, ratio(new.idle_vehicles, old.idle_vehicles), 1.0))
        size, before, again = np.abs(move), np.abs(self._last), move * self._last
        turned = (again < 0) & (np.minimum(size, before) > _WIDE)
        creeps = (again > 0) & (size > _CREEPING * before) & (size * self._length < _WIDE)
        longer = np.minimum(1.5 * self._length, np.where(creeps, _LONGEST, 1.0))
        self._length = np.select(
            [turned, again > 0],
            [self._length.clip(2 * _SHORTEST, 1) / 2, longer],
            np.minimum(self._length, 1.0),
        )
        self._last, self._turns = move, self._turns + turned
        length = np.where(kept, self._length, 1.0)
        fare = old.fare_per_mile + np.minimum(length, 1) * (new.fare_per_mile - old.fare_per_mile)
        idle = new.idle_vehicles * np.exp((length - 1) * move)
        idle = np.maximum(idle, new.served * idle_floor(problem.operator))
        plan = fleet_cap.trimmed(problem, FleetPlan(new.base_fare, fare, idle))
        if (restless := turned & (self._turns >= _MOST_TURNS) & problem.operator.may_abandon).any():
            empty = replace(plan, idle_vehicles=0 * idle)
            plan = platform.mixed(plan, empty, restless & (problem.zone_gains(plan, empty) > 0))
        return plan


def _within_wait_cap(problem: PlatformProblem, plan: FleetPlan) -> FleetPlan:
    """Enter the zones that a wait cap does not let a platform leave."""
    if not (missing := ~plan.served & ~problem.operator.may_abandon).any():
        return plan
    entry = replace(platform.opening_plan(problem), idle_vehicles=idle_floor(problem.operator))
    return platform.mixed(plan, entry, missing)
