"""A platform's first plan, from which a climb starts."""

from dataclasses import replace

import numpy as np

from equilibrium.model import accounts
from equilibrium.model.market import FleetPlan, Market
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import city_wide_plan, idle_floor, idle_shares

_MOST_EXTRA_STARTS = 12


def opening_plan(problem: PlatformProblem, *, money_weight: float | None = None) -> FleetPlan:
    """Serve every zone well, at the logit mark-up for travellers of one `money_weight`."""
    market, operator = problem.market, problem.operator
    mix = market.demand.sum(axis=(1, 2)) / market.demand.sum()
    money = money_weight or float(1 / (mix @ (1 / market.ride_money)))
    fee = 0.0 if operator.riders_pay else float(operator.fee_per_ride.min())
    base_fare = (
        1 / (problem.price_scale * money * operator.billed) + (problem.tax + fee) / operator.kept
    )
    per_mile = problem.cost_per_mile / operator.kept

    # The fleet at which one more vehicle costs what it saves its riders in waiting.
    minute = float(mix @ market.weights.wait) / money + accounts.pickup_cost(operator) / 60
    elasticity, cost = operator.law.elasticity, problem.idle_share * accounts.idle_cost(operator)
    worth = minute * elasticity * operator.wait_with_one_idle / cost
    if market.is_contested:
        rides = market.reference_rides * np.outer(operator.area, operator.area)
        by_zone = rides.sum(axis=1) / market.party_size / market.platforms_present
        shares = idle_shares(market, operator) + ~operator.area
        idle = max(float(by_zone @ (worth / shares**elasticity)) ** (1 / (1 + elasticity)), 1.0)
        plan = city_wide_plan(market, operator, base_fare, per_mile, idle)
        by_ride = np.average(accounts.driving_cost(operator, plan).per_ride, weights=shares)
        return replace(plan, base_fare=base_fare + float(by_ride) / operator.kept)
    # Half of all travellers. Where few trips start, a zone may be worth its last-mile rides.
    rides = np.maximum(market.demand.sum(axis=(0, 2)) / 2, market.demand.sum(axis=(0, 1)) / 5)
    idle_by_zone = (rides / market.party_size * worth) ** (1 / (1 + elasticity))
    outside = (market.demand * market.outside_cost).sum(axis=(0, 2))
    miles = (market.demand * market.city.distance_mi).sum(axis=(0, 2))
    outside_fare = outside / np.maximum(miles, 1e-9) / money / operator.billed
    idle_by_zone = operator.area * np.maximum(idle_by_zone, idle_floor(operator))
    return FleetPlan(base_fare, per_mile + outside_fare / 4, idle_by_zone)


def sharpness(market: Market) -> int:
    """Rate how many prices may be locally best: more, the less chance matters beside cost."""
    mean_cost = np.vdot(market.demand, market.outside_cost) / market.demand.sum()
    return int(np.clip(market.scales.ride * mean_cost / 3, 0, _MOST_EXTRA_STARTS))
