"""Vehicles and the miles that they drive."""

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.choice import Choices
from equilibrium.model.market import FleetPlan, Market
from equilibrium.model.modes import OUTSIDE


def pickup_min(market: Market, plan: FleetPlan) -> Floats:
    """Give the minutes from a request to its pickup, (zone,); none in an abandoned zone."""
    return np.where(plan.served, market.av_wait_min(plan.idle_vehicles), 0.0)


def pickup_miles(market: Market, plan: FleetPlan) -> Floats:
    """Give the miles driven to one pickup, (zone,). The delay is spent standing."""
    driving_min = market.search_min(plan.idle_vehicles)
    return np.where(plan.served, driving_min, 0.0) * pickup_mph(market) / 60


def pickup_mph(market: Market) -> float:
    return market.av_speed_mph / market.parameters.platform.pickup_slowdown


def repositioning_miles(market: Market) -> float:
    """Give the empty miles that follow one ride."""
    return market.repositioning_min * market.av_speed_mph / 60


def cruising_mph(market: Market) -> float:
    """Give the mean speed of an idle vehicle."""
    return market.parameters.platform.cruising_share * market.av_speed_mph


def fleet_terms(choices: Choices, plan: FleetPlan) -> dict[str, Floats]:
    """Give the fleet equation (21) by Little's law: mean vehicles in each state, by zone."""
    market = choices.market
    return {
        "idle": plan.idle_vehicles,
        "pickup": choices.rides * pickup_min(market, plan) / 60,
        "occupied": choices.ride_miles / market.av_speed_mph,
        "repositioning": choices.rides * market.repositioning_min / 60,
    }


def fleet_size(choices: Choices, plan: FleetPlan) -> float:
    return sum(float(each.sum()) for each in fleet_terms(choices, plan).values())


def vehicle_miles(choices: Choices, plan: FleetPlan) -> dict[str, float]:
    """Give the miles an hour of robotaxis, by what they are doing, and of cars."""
    market = choices.market
    outside_miles = (choices.trips[OUTSIDE] * market.city.distance_mi).sum()
    return {
        "occupied": float(choices.ride_miles.sum()),
        "pickup": float(choices.rides @ pickup_miles(market, plan)),
        "repositioning": float(choices.rides.sum() * repositioning_miles(market)),
        "cruising": float(plan.idle_vehicles.sum() * cruising_mph(market)),
        "car": float(market.parameters.travellers.outside_car_share * outside_miles),
    }
