"""The plans of players that a scenario holds fixed."""

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.market import FleetPlan, Market, TransitPlan
from equilibrium.model.operators import Operator


def held_fleet(market: Market, operator: Operator) -> FleetPlan | None:
    """Give a platform's plan, or None if it is free to choose one."""
    platform, zones = operator.settings, market.city.zones
    if not platform.present:
        return FleetPlan.empty(len(zones))
    if (fixed := platform.fixed) is None:
        return None
    fares, idle = map(market.city.by_zone, (fixed.fare_per_mile, fixed.idle_vehicles))
    return FleetPlan(fixed.base_fare, fares, operator.area * idle)


def held_transit(market: Market) -> TransitPlan | None:
    """Give the agency's plan, or None if it is free to choose one."""
    transit = market.parameters.transit
    return TransitPlan(transit.fare_per_mile, held_frequencies(market)) if transit.fixed else None


def held_frequencies(market: Market) -> Floats:
    """Give a held agency's timetable, before any scaling, (group,)."""
    frequency = market.city.timetable | market.parameters.transit.frequency_per_hour
    return np.array([frequency[group] for group in market.city.groups])
