"""The plans of players that a scenario holds fixed."""

import numpy as np

from equilibrium.arrays import spread
from equilibrium.model.market import FleetPlan, Market, TransitPlan
from equilibrium.model.operators import Operator


def held_fleet(market: Market, operator: Operator) -> FleetPlan | None:
    """Give a platform's plan, or None if it is free to choose one."""
    platform, zones = operator.settings, market.city.zones
    if not platform.present:
        return FleetPlan(0.0, np.zeros(len(zones)), np.zeros(len(zones)))
    if (fixed := platform.fixed) is None:
        return None
    fares, idle = (spread(each, zones) for each in (fixed.fare_per_mile, fixed.idle_vehicles))
    return FleetPlan(fixed.base_fare, fares, idle)


def held_transit(market: Market) -> TransitPlan | None:
    """Give the agency's plan, or None if it is free to choose one."""
    transit = market.parameters.transit
    if not transit.fixed:
        return None
    frequency = market.city.timetable | transit.frequency_per_hour
    return TransitPlan(transit.fare_per_mile, np.array([frequency[g] for g in market.city.groups]))
