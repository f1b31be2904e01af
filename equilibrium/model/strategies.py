"""Decisions by name, as users see them, and as arrays."""

import numpy as np

from equilibrium.arrays import labelled
from equilibrium.model.held import held_fleet
from equilibrium.model.market import FleetPlan, Market, Profile, TransitPlan
from equilibrium.model.operators import Operator
from equilibrium.model.parameters import Plan, Strategy


def to_profile(market: Market, strategy: Strategy) -> Profile:
    """Read a strategy. An absent platform has no vehicles, and a held rival may be left out."""
    city, plans = market.city, {market.operators[0].name: strategy, **strategy.rivals}

    def fleet(operator: Operator) -> FleetPlan:
        held = held_fleet(market, operator)
        if held and not (operator.settings.present and operator.name in plans):
            return held
        plan = plans[operator.name]
        fares, idle = map(city.by_zone, (plan.fare_per_mile, plan.idle_vehicles))
        return FleetPlan(plan.base_fare, fares, operator.area * idle, plan.passes_on_fees)

    frequency = np.array([strategy.frequency_per_hour[group] for group in city.groups])
    transit = TransitPlan(strategy.transit_fare_per_mile, frequency, strategy.transit_base_fare)
    return Profile(tuple(map(fleet, market.operators)), transit, strategy.tax)


def to_strategy(market: Market, profile: Profile) -> Strategy:
    city = market.city
    first, *rivals = (
        Plan(
            base_fare=plan.base_fare,
            fare_per_mile=labelled(city.zones, plan.fare_per_mile),
            idle_vehicles=labelled(city.zones, plan.idle_vehicles),
            passes_on_fees=plan.passes_on_fees,
        )
        for plan in profile.fleets
    )
    return Strategy(
        **dict(first),
        transit_fare_per_mile=profile.transit.fare_per_mile,
        frequency_per_hour=labelled(city.groups, profile.transit.frequency_per_hour),
        tax=profile.tax,
        transit_base_fare=profile.transit.base_fare,
        rivals=dict(zip(market.parameters.rivals, rivals, strict=True)),
    )
