"""Better plans for a lone platform, that differ from a local optimum in a few zones."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, product

import numpy as np

from equilibrium.arrays import Bools, Floats, ratio
from equilibrium.model.accounts import Accounts
from equilibrium.model.market import FleetPlan
from equilibrium.solver.climbing import abandon, climb, climb_past, shadow_price
from equilibrium.solver.guesses import opening_plan, sharpness
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import idle_floor

_IDLE_FACTORS = (0.2, 1.0, 3.0)
_CLOSE_CALLS = 3
_CLOSE_SHARE = 0.01


def better_in_some_zones(problem: PlatformProblem, plan: FleetPlan) -> FleetPlan | None:
    """Give a better local optimum that starts from other decisions in some zones, if any."""
    profit = problem.profit(plan)
    # Under a cap, a change must also pay for the vehicles that it takes from other zones.
    priced = problem.priced(shadow_price(problem, plan))
    starts: Iterable[FleetPlan] = _of_the_spatial_law(priced, plan)
    if not problem.operator.is_spatial:
        starts = _promising_changes(priced, plan, close=_CLOSE_SHARE * abs(profit))
        starts = chain(starts, _exchanges(priced, plan) if problem.operator.max_fleet else ())
    return next(filter(None, (climb_past(problem, start, profit) for start in starts)), None)


def _of_the_spatial_law(problem: PlatformProblem, plan: FleetPlan) -> Iterator[FleetPlan]:
    """Try other fares in each zone, then leave the zones that least repay their idle vehicles.

    Vehicles cross borders, so a change in one zone's fleet cannot be scanned apart from the rest.
    """
    if not plan.runs:
        return
    gain, best = np.zeros(len(plan.idle_vehicles)), plan
    centre = np.maximum(plan.fare_per_mile, problem.cost_per_mile)
    for factor in np.geomspace(0.4, 2.5, 4 + 2 * sharpness(problem.market)):
        gains = problem.zone_gains(plan, other := replace(plan, fare_per_mile=factor * centre))
        gain, best = np.maximum(gain, gains), mixed(best, other, gains > gain)
    if gain.any():
        yield best
    earned = Accounts(problem.respond(plan)[0], problem.tax).profit
    yields = ratio(earned, problem.idle_cost(plan), otherwise=np.inf)
    for zone in np.argsort(yields, kind="stable")[:_CLOSE_CALLS]:
        if yields[zone] < 1 and problem.operator.may_abandon[zone]:
            yield abandon(plan, np.arange(len(yields)) == zone)


def _promising_changes(problem: PlatformProblem, plan: FleetPlan, close: float) -> list[FleetPlan]:
    """List the changes that gain as they stand, then the close calls that may after a climb."""
    gain, other = _best_alternatives(problem, plan)
    flips = other.has_vehicles != plan.has_vehicles
    closest = np.argsort(-np.where(flips, gain, -np.inf), kind="stable")[:_CLOSE_CALLS]
    # The scan is coarse, so an empty zone gets a climb however far off it seems.
    worth_a_climb = flips & ((gain > -close) | ~plan.has_vehicles)
    changes = [gain > 1e-6 * close]
    changes += [np.arange(len(gain)) == zone for zone in closest if worth_a_climb[zone]]
    starts = [mixed(plan, other, zones) for zones in changes if zones.any()]
    if (~plan.has_vehicles).sum() > 1:
        starts.append(_profitable_entries(problem, plan, other))
    return starts


def _exchanges(problem: PlatformProblem, plan: FleetPlan) -> Iterator[FleetPlan]:
    """Leave one of the weakest zones, alone and for each of the best that are empty."""
    if not (may_leave := plan.has_vehicles & problem.operator.may_abandon).any():
        return
    entering, other = _best_alternatives(problem, plan)
    leaving = problem.zone_gains(plan, abandon(plan, plan.has_vehicles))
    weakest = [z for z in np.argsort(-leaving, kind="stable") if may_leave[z]][:_CLOSE_CALLS]
    best = [z for z in np.argsort(-entering, kind="stable") if not plan.has_vehicles[z]][
        :_CLOSE_CALLS
    ]
    zones = np.arange(len(leaving))
    for entered, left in product([None, *best] if best else [], weakest):
        yield abandon(mixed(plan, other, zones == entered), zones == left)


def _profitable_entries(problem: PlatformProblem, plan: FleetPlan, other: FleetPlan) -> FleetPlan:
    """Enter every empty zone, climb, and keep only the zones that then pay for themselves."""
    entered = climb(problem, mixed(plan, other, ~plan.has_vehicles))
    leaving = problem.zone_gains(entered, abandon(entered, entered.has_vehicles))
    return abandon(entered, problem.operator.may_abandon & (leaving > 0))


def _best_alternatives(problem: PlatformProblem, plan: FleetPlan) -> tuple[Floats, FleetPlan]:
    """Give each zone's best scanned alternative and its gain.

    A served zone keeps a scanned price only if it gains; otherwise its alternative is to leave.
    """
    opening, floor = opening_plan(problem), idle_floor(problem.operator)
    centre = mixed(plan, opening, ~plan.has_vehicles)
    gain, best = np.full(len(floor), -np.inf), centre
    for fare in np.geomspace(0.4, 2.5, 5 + 2 * sharpness(problem.market)):
        for idle in _IDLE_FACTORS:
            fleet = np.maximum(idle * centre.idle_vehicles, floor) * problem.operator.area
            other = FleetPlan(plan.base_fare, fare * centre.fare_per_mile, fleet)
            gains = problem.zone_gains(plan, other)
            gain, best = np.maximum(gain, gains), mixed(best, other, gains > gain)
    if (may_leave := plan.has_vehicles & problem.operator.may_abandon).any():
        leaving = problem.zone_gains(plan, abandon(plan, plan.has_vehicles))
        leaves = may_leave & ((leaving > gain) | (gain <= 1e-9 * problem.idle_cost(plan)))
        gain, best = np.where(leaves, leaving, gain), abandon(best, leaves)
    return gain, best


def mixed(plan: FleetPlan, other: FleetPlan, zones: Bools) -> FleetPlan:
    """Take the decisions of `other` in `zones`."""
    return FleetPlan(
        plan.base_fare,
        np.where(zones, other.fare_per_mile, plan.fare_per_mile),
        np.where(zones, other.idle_vehicles, plan.idle_vehicles),
    )
