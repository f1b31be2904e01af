"""What a strategy leads to: money, vehicles, riders and waits."""

import numpy as np

from equilibrium.arrays import Floats, by_name, finite, labelled, ratio
from equilibrium.display import Finding
from equilibrium.model import accounts
from equilibrium.model.choice import Choices
from equilibrium.model.city import City
from equilibrium.model.market import FleetPlan, Profile, TransitPlan
from equilibrium.model.modes import BY_TRANSIT, MODES
from equilibrium.model.parameters import Strategy


class Outcome(Finding):
    """The steady state of the analytic model. A mean over nobody is None."""

    profit_per_hour: float
    fleet: float
    av_rides_per_hour: float
    av_wait_min: dict[str, float | None]
    """By zone; None where the platform has abandoned it."""
    ridership_per_hour: float
    transit_revenue_per_hour: float
    transit_cost_per_hour: float
    tax_revenue_per_hour: float
    subsidy_paid_per_hour: float
    mode_share: dict[str, float]
    mode_share_by_class: dict[str, dict[str, float]]
    fleet_by_state: dict[str, float]
    """The terms of the fleet equation: idle, pickup, occupied, repositioning."""
    av_rides_by_zone: dict[str, float]
    abandoned_zones: tuple[str, ...]
    trips_per_hour: float
    mean_av_wait_min: float | None
    """Mean over rides."""
    mean_av_fare: float | None
    """Mean over rides."""
    mean_fare_per_mile: float | None
    """Plain mean over the zones served."""
    mean_transit_wait_min: float | None
    mean_transit_miles: float | None


def fleet_terms(choices: Choices, plan: FleetPlan) -> dict[str, Floats]:
    """Give the fleet equation (21) by Little's law: mean vehicles in each state, by zone."""
    platform = choices.market.parameters.platform
    return {
        "idle": plan.idle_vehicles,
        "pickup": choices.rides * accounts.pickup_min(choices.market, plan) / 60,
        "occupied": choices.ride_miles / choices.market.av_speed_mph,
        "repositioning": choices.rides * platform.repositioning_min_per_ride / 60,
    }


def measure_outcome(choices: Choices, profile: Profile) -> Outcome:
    market, plan = choices.market, profile.fleet
    city = market.city
    vehicles = {state: float(each.sum()) for state, each in fleet_terms(choices, plan).items()}
    fleet, rides = sum(vehicles.values()), float(choices.rides.sum())
    books = accounts.Accounts(choices, profile)
    by_mode = choices.trips.sum(axis=(2, 3))
    by_class = ratio(by_mode, by_mode.sum(axis=0))
    transit_wait = float(np.vdot(choices.trips[BY_TRANSIT], choices.stations.wait_min))
    return Outcome(
        profit_per_hour=books.profit.sum(),
        fleet=fleet,
        av_rides_per_hour=rides,
        av_wait_min=by_name(city.zones, market.av_wait_min(plan.idle_vehicles)),
        ridership_per_hour=choices.ridership,
        transit_revenue_per_hour=accounts.transit_revenue(profile.transit, choices.transit_miles),
        transit_cost_per_hour=accounts.transit_costs(market, profile.transit).sum(),
        tax_revenue_per_hour=books.tax.sum(),
        subsidy_paid_per_hour=accounts.subsidy_paid(choices),
        mode_share=labelled(MODES, by_mode.sum(axis=1) / by_mode.sum()),
        mode_share_by_class={
            name: labelled(MODES, by_class[:, k]) for k, name in enumerate(city.classes)
        },
        fleet_by_state=vehicles,
        av_rides_by_zone=labelled(city.zones, choices.rides),
        abandoned_zones=tuple(city.zones[z] for z in np.flatnonzero(~plan.served)),
        trips_per_hour=float(market.demand.sum()),
        mean_av_wait_min=_mean(60 * vehicles["pickup"], rides),
        mean_av_fare=_mean(books.fares.sum(), rides),
        mean_fare_per_mile=_mean(plan.fare_per_mile[plan.served].sum(), plan.served.sum()),
        mean_transit_wait_min=_mean(transit_wait, choices.ridership),
        mean_transit_miles=_mean(choices.transit_miles, choices.ridership),
    )


def to_profile(city: City, strategy: Strategy) -> Profile:
    fleet = FleetPlan(
        strategy.base_fare,
        np.array([strategy.fare_per_mile[zone] for zone in city.zones]),
        np.array([strategy.idle_vehicles[zone] for zone in city.zones]),
    )
    frequency = np.array([strategy.frequency_per_hour[group] for group in city.groups])
    return Profile(fleet, TransitPlan(strategy.transit_fare_per_mile, frequency), strategy.tax)


def to_strategy(city: City, profile: Profile) -> Strategy:
    return Strategy(
        base_fare=profile.fleet.base_fare,
        fare_per_mile=labelled(city.zones, profile.fleet.fare_per_mile),
        idle_vehicles=labelled(city.zones, profile.fleet.idle_vehicles),
        transit_fare_per_mile=profile.transit.fare_per_mile,
        frequency_per_hour=labelled(city.groups, profile.transit.frequency_per_hour),
        tax=profile.tax,
    )


def _mean(total: float, count: float) -> float | None:
    return finite(total / count) if count > 0 else None
