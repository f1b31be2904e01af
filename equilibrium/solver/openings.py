"""Where the search for an equilibrium starts."""

from dataclasses import replace

import numpy as np

from equilibrium.arrays import ratio
from equilibrium.model.choice import choose
from equilibrium.model.held import held_fleet, held_transit
from equilibrium.model.market import FleetPlan, Market, Profile
from equilibrium.model.stations import offer_transit
from equilibrium.solver import agency, platform
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.rivalry import is_contested
from equilibrium.solver.variables import idle_floor


def opening(market: Market, start: int = 0) -> Profile:
    """Give a starting point. Number 0 is a sensible guess; the others are spread at random."""
    transit = agency.opening_plan(market)
    generator = np.random.default_rng(start)
    if start:
        limits = market.parameters.transit
        low, high = np.log(market.frequency_bounds)
        frequency = np.exp(generator.uniform(low, high, size=len(transit.frequency_per_hour)))
        fare = min(transit.fare * generator.uniform(0, 6), limits.highest_fare)
        transit = market.transit_plan(fare, frequency)
    transit = held_transit(market) or transit

    def guess(number: int) -> FleetPlan:
        problem = PlatformProblem(market, offer_transit(market, transit), 0.0, number=number)
        plan = platform.opening_plan(problem)
        if not start:
            return plan
        fares, idle = generator.lognormal(0, 0.7, size=(2, len(plan.idle_vehicles)))
        base_fare = plan.base_fare * generator.lognormal(0, 0.7)
        return FleetPlan(base_fare, fares * plan.fare_per_mile, idle * plan.idle_vehicles)

    fleets = (held_fleet(market, each) or guess(n) for n, each in enumerate(market.operators))
    profile = Profile(tuple(fleets), transit)
    return _sized_to_demand(market, profile) if is_contested(market) else profile


def _sized_to_demand(market: Market, profile: Profile) -> Profile:
    """Thin idle fleets that were sized for half of all trips, which short steps are slow to do.

    They stay generous, as a zone that starts too thin may be lost: enough for twice the rides
    that would come if a mile were sold at cost.
    """
    at_cost, transit = profile, offer_transit(market, profile.transit)
    for number in market.free_platforms:
        plan, problem = profile.fleets[number], PlatformProblem(market, transit, 0.0, number=number)
        fare = np.full_like(plan.fare_per_mile, problem.cost_per_mile)
        at_cost = at_cost.with_fleet(number, replace(plan, fare_per_mile=fare))
    rides = choose(market, at_cost.fleets, transit).rides * market.party_size
    share = np.minimum(ratio(2 * rides, market.demand.sum(axis=(0, 2)) / 2, otherwise=1.0), 1.0)
    for number in market.free_platforms:
        plan, operator = profile.fleets[number], market.operators[number]
        idle = plan.idle_vehicles * share ** (1 / (1 + operator.settings.matching.elasticity))
        idle = np.maximum(idle, idle_floor(operator))
        profile = profile.with_fleet(number, replace(plan, idle_vehicles=idle))
    return profile
