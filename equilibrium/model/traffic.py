"""Vehicles and the miles that they drive."""

import numpy as np

from equilibrium.arrays import Floats, labelled, ratio
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.market import Market, TransitPlan

_SHARPNESS = 12


def driving_empty(usage: Usage) -> tuple[float, float, float]:
    """Give the vehicles that rebalance or cruise, and the slopes by the idle and the rebalancing.

    Rebalancing counts towards the cruising share, so this is the larger of two figures. Each
    varies by chance, which rounds the corner.
    """
    share = usage.operator.frictions.cruising_share
    sent = usage.rebalancing[0] / usage.operator.speed_mph
    usual = share * (float(usage.plan.idle_vehicles.sum()) + sent)
    if not (most := max(usual, sent)):
        return 0.0, share, 1.0
    parts = np.array([usual, sent]) / most
    moving = float((parts**_SHARPNESS).sum() ** (1 / _SHARPNESS))
    by_usual, by_sent = ((parts / moving) ** (_SHARPNESS - 1)).tolist()
    return most * moving, share * by_usual, share * by_usual + by_sent


def fleet_terms(*usages: Usage) -> dict[str, Floats]:
    """Give the fleet equation (21) by Little's law: mean vehicles in each state, by zone."""
    terms = []
    for usage in usages:
        operator, idle, rides = usage.operator, usage.plan.idle_vehicles, usage.rides
        pickup = rides * operator.pickup(idle)[0] / 60
        at_kerb = rides * operator.frictions.boarding_min / 60
        sent = shares(rides) * (usage.rebalancing[0] / operator.speed_mph)
        repositioning = rides * operator.repositioning_min / 60 + sent
        terms.append((idle, pickup, usage.ride_miles / operator.speed_mph + at_kerb, repositioning))
    states = ("idle", "pickup", "occupied", "repositioning")
    return dict(zip(states, np.sum(terms, axis=0), strict=True))


def shares(by_zone: Floats) -> Floats:
    return ratio(by_zone, by_zone.sum())


def fleet_size(usage: Usage) -> float:
    return sum(float(each.sum()) for each in fleet_terms(usage).values())


def miles_by_zone(usage: Usage) -> dict[str, Floats]:
    """Give the miles an hour of a platform's vehicles, by what they are doing."""
    operator, idle, rides = usage.operator, usage.plan.idle_vehicles, usage.rides
    rebalanced = usage.rebalancing[0]
    cruised = driving_empty(usage)[0] * operator.speed_mph - rebalanced
    return {
        "occupied": usage.ride_miles,
        "pickup": rides * operator.pickup(idle)[1],
        "repositioning": rides * operator.repositioning_miles + shares(rides) * rebalanced,
        "cruising": shares(idle) * max(cruised, 0.0),
    }


def fleet_miles(*usages: Usage) -> dict[str, float]:
    each = [miles_by_zone(usage) for usage in usages]
    return labelled(each[0], np.sum([list(miles.values()) for miles in each], axis=(0, 2)))


def vehicle_miles(choices: Choices) -> dict[str, float]:
    """Give the miles an hour of all the platforms, and of cars."""
    by_car = float(np.vdot(choices.cars, choices.market.city.distance_mi))
    return fleet_miles(*choices.platforms) | {"car": by_car}


def petrol_and_electric_miles(choices: Choices) -> tuple[float, float]:
    fleets = (each for each in choices.platforms if each.operator.settings.is_electric)
    electric = sum(sum(fleet_miles(each).values()) for each in fleets)
    return sum(vehicle_miles(choices).values()) - electric, electric


def bus_speed_mph(market: Market, plan: TransitPlan) -> float | None:
    """Give the mean speed, stops included, of the transit vehicles that share the roads."""
    network = market.network
    runs = plan.frequency_per_hour[network.group] * network.relative_frequency * network.on_road
    if not (miles := float(runs @ network.miles_to_next)):
        return None
    if network.minutes_to_next is None:
        return market.transit_speed_mph
    return 60 * miles / max(float(runs @ network.minutes_to_next), 1e-9)
