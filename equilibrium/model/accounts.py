"""Who pays what: each fare, fee, tax, subsidy and cost of the model, written once, in dollars."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Bools, Floats
from equilibrium.model import traffic
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.market import FleetPlan, Market, TransitPlan
from equilibrium.model.modes import AV, BY_TRANSIT
from equilibrium.model.operators import Operator

_ROUNDING = 2e-7
"""The share of a sum that the solver leaves over in any case."""


class Rate(NamedTuple):
    """An amount on each robotaxi ride and on each occupied mile, by the zone where it starts."""

    per_ride: Floats | float
    per_mile: Floats | float
    for_end: Floats | float = 0.0
    """A further amount on each ride all the way, (origin, destination)."""

    def plus(self, other: "Rate") -> "Rate":
        return Rate(*(mine + its for mine, its in zip(self, other, strict=True)))

    def less(self, other: "Rate") -> "Rate":
        return Rate(*(mine - its for mine, its in zip(self, other, strict=True)))

    def hourly(self, usage: Usage) -> Floats:
        amount = self.per_ride * usage.rides + self.per_mile * usage.ride_miles
        if np.ndim(self.for_end):
            amount += (usage.trips[AV] * self.for_end).sum(axis=(0, 2)) / usage.market.party_size
        return amount


def fare(plan: FleetPlan) -> Rate:
    return Rate(plan.base_fare, plan.fare_per_mile)


def levy(operator: Operator, tax: float) -> Rate:
    """Give the tax that a platform pays the regulator (48)."""
    return Rate(tax if operator.is_regulated else 0.0, 0.0)


def mileage_fee(operator: Operator, miles: Floats | float = 1.0) -> Floats | float:
    """Give the fee on a platform's miles, occupied or empty."""
    return operator.policy.fee_per_mile * miles


def ride_fees(operator: Operator, plan: FleetPlan) -> Rate:
    """Give the fees by the ride and on its fare, whoever pays them."""
    share = operator.policy.fee_share_of_fare
    per_ride = operator.fee_per_ride + share * plan.base_fare
    return Rate(per_ride, share * plan.fare_per_mile, operator.fee_for_end)


def riders_fees(operator: Operator, plan: FleetPlan) -> Rate:
    """Give the fees that are added to a ride's bill."""
    return ride_fees(operator, plan) if operator.bills_fees else Rate(0.0, 0.0)


def platform_fees(operator: Operator, plan: FleetPlan) -> Rate:
    """Give those that the platform pays, with the fees on the empty miles around the ride."""
    empty_miles = traffic.pickup_miles(operator, plan) + traffic.repositioning_miles(operator)
    on_miles = Rate(mileage_fee(operator, empty_miles), mileage_fee(operator))
    return on_miles if operator.bills_fees else ride_fees(operator, plan).plus(on_miles)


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
    return kept.less(platform_fees(operator, plan)) if operator.policy.has_fees else kept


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


def _over_transit_trips(choices: Choices, amount: Floats | Bools) -> float:
    return float(np.vdot(choices.trips[BY_TRANSIT].sum(axis=(0, 3)), amount))


def subsidised_trips(choices: Choices) -> float:
    return _over_transit_trips(choices, choices.market.is_subsidised)


def subsidy_paid(choices: Choices) -> float:
    """Give the hourly cost of the subsidy (48), with the discount that fees buy."""
    return _over_transit_trips(choices, choices.market.subsidy)


def subsidy_from_fees(choices: Choices) -> float:
    return choices.market.conditions.fee_discount * subsidised_trips(choices)


def affordable_discount(choices: Choices) -> float:
    """Give the dollars a trip that their share of the fees buys, up to a free mean fare."""
    market, trips = choices.market, subsidised_trips(choices)
    if trips == 0:
        return 0.0
    ridden = choices.trips[BY_TRANSIT] * choices.mean_of_stations("transit_mi")
    miles = float(np.vdot(ridden.sum(axis=(0, 3)), market.is_subsidised))
    fares = transit_revenue(market, choices.transit.plan, trips, miles)
    left_to_pay = max(fares / trips - market.parameters.policy.subsidy, 0.0)
    return min(fees_to_subsidy(choices) / trips, left_to_pay)


def discount_paid(choices: Choices) -> float:
    """Give the hourly cost of the feeder discount."""
    return sum(
        float(each.trips.sum(axis=(1, 2, 3)) @ each.operator.feeder_discount)
        / each.market.party_size
        for each in choices.platforms
    )


def tax_bill(choices: Choices) -> float:
    """Give the hourly amount that the tax must cover (48)."""
    return _over_transit_trips(choices, choices.market.taxed_subsidy) + discount_paid(choices)


def taxed_rides(choices: Choices) -> float:
    return sum(float(levy(each.operator, 1.0).hourly(each).sum()) for each in choices.platforms)


def fees_raised(choices: Choices) -> float:
    return sum(float(Accounts(each).fees.sum()) for each in choices.platforms)


def fees_to_transit(choices: Choices) -> float:
    return choices.market.parameters.policy.fees_to_transit * fees_raised(choices)


def fees_to_subsidy(choices: Choices) -> float:
    return choices.market.parameters.policy.fees_to_subsidy * fees_raised(choices)


def fees_unspent(choices: Choices) -> float:
    """Give the fees that were set aside for the discount or the agency, and are left over."""
    plan, for_discount = choices.transit.plan, fees_to_subsidy(choices)
    of_discount = for_discount - subsidy_from_fees(choices)
    of_agency = min(-overspend(choices, plan), fees_to_transit(choices))
    cost = float(transit_costs(choices.market, plan).sum())
    parts = (of_discount, for_discount), (of_agency, cost)
    return sum((left for left, whole in parts if left > _ROUNDING * whole), 0.0)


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
        on_rides = platform_fees(operator, plan).hourly(self.usage) + self.riders_fees
        return on_rides + idle_fee(operator) * plan.idle_vehicles

    @property
    def riders_fees(self) -> Floats:
        """The part of `fees` that riders pay."""
        return riders_fees(self.usage.operator, self.usage.plan).hourly(self.usage)

    @property
    def profit(self) -> Floats:
        """Equations (22) and (49), net of the fees that the platform pays."""
        operator, plan = self.usage.operator, self.usage.plan
        earned = margin(operator, plan, self.tax_rate).hourly(self.usage)
        return earned - idle_cost(operator) * plan.idle_vehicles
