"""Vehicles and the miles that they drive."""

import numpy as np

from equilibrium.arrays import Floats, labelled, ratio
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.market import FleetPlan, Market, TransitPlan
from equilibrium.model.operators import Operator

CO2_KG_PER_MILE, ELECTRIC_CO2_KG_PER_MILE = 0.4, 0.13
"""Assumed: a typical petrol car, and 0.35 kWh a mile from the mean US grid."""
_SHARPNESS = 12


def wait_min(operator: Operator, plan: FleetPlan) -> Floats:
    """Give the minutes from a request to its pickup, (zone,); none where there is no service."""
    return _where_served(operator.wait_min(plan.idle_vehicles))


def pickup_min(operator: Operator, plan: FleetPlan) -> Floats:
    """Give those for which a vehicle is tied up. The paper's fleet counts the whole wait."""
    minutes = operator.search_min if operator.is_spatial else operator.wait_min
    return _where_served(minutes(plan.idle_vehicles))


def pickup_miles(operator: Operator, plan: FleetPlan) -> Floats:
    """Give the miles driven to one pickup, (zone,)."""
    return _where_served(operator.search_min(plan.idle_vehicles)) * pickup_mph(operator) / 60


def _where_served(minutes: Floats) -> Floats:
    return np.where(minutes < np.inf, minutes, 0.0)


def pickup_mph(operator: Operator) -> float:
    return operator.speed_mph / operator.frictions.pickup_slowdown


def repositioning_miles(operator: Operator) -> float:
    """Give the empty miles that the scenario adds to each ride."""
    return operator.repositioning_min * operator.speed_mph / 60


def cruising_mph(operator: Operator) -> float:
    """Give the mean speed of an idle vehicle, if none is repositioned."""
    return operator.frictions.cruising_share * operator.speed_mph


def driving_empty(usage: Usage) -> tuple[float, float, float]:
    """Give the vehicles that rebalance or cruise, and the slopes by the idle and the rebalancing.

    Rebalancing counts towards the cruising share, so this is the larger of two figures. Each
    varies by chance, which rounds the corner.
    """
    share, sent = usage.operator.frictions.cruising_share, rebalancing_vehicles(usage)
    usual = share * (float(usage.plan.idle_vehicles.sum()) + sent)
    if not (most := max(usual, sent)):
        return 0.0, share, 1.0
    parts = np.array([usual, sent]) / most
    moving = float((parts**_SHARPNESS).sum() ** (1 / _SHARPNESS))
    by_usual, by_sent = ((parts / moving) ** (_SHARPNESS - 1)).tolist()
    return most * moving, share * by_usual, share * by_usual + by_sent


def rebalancing_vehicles(usage: Usage) -> float:
    return usage.rebalancing[0] / usage.operator.speed_mph


def fleet_terms(*usages: Usage) -> dict[str, Floats]:
    """Give the fleet equation (21) by Little's law: mean vehicles in each state, by zone."""
    terms = [
        (
            each.plan.idle_vehicles,
            each.rides * pickup_min(each.operator, each.plan) / 60,
            each.ride_miles / each.operator.speed_mph
            + each.rides * each.operator.frictions.boarding_min / 60,
            each.rides * each.operator.repositioning_min / 60
            + shares(each.rides) * rebalancing_vehicles(each),
        )
        for each in usages
    ]
    states = ("idle", "pickup", "occupied", "repositioning")
    return dict(zip(states, np.sum(terms, axis=0), strict=True))


def shares(by_zone: Floats) -> Floats:
    return ratio(by_zone, by_zone.sum())


def fleet_size(usage: Usage) -> float:
    return sum(float(each.sum()) for each in fleet_terms(usage).values())


def miles_by_zone(usage: Usage) -> dict[str, Floats]:
    """Give the miles an hour of a platform's vehicles, by what they are doing."""
    operator, rebalanced = usage.operator, usage.rebalancing[0]
    cruised = driving_empty(usage)[0] * operator.speed_mph - rebalanced
    return {
        "occupied": usage.ride_miles,
        "pickup": usage.rides * pickup_miles(operator, usage.plan),
        "repositioning": usage.rides * repositioning_miles(operator)
        + shares(usage.rides) * rebalanced,
        "cruising": shares(usage.plan.idle_vehicles) * max(cruised, 0.0),
    }


def fleet_miles(*usages: Usage) -> dict[str, float]:
    each = [miles_by_zone(usage) for usage in usages]
    return labelled(each[0], np.sum([list(miles.values()) for miles in each], axis=(0, 2)))


def vehicle_miles(choices: Choices) -> dict[str, float]:
    """Give the miles an hour of all the platforms, and of cars."""
    by_car = float(np.vdot(choices.cars, choices.market.city.distance_mi))
    return fleet_miles(*choices.platforms) | {"car": by_car}


def petrol_and_electric_miles(choices: Choices) -> tuple[float, float]:
    electric = sum(
        sum(fleet_miles(each).values())
        for each in choices.platforms
        if each.operator.settings.is_electric
    )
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
