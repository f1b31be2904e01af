"""Where the search for an equilibrium starts."""

import numpy as np

from equilibrium.model.held import held_fleet, held_transit
from equilibrium.model.market import FleetPlan, Market, Profile
from equilibrium.model.stations import offer_transit
from equilibrium.solver import agency
from equilibrium.solver.guesses import opening_plan
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import city_wide_plan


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
    offer = offer_transit(market, held_transit(market) or transit)

    def guess(number: int) -> FleetPlan:
        plan = opening_plan(PlatformProblem(market, offer, 0.0, number=number))
        if not start:
            return plan
        fares, idle = generator.lognormal(0, 0.7, size=(2, len(plan.idle_vehicles)))
        base_fare = plan.base_fare * generator.lognormal(0, 0.7)
        if market.is_contested:
            whole = fares[0] * plan.fare_per_mile[0], idle[0] * plan.idle_vehicles.sum()
            return city_wide_plan(market, market.operators[number], base_fare, *whole)
        return FleetPlan(base_fare, fares * plan.fare_per_mile, idle * plan.idle_vehicles)

    fleets = (held_fleet(market, each) or guess(n) for n, each in enumerate(market.operators))
    return Profile(tuple(fleets), offer.plan)
