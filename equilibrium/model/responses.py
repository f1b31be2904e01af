"""How travellers respond to fares and waits, with every decision held."""

from dataclasses import replace

import numpy as np

from equilibrium.arrays import Floats, labelled, per
from equilibrium.display import Finding
from equilibrium.model import modes
from equilibrium.model.accounts import Accounts
from equilibrium.model.choice import Choices, by_zone, choose
from equilibrium.model.traffic import vehicle_miles


class Responses(Finding):
    """Figures that can be set beside real markets'. One that concerns nobody is None."""

    ride_fare: float | None
    """The elasticity of all rides to all platforms' fares."""
    ride_wait: float | None
    transit_fare: float | None
    """The elasticity of ridership."""
    transit_frequency: float | None
    diversion_to_transit: float | None
    """Transit trips gained, for each ride lost, if no platform were there."""
    feeder_share: float | None
    """The share of rides that go to or from a station."""
    margin: float | None
    """Profit over fares."""
    value_of_waiting_per_hour: dict[str, float]
    new_miles_share: float | None = None
    """The share of the platforms' miles that would not be driven without them."""


def measure_responses(choices: Choices, tax: float = 0.0) -> Responses:
    market, rides = choices.market, float(choices.rides.sum())
    books = [Accounts(each, tax) for each in choices.platforms]
    nobody = np.zeros(len(market.city.zones))
    empty = [replace(each.plan, idle_vehicles=nobody) for each in choices.platforms]
    without, miles = choose(market, empty, choices.transit), vehicle_miles(choices)
    gained, driven = without.ridership - choices.ridership, sum(miles.values())
    ride_fare, ride_wait = ride_elasticities(choices)
    transit_fare, transit_frequency = transit_elasticities(choices)
    waiting = 60 * market.weights.wait / market.weights.money
    return Responses(
        ride_fare=ride_fare,
        ride_wait=ride_wait,
        transit_fare=transit_fare,
        transit_frequency=transit_frequency,
        diversion_to_transit=per(gained, rides),
        feeder_share=feeder_share(choices.trips.sum(axis=(1, 2, 3))),
        margin=per(sum(e.profit.sum() for e in books), sum(e.fares.sum() for e in books)),
        value_of_waiting_per_hour=labelled(market.city.classes, waiting),
        new_miles_share=per(driven - vehicle_miles(without)["car"], driven - miles["car"]),
    )


def feeder_share(trips_by_mode: Floats) -> float | None:
    return per(trips_by_mode @ modes.FEEDER_LEGS, trips_by_mode @ modes.RIDE_LEGS)


def ride_elasticities(choices: Choices) -> tuple[float | None, float | None]:
    """Give those to fares and to waits."""
    market, by_fare, by_wait = choices.market, 0.0, 0.0
    legs, slopes = _total_and_slopes(choices, modes.RIDE_LEGS)
    for usage, slope in zip(choices.platforms, slopes, strict=True):
        plan, (first, last) = usage.plan, _ends(slope, usage.operator.billed * market.ride_money)
        by_fare += plan.base_fare * float(first.sum() + last.sum())
        by_mile = by_zone(first * usage.first_mi, last * usage.last_mi)
        by_fare += float(plan.fare_per_mile @ by_mile)
        by_minute = by_zone(*_ends(slope, market.weights.wait))
        by_wait += float(usage.wait_min @ by_minute)
    return per(by_fare, legs), per(by_wait, legs)


def transit_elasticities(choices: Choices) -> tuple[float | None, float | None]:
    """Give those to the fare and to all frequencies, with which waits fall in proportion."""
    market, plan = choices.market, choices.transit.plan
    riders, slopes = _total_and_slopes(choices, modes.IS_TRANSIT)
    by_fare = by_frequency = 0.0
    for usage, slope in zip(choices.platforms, slopes, strict=True):
        fare = market.transit_base_fare(plan) + plan.fare_per_mile * usage.stations.transit_mi
        on_transit, waiting = slope[modes.BY_TRANSIT], usage.stations.wait_min
        by_fare += (on_transit * fare).sum(axis=(0, 2, 3)) @ market.weights.money
        by_frequency -= (on_transit * waiting).sum(axis=(0, 2, 3)) @ market.weights.wait
    return per(by_fare, riders), per(by_frequency, riders)


def _total_and_slopes(choices: Choices, by_mode: Floats) -> tuple[float, list[Floats]]:
    payoff = by_mode[:, None, None, None] * np.ones_like(choices.trips)
    return choices.logit.total_and_slopes(dict.fromkeys(range(len(choices.platforms)), payoff))


def _ends(slope: Floats, weight: Floats) -> tuple[Floats, Floats]:
    weighted = slope * weight[:, None, None]
    return weighted[modes.STARTS_BY_AV], weighted[modes.ENDS_BY_AV]
