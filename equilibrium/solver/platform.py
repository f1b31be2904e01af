"""The platform's best response: fares and idle fleets that maximise profit (22).

Profit is smooth but not concave. An empty zone is always a local optimum, and classes that
differ enough can make two prices locally best. So a gradient climb is followed by a scan of
each zone's alternatives, abandoning it among them.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, product

import numpy as np
from scipy.optimize import minimize

from equilibrium.arrays import Bools, Floats, ratio
from equilibrium.model import accounts
from equilibrium.model.market import FleetPlan, Market
from equilibrium.solver import fleet_cap
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import VANISHING_FLEET, Variables, idle_floor

_MOST_EXTRA_STARTS = 12
_IDLE_FACTORS = (0.2, 1.0, 3.0)
_CLOSE_CALLS = 3
_CLOSE_SHARE = 0.01


def opening_plan(problem: PlatformProblem, *, money_weight: float | None = None) -> FleetPlan:
    """Serve every zone well, at the logit mark-up for travellers of one `money_weight`."""
    market, operator, weights = problem.market, problem.operator, problem.market.weights
    mix = market.demand.sum(axis=(1, 2)) / market.demand.sum()
    money = money_weight or float(1 / (mix @ (1 / market.ride_money)))
    mark_up = 1 / (problem.price_scale * money)
    outside = (market.demand * market.outside_cost).sum(axis=(0, 2))
    miles = (market.demand * market.city.distance_mi).sum(axis=(0, 2))
    outside_fare = outside / np.maximum(miles, 1e-9) / money

    # The fleet at which one more vehicle costs what it saves half of all travellers in waiting.
    cost = accounts.idle_cost(operator)
    elasticity = operator.settings.matching.elasticity
    minute = float(mix @ weights.wait) / money + accounts.pickup_cost(operator) / 60
    # A zone where few trips start may still be worth serving for its last-mile rides.
    rides = np.maximum(market.demand.sum(axis=(0, 2)) / 2, market.demand.sum(axis=(0, 1)) / 5)
    saving = (
        rides
        / market.party_size
        * minute
        * elasticity
        * operator.wait_with_one_idle
        / problem.idle_share
    )
    idle = np.maximum((saving / cost) ** (1 / (1 + elasticity)), idle_floor(operator))
    fee = 0.0 if operator.bills_fees else float(operator.fee_per_ride.mean())
    billed, kept = operator.billed, operator.kept
    base_fare = mark_up / billed + problem.tax / kept + fee / kept
    return FleetPlan(base_fare, problem.cost_per_mile / kept + outside_fare / 4 / billed, idle)


def best_response(problem: PlatformProblem, current: FleetPlan | None = None) -> FleetPlan:
    """Search from `current` and from openings priced for the poorest and the richest class."""
    money = problem.market.ride_money
    openings = [opening_plan(problem, money_weight=w) for w in {money.min(), money.max()}]
    starts = [*([current] if current else []), *openings, *_scattered_plans(problem)]
    plan = max((climb(problem, start) for start in starts), key=problem.profit)
    while (better := _change_a_zone(problem, plan)) is not None:
        plan = better
    if (free := problem.operator.may_abandon).any():
        return max(plan, climb(problem, _abandon(plan, free)), key=problem.profit)
    return plan


def climb(
    problem: PlatformProblem, start: FleetPlan, *, holds_base_fare: bool = False
) -> FleetPlan:
    """Find the nearest local optimum that serves no zone that `start` does not.

    The base fare can be held only where there is no fleet cap.
    """
    if not start.served.any():
        return start
    if problem.operator.max_fleet is None:
        plan = _free_climb(problem, Variables(problem, start, holds_base_fare=holds_base_fare))
    else:
        plan = fleet_cap.climb(problem, start)
    return _abandon(plan, problem.operator.may_abandon & (plan.idle_vehicles < 2 * VANISHING_FLEET))


def _free_climb(problem: PlatformProblem, variables: Variables) -> FleetPlan:
    def loss(scaled: Floats) -> tuple[float, Floats]:
        profit, slope = problem.profit_and_gradient(variables.plan(scaled))
        return -profit, -variables.slopes(slope)

    found = minimize(
        loss,
        variables.first,
        jac=True,
        method="L-BFGS-B",
        bounds=variables.bounds,
        options={"ftol": 1e-13, "gtol": 1e-4, "maxcor": 20, "maxiter": 500},
    )
    return variables.plan(found.x)


def _sharpness(market: Market) -> int:
    """Rate how many prices may be locally best: more, the less chance matters beside cost."""
    mean_cost = np.vdot(market.demand, market.outside_cost) / market.demand.sum()
    return min(int(market.scales.ride * mean_cost / 3), _MOST_EXTRA_STARTS)


def _scattered_plans(problem: PlatformProblem) -> Iterator[FleetPlan]:
    """Price at much of what some class would pay, split at random between the two fares."""
    market, generator = problem.market, np.random.default_rng(0)
    centre, trips = opening_plan(problem), market.demand.sum(axis=2)
    miles = (market.demand * market.city.distance_mi).sum(axis=2)
    worth = (market.demand * market.outside_cost).sum(axis=2) / market.ride_money[:, None]
    for _ in range(_sharpness(market)):
        k, (share, flat) = generator.integers(len(worth)), generator.uniform((0.4, 0), (1, 1))
        base_fare = share * flat * worth[k].sum() / max(trips[k].sum(), 1e-9)
        per_mile = problem.cost_per_mile + share * (1 - flat) * ratio(worth[k], miles[k])
        yield FleetPlan(float(base_fare), per_mile, centre.idle_vehicles)


def _abandon(plan: FleetPlan, zones: Bools) -> FleetPlan:
    return replace(plan, idle_vehicles=np.where(zones, 0.0, plan.idle_vehicles))


def _change_a_zone(problem: PlatformProblem, plan: FleetPlan) -> FleetPlan | None:
    """Give a better local optimum that starts from other decisions in some zones, if any."""
    profit = problem.profit(plan)
    # Under a cap, a change must also pay for the vehicles that it takes from other zones.
    priced = problem.priced(fleet_cap.shadow_price(problem, plan))
    starts = _promising_changes(priced, plan, close=_CLOSE_SHARE * abs(profit))
    for start in chain(starts, _exchanges(priced, plan) if problem.operator.max_fleet else ()):
        other = climb(problem, start)
        if problem.profit(other) > profit + 1e-8 * max(abs(profit), 1.0):
            return other
    return None


def _promising_changes(problem: PlatformProblem, plan: FleetPlan, close: float) -> list[FleetPlan]:
    """List the changes that gain as they stand, then the close calls that may after a climb."""
    gain, other = _best_alternatives(problem, plan)
    flips = other.served != plan.served
    closest = np.argsort(-np.where(flips, gain, -np.inf), kind="stable")[:_CLOSE_CALLS]
    # The scan is coarse, so an empty zone gets a climb however far off it seems.
    worth_a_climb = flips & ((gain > -close) | ~plan.served)
    changes = [gain > 1e-6 * close]
    changes += [np.arange(len(gain)) == zone for zone in closest if worth_a_climb[zone]]
    starts = [mixed(plan, other, zones) for zones in changes if zones.any()]
    if (~plan.served).sum() > 1:
        starts.append(_profitable_entries(problem, plan, other))
    return starts


def _exchanges(problem: PlatformProblem, plan: FleetPlan) -> Iterator[FleetPlan]:
    """Leave one of the weakest zones, alone and for each of the best that are empty."""
    if not (may_leave := plan.served & problem.operator.may_abandon).any():
        return
    entering, other = _best_alternatives(problem, plan)
    leaving = problem.zone_gains(plan, _abandon(plan, plan.served))
    weakest = [z for z in np.argsort(-leaving, kind="stable") if may_leave[z]][:_CLOSE_CALLS]
    best = [z for z in np.argsort(-entering, kind="stable") if not plan.served[z]][:_CLOSE_CALLS]
    zones = np.arange(len(leaving))
    for entered, left in product([None, *best] if best else [], weakest):
        yield _abandon(mixed(plan, other, zones == entered), zones == left)


def _profitable_entries(problem: PlatformProblem, plan: FleetPlan, other: FleetPlan) -> FleetPlan:
    """Enter every empty zone, climb, and keep only the zones that then pay for themselves."""
    entered = climb(problem, mixed(plan, other, ~plan.served))
    leaving = problem.zone_gains(entered, _abandon(entered, entered.served))
    return _abandon(entered, problem.operator.may_abandon & (leaving > 0))


def _best_alternatives(problem: PlatformProblem, plan: FleetPlan) -> tuple[Floats, FleetPlan]:
    """Give each zone's best scanned alternative and its gain.

    A served zone keeps a scanned price only if it gains; otherwise its alternative is to leave.
    """
    opening, floor = opening_plan(problem), idle_floor(problem.operator)
    centre = mixed(plan, opening, ~plan.served)
    gain, best = np.full(len(floor), -np.inf), centre
    for fare in np.geomspace(0.4, 2.5, 5 + 2 * _sharpness(problem.market)):
        for idle in _IDLE_FACTORS:
            fleet = np.maximum(idle * centre.idle_vehicles, floor)
            other = FleetPlan(plan.base_fare, fare * centre.fare_per_mile, fleet)
            gains = problem.zone_gains(plan, other)
            gain, best = np.maximum(gain, gains), mixed(best, other, gains > gain)
    if (may_leave := plan.served & problem.operator.may_abandon).any():
        leaving = problem.zone_gains(plan, _abandon(plan, plan.served))
        leaves = may_leave & ((leaving > gain) | (gain <= 1e-9 * problem.idle_cost(plan)))
        gain, best = np.where(leaves, leaving, gain), _abandon(best, leaves)
    return gain, best


def mixed(plan: FleetPlan, other: FleetPlan, zones: Bools) -> FleetPlan:
    """Take the decisions of `other` in `zones`."""
    return FleetPlan(
        plan.base_fare,
        np.where(zones, other.fare_per_mile, plan.fare_per_mile),
        np.where(zones, other.idle_vehicles, plan.idle_vehicles),
    )
