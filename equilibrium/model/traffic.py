"""Vehicles and the miles that they drive."""

import numpy as np

from equilibrium.arrays import Floats, labelled
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.market import FleetPlan
from equilibrium.model.modes import OUTSIDE
from equilibrium.model.operators import Operator


def pickup_min(operator: Operator, plan: FleetPlan) -> Floats:
    """Give the minutes from a request to its pickup, (zone,); none in an abandoned zone."""
    return np.where(plan.served, operator.wait_min(plan.idle_vehicles), 0.0)


def pickup_miles(operator: Operator, plan: FleetPlan) -> Floats:
    """Give the miles driven to one pickup, (zone,). The delay is spent standing."""
    driving_min = operator.search_min(plan.idle_vehicles)
    return np.where(plan.served, driving_min, 0.0) * pickup_mph(operator) / 60


def pickup_mph(operator: Operator) -> float:
    return operator.speed_mph / operator.settings.pickup_slowdown


def repositioning_miles(operator: Operator) -> float:
    """Give the empty miles that follow one ride."""
    return operator.repositioning_min * operator.speed_mph / 60


def cruising_mph(operator: Operator) -> float:
    """Give the mean speed of an idle vehicle."""
    return operator.settings.cruising_share * operator.speed_mph


def fleet_terms(*usages: Usage) -> dict[str, Floats]:
    """Give the fleet equation (21) by Little's law: mean vehicles in each state, by zone."""
    terms = [
        (
            each.plan.idle_vehicles,
            each.rides * pickup_min(each.operator, each.plan) / 60,
            each.ride_miles / each.operator.speed_mph,
            each.rides * each.operator.repositioning_min / 60,
        )
        for each in usages
    ]
    states = ("idle", "pickup", "occupied", "repositioning")
    return dict(zip(states, np.sum(terms, axis=0), strict=True))


def fleet_size(usage: Usage) -> float:
    return sum(float(each.sum()) for each in fleet_terms(usage).values())


def fleet_miles(*usages: Usage) -> dict[str, float]:
    """Give the miles an hour of these platforms' vehicles, by what they are doing."""
    miles = [
        (
            each.ride_miles.sum(),
            each.rides @ pickup_miles(each.operator, each.plan),
            each.rides.sum() * repositioning_miles(each.operator),
            each.plan.idle_vehicles.sum() * cruising_mph(each.operator),
        )
        for each in usages
    ]
    return labelled(("occupied", "pickup", "repositioning", "cruising"), np.sum(miles, axis=0))


def vehicle_miles(choices: Choices) -> dict[str, float]:
    """Give the miles an hour of all the platforms, and of cars."""
    market = choices.market
    outside_miles = (choices.trips[OUTSIDE] * market.city.distance_mi).sum()
    by_car = float(market.parameters.travellers.outside_car_share * outside_miles)
    return fleet_miles(*choices.platforms) | {"car": by_car}
