"""Who pays what: each fare, tax, subsidy and cost of the model, written once, in dollars."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.choice import Choices
from equilibrium.model.market import FleetPlan, Market, Profile, TransitPlan
from equilibrium.model.modes import BY_TRANSIT


class Rate(NamedTuple):
    """An amount on each robotaxi ride and on each occupied mile, by the zone where it starts."""

    per_ride: Floats | float
    per_mile: Floats | float

    def less(self, other: "Rate") -> "Rate":
        return Rate(self.per_ride - other.per_ride, self.per_mile - other.per_mile)

    def hourly(self, choices: Choices) -> Floats:
        return self.per_ride * choices.rides + self.per_mile * choices.ride_miles


def fare(plan: FleetPlan) -> Rate:
    return Rate(plan.base_fare, plan.fare_per_mile)


def levy(tax: float) -> Rate:
    """Give what the platform pays the regulator (48)."""
    return Rate(tax, 0.0)


def vehicle_cost(market: Market, vehicles: Floats | float = 1.0) -> Floats:
    """Give the hourly cost of vehicles, whatever they are doing."""
    return np.asarray(market.parameters.platform.vehicle_cost_per_hour * vehicles)


def driving_cost(market: Market, plan: FleetPlan | None = None) -> Rate:
    """Give the cost of the vehicle time that a ride takes (21); with no plan, less its pickup."""
    empty_min = market.parameters.platform.repositioning_min_per_ride
    hourly = vehicle_cost(market)
    return Rate(
        hourly / 60 * ((pickup_min(market, plan) if plan else 0.0) + empty_min),
        hourly / market.av_speed_mph,
    )


def margin(market: Market, plan: FleetPlan, tax: float) -> Rate:
    """Give what the platform keeps of a ride, towards its idle fleet (29, 49)."""
    return fare(plan).less(levy(tax)).less(driving_cost(market, plan))


def pickup_min(market: Market, plan: FleetPlan) -> Floats:
    return np.where(plan.served, market.av_wait_min(plan.idle_vehicles), 0.0)


def transit_revenue(plan: TransitPlan, passenger_miles: float) -> float:
    return plan.fare_per_mile * passenger_miles


def transit_costs(market: Market, plan: TransitPlan) -> Floats:
    """Give the hourly cost of each group of lines (25)."""
    return market.departure_cost * plan.frequency_per_hour


def overspend(choices: Choices, plan: TransitPlan) -> float:
    """Give the agency's cost less its revenue and its budget (25)."""
    market = choices.market
    cost = float(transit_costs(market, plan).sum())
    deficit = cost - transit_revenue(plan, choices.transit_miles)
    return deficit - market.parameters.transit.budget_per_hour


def subsidy_paid(choices: Choices) -> float:
    """Give the hourly bill that the tax must cover (48)."""
    return float(np.vdot(choices.trips[BY_TRANSIT].sum(axis=(0, 3)), choices.market.subsidy))


@dataclass(frozen=True, eq=False)
class Accounts:
    """The platform's hourly accounts under a profile, each (zone,)."""

    choices: Choices
    profile: Profile

    @property
    def fares(self) -> Floats:
        return fare(self.profile.fleet).hourly(self.choices)

    @property
    def tax(self) -> Floats:
        return levy(self.profile.tax).hourly(self.choices)

    @property
    def profit(self) -> Floats:
        """Equations (22) and (49)."""
        market, plan = self.choices.market, self.profile.fleet
        earned = margin(market, plan, self.profile.tax).hourly(self.choices)
        return earned - vehicle_cost(market, plan.idle_vehicles)
