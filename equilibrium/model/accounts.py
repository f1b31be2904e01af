"""Who pays what: each fare, fee, tax, subsidy and cost of the model, written once, in dollars."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model import traffic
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
    """Give the tax that the platform pays the regulator (48)."""
    return Rate(tax, 0.0)


def mileage_fee(market: Market, miles: Floats | float = 1.0) -> Floats | float:
    """Give the fee on robotaxi miles, occupied or empty."""
    return market.parameters.policy.fee_per_mile * miles


def ride_fees(market: Market, plan: FleetPlan) -> Rate:
    """Give the fees on a ride, with those on the empty miles before and after it."""
    empty_miles = traffic.pickup_miles(market, plan) + traffic.repositioning_miles(market)
    return Rate(market.fee_per_ride + mileage_fee(market, empty_miles), mileage_fee(market))


def idle_fee(market: Market) -> float:
    """Give the hourly fee on an idle vehicle's cruising."""
    return float(mileage_fee(market, traffic.cruising_mph(market)))


def idle_cost(market: Market) -> float:
    """Give all that an idle vehicle costs an hour."""
    return market.vehicle_cost_per_hour + idle_fee(market)


def moving_cost(market: Market, mph: float) -> float:
    """Give all that a vehicle costs an hour at this speed."""
    return market.vehicle_cost_per_hour + float(mileage_fee(market, mph))


def pickup_cost(market: Market) -> float:
    """Give all that a vehicle costs an hour while it drives to a rider."""
    return moving_cost(market, traffic.pickup_mph(market))


def driving_cost(market: Market, plan: FleetPlan) -> Rate:
    """Give the cost of the vehicle time that a ride takes (21)."""
    hourly = market.vehicle_cost_per_hour
    empty_min = traffic.pickup_min(market, plan) + market.repositioning_min
    return Rate(hourly / 60 * empty_min, hourly / market.av_speed_mph)


def margin(market: Market, plan: FleetPlan, tax: float) -> Rate:
    """Give what the platform keeps of a ride, towards its idle fleet (29, 49)."""
    kept = fare(plan).less(levy(tax)).less(driving_cost(market, plan))
    return kept.less(ride_fees(market, plan)) if market.parameters.policy.has_fees else kept


def transit_revenue(market: Market, plan: TransitPlan, riders: float, miles: float) -> float:
    """Give the fares of these riders and passenger miles (25). It is linear in both."""
    return market.transit_base_fare(plan) * riders + plan.fare_per_mile * miles


def transit_costs(market: Market, plan: TransitPlan) -> Floats:
    """Give the hourly cost of each group of lines (25)."""
    return market.departure_cost * plan.frequency_per_hour


def transit_budget(market: Market) -> float:
    """Give the hourly amount by which the agency's cost may exceed its revenue."""
    return market.parameters.transit.budget_per_hour + market.fees_to_transit


def overspend(choices: Choices, plan: TransitPlan) -> float:
    """Give the agency's cost less its revenue and its budget (25)."""
    market = choices.market
    cost = float(transit_costs(market, plan).sum())
    deficit = cost - transit_revenue(market, plan, choices.ridership, choices.transit_miles)
    return deficit - transit_budget(market)


def subsidy_paid(choices: Choices) -> float:
    """Give the hourly cost of the subsidy (48)."""
    return float(np.vdot(choices.trips[BY_TRANSIT].sum(axis=(0, 3)), choices.market.subsidy))


def discount_paid(choices: Choices) -> float:
    """Give the hourly cost of the feeder discount."""
    return float(choices.trips.sum(axis=(1, 2, 3)) @ choices.market.feeder_discount)


def tax_bill(choices: Choices) -> float:
    """Give the hourly amount that the tax must cover (48)."""
    return subsidy_paid(choices) + discount_paid(choices)


def external_cost(market: Market, miles: float) -> float:
    """Give the harm done by vehicle-miles, robotaxi or car."""
    return market.parameters.welfare.external_cost_per_mile * miles


@dataclass(frozen=True, eq=False)
class Accounts:
    """The platform's hourly accounts under a profile; the arrays are (zone,)."""

    choices: Choices
    profile: Profile

    @property
    def fares(self) -> Floats:
        return fare(self.profile.fleet).hourly(self.choices)

    @property
    def tax(self) -> Floats:
        return levy(self.profile.tax).hourly(self.choices)

    @property
    def fees(self) -> Floats:
        market, plan = self.choices.market, self.profile.fleet
        return ride_fees(market, plan).hourly(self.choices) + idle_fee(market) * plan.idle_vehicles

    @property
    def fees_to_transit(self) -> float:
        return self.choices.market.parameters.policy.fees_to_transit * float(self.fees.sum())

    @property
    def profit(self) -> Floats:
        """Equations (22) and (49), net of the fees."""
        market, plan = self.choices.market, self.profile.fleet
        earned = margin(market, plan, self.profile.tax).hourly(self.choices)
        return earned - idle_cost(market) * plan.idle_vehicles
