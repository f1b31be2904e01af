"""Who pays what: each fare, fee, tax, subsidy and cost of the model, written once, in dollars."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model import traffic
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.market import FleetPlan, Market, TransitPlan
from equilibrium.model.modes import BY_TRANSIT
from equilibrium.model.operators import Operator


class Rate(NamedTuple):
    """An amount on each robotaxi ride and on each occupied mile, by the zone where it starts."""

    per_ride: Floats | float
    per_mile: Floats | float

    def less(self, other: "Rate") -> "Rate":
        return Rate(self.per_ride - other.per_ride, self.per_mile - other.per_mile)

    def hourly(self, usage: Usage) -> Floats:
        return self.per_ride * usage.rides + self.per_mile * usage.ride_miles


def fare(plan: FleetPlan) -> Rate:
    return Rate(plan.base_fare, plan.fare_per_mile)


def levy(operator: Operator, tax: float) -> Rate:
    """Give the tax that a platform pays the regulator (48)."""
    return Rate(tax if operator.is_regulated else 0.0, 0.0)


def mileage_fee(operator: Operator, miles: Floats | float = 1.0) -> Floats | float:
    """Give the fee on a platform's miles, occupied or empty."""
    return operator.policy.fee_per_mile * miles


def ride_fees(operator: Operator, plan: FleetPlan) -> Rate:
    """Give the fees on a ride, with those on the empty miles before and after it."""
    empty_miles = traffic.pickup_miles(operator, plan) + traffic.repositioning_miles(operator)
    return Rate(operator.fee_per_ride + mileage_fee(operator, empty_miles), mileage_fee(operator))


def idle_fee(operator: Operator) -> float:
    """Give the hourly fee on an idle vehicle's cruising."""
    return float(mileage_fee(operator, traffic.cruising_mph(operator)))


def idle_cost(operator: Operator) -> float:
    """Give all that an idle vehicle costs an hour."""
    return operator.idle_cost_per_hour + idle_fee(operator)


def moving_cost(operator: Operator, mph: float) -> float:
    """Give all that a vehicle costs an hour at this speed."""
    return operator.busy_cost_per_hour + float(mileage_fee(operator, mph))


def pickup_cost(operator: Operator) -> float:
    """Give all that a vehicle costs an hour while it drives to a rider."""
    return moving_cost(operator, traffic.pickup_mph(operator))


def driving_cost(operator: Operator, plan: FleetPlan) -> Rate:
    """Give the cost of the vehicle time that a ride takes (21)."""
    hourly = operator.busy_cost_per_hour
    empty_min = traffic.pickup_min(operator, plan) + operator.repositioning_min
    return Rate(hourly / 60 * empty_min, hourly / operator.speed_mph)


def margin(operator: Operator, plan: FleetPlan, tax: float) -> Rate:
    """Give what a platform keeps of a ride, towards its idle fleet (29, 49)."""
    kept = fare(plan).less(levy(operator, tax)).less(driving_cost(operator, plan))
    return kept.less(ride_fees(operator, plan)) if operator.policy.has_fees else kept


def transit_revenue(market: Market, plan: TransitPlan, riders: float, miles: float) -> float:
    """Give the fares of these riders and passenger miles (25). It is linear in both."""
    return market.transit_base_fare(plan) * riders + plan.fare_per_mile * miles


def transit_costs(market: Market, plan: TransitPlan) -> Floats:
    """Give the hourly cost of each group of lines (25)."""
    return market.departure_cost * plan.frequency_per_hour


def transit_budget(market: Market) -> float:
    """Give the hourly amount by which the agency's cost may exceed its revenue."""
    own = market.conditions.no_policy_deficit
    own = market.parameters.transit.budget_per_hour if own is None else own
    return own + market.conditions.fees_to_transit


def deficit(choices: Choices, plan: TransitPlan) -> float:
    """Give the agency's cost less its revenue."""
    market = choices.market
    cost = float(transit_costs(market, plan).sum())
    return cost - transit_revenue(market, plan, choices.ridership, choices.transit_miles)


def overspend(choices: Choices, plan: TransitPlan) -> float:
    """Give the agency's cost less its revenue and its budget (25)."""
    return deficit(choices, plan) - transit_budget(choices.market)


def subsidy_paid(choices: Choices) -> float:
    """Give the hourly cost of the subsidy (48)."""
    return float(np.vdot(choices.trips[BY_TRANSIT].sum(axis=(0, 3)), choices.market.subsidy))


def discount_paid(choices: Choices) -> float:
    """Give the hourly cost of the feeder discount."""
    return sum(
        float(each.trips.sum(axis=(1, 2, 3)) @ each.operator.feeder_discount)
        / each.market.party_size
        for each in choices.platforms
    )


def tax_bill(choices: Choices) -> float:
    """Give the hourly amount that the tax must cover (48)."""
    return subsidy_paid(choices) + discount_paid(choices)


def taxed_rides(choices: Choices) -> float:
    return sum(float(levy(each.operator, 1.0).hourly(each).sum()) for each in choices.platforms)


def fees_raised(choices: Choices) -> float:
    return sum(float(Accounts(each).fees.sum()) for each in choices.platforms)


def fees_to_transit(choices: Choices) -> float:
    return choices.market.parameters.policy.fees_to_transit * fees_raised(choices)


def external_cost(market: Market, miles: float) -> float:
    """Give the harm done by vehicle-miles, robotaxi or car."""
    return market.parameters.welfare.external_cost_per_mile * miles


@dataclass(frozen=True, eq=False)
class Accounts:
    """One platform's hourly accounts at a rate of tax; the arrays are (zone,)."""

    usage: Usage
    tax_rate: float = 0.0

    @property
    def fares(self) -> Floats:
        return fare(self.usage.plan).hourly(self.usage)

    @property
    def tax(self) -> Floats:
        return levy(self.usage.operator, self.tax_rate).hourly(self.usage)

    @property
    def fees(self) -> Floats:
        operator, plan = self.usage.operator, self.usage.plan
        on_rides = ride_fees(operator, plan).hourly(self.usage)
        return on_rides + idle_fee(operator) * plan.idle_vehicles

    @property
    def profit(self) -> Floats:
        """Equations (22) and (49), net of the fees."""
        operator, plan = self.usage.operator, self.usage.plan
        earned = margin(operator, plan, self.tax_rate).hourly(self.usage)
        return earned - idle_cost(operator) * plan.idle_vehicles
