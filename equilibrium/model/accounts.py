"""Who pays what: each fare, fee, tax, subsidy and cost of the model, written once, in dollars."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model import traffic
from equilibrium.model.choice import Choices, Usage, transit_fare
from equilibrium.model.market import FleetPlan, Market, TransitPlan
from equilibrium.model.modes import AV, BY_TRANSIT, ENDS_BY_AV, STARTS_BY_AV
from equilibrium.model.operators import Operator
from equilibrium.model.outside import car_fee, car_speed_mph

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


NOTHING = Rate(0.0, 0.0)


def fare(plan: FleetPlan) -> Rate:
    return Rate(plan.base_fare, plan.fare_per_mile)


def levy(operator: Operator, tax: float) -> Rate:
    """Give the tax that a platform pays the regulator (48)."""
    return Rate(tax if operator.is_regulated else 0.0, 0.0)


def flat_fee(operator: Operator) -> Rate:
    return Rate(operator.fee_per_ride, 0.0, operator.fee_for_end)


def fee_on_fare(operator: Operator, plan: FleetPlan) -> Rate:
    share = operator.policy.fee_share_of_fare
    return Rate(share * plan.base_fare, share * plan.fare_per_mile)


def mile_cost(operator: Operator, *, is_empty: bool) -> float:
    """Give all that a mile costs a platform, but for its time."""
    policy = operator.policy
    fees = policy.fee_per_mile + is_empty * policy.fee_per_empty_mile
    return operator.settings.cost_per_mile + fees


def idle_cost(operator: Operator) -> float:
    """Give all that an idle vehicle costs an hour."""
    cruising_mph = operator.frictions.cruising_share * operator.speed_mph
    return operator.idle_cost_per_hour + mile_cost(operator, is_empty=True) * cruising_mph


def pickup_cost(operator: Operator) -> float:
    """Give all that a vehicle costs an hour while it drives to a rider."""
    return operator.busy_cost_per_hour + mile_cost(operator, is_empty=True) * operator.pickup_mph


def driving_cost(operator: Operator, plan: FleetPlan) -> Rate:
    """Give the cost of the time (21) and the miles that a ride takes, with the fees on those."""
    pickup_min, pickup_mi = operator.pickup(plan.idle_vehicles)
    minutes = pickup_min + operator.frictions.boarding_min + operator.repositioning_min
    hourly, miles = operator.busy_cost_per_hour, pickup_mi + operator.repositioning_miles
    return Rate(
        hourly / 60 * minutes + mile_cost(operator, is_empty=True) * miles,
        hourly / operator.speed_mph + mile_cost(operator, is_empty=False),
    )


def margin(operator: Operator, plan: FleetPlan, tax: float) -> Rate:
    """Give what a platform keeps of a ride, towards its idle fleet and rebalancing (29, 49)."""
    kept = Rate(*(operator.kept * each for each in fare(plan)))
    kept = kept.less(levy(operator, tax)).less(driving_cost(operator, plan))
    return kept if operator.riders_pay or plan.passes_on_fees else kept.less(flat_fee(operator))


class Overhead(NamedTuple):
    """What rebalancing costs an hour, less the cruising that it saves, and that cost's slopes."""

    cost: float
    by_ride: Rate
    by_idle: float


def overhead(usage: Usage, operator: Operator) -> Overhead:
    """Price it at the costs of `operator`, which may be the usage's own with a price added."""
    miles, by_start, by_end = usage.rebalancing
    if not miles:
        return Overhead(0.0, NOTHING, 0.0)
    moving, by_idle, by_sent = traffic.driving_empty(usage)
    per_mile, speed = mile_cost(operator, is_empty=True), operator.speed_mph
    usual, hourly = operator.frictions.cruising_share, operator.busy_cost_per_hour
    further = moving - usual * float(usage.plan.idle_vehicles.sum())
    rate = hourly / speed + per_mile * by_sent
    return Overhead(
        hourly * miles / speed + per_mile * speed * further,
        Rate(rate * (by_start + by_end), 0.0, rate * (by_end - by_end[:, None])),
        per_mile * speed * (by_idle - usual),
    )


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


def _subsidised(choices: Choices) -> Floats:
    """Give the transit trips that get any subsidy or discount, (class, origin, destination)."""
    trips = choices.trips[BY_TRANSIT].sum(axis=0)
    return np.asarray(trips * choices.market.is_subsidised[:, :, None])


def subsidised_trips(choices: Choices) -> float:
    return float(_subsidised(choices).sum())


def transit_subsidy(choices: Choices, *, with_discount: bool = True) -> float:
    """Give the hourly cost of the subsidy (48), with or without the discount that fees buy."""
    if (paid := choices.platforms[0].subsidy) is None:
        return 0.0
    most = np.inf if with_discount else choices.market.parameters.policy.subsidy
    return float(np.vdot(_subsidised(choices), np.minimum(paid, most)))


def subsidy_from_fees(choices: Choices) -> float:
    return transit_subsidy(choices) - transit_subsidy(choices, with_discount=False)


def affordable_discount(choices: Choices) -> float:
    """Give the dollars off a trip that their share of the fees buys, until all ride free."""
    market, trips = choices.market, _subsidised(choices).ravel()
    if not trips.any():
        return 0.0
    fares = transit_fare(market, choices.transit.plan, choices.platforms[0].stations).ravel()
    if market.parameters.policy.subsidy_above_fare:
        fares = np.full_like(fares, np.average(fares, weights=trips))
    left = np.maximum(fares - market.parameters.policy.subsidy, 0.0) * (trips > 0)
    order = np.argsort(left)
    left, trips = left[order], trips[order]
    bills = np.cumsum(trips * left) + left * (trips.sum() - np.cumsum(trips))
    return float(np.interp(fees_to_subsidy(choices), np.append(0, bills), np.append(0, left)))


def ride_discounts(choices: Choices) -> tuple[float, float]:
    """Give the hourly cost of the ride subsidy, and that of the feeder discount."""
    direct = feeders = 0.0
    for usage in choices.platforms:
        if off := usage.discounts:
            first = usage.trips[STARTS_BY_AV] * off.first
            direct += float(first[0].sum())
            feeders += float(first[1:].sum() + np.vdot(usage.trips[ENDS_BY_AV], off.last))
    return direct / choices.market.party_size, feeders / choices.market.party_size


def tax_bill(choices: Choices) -> float:
    """Give the hourly amount that the tax must cover (48)."""
    direct, feeders = ride_discounts(choices)
    if choices.market.parameters.policy.subsidy_paid_by == "public":
        return feeders
    return transit_subsidy(choices, with_discount=False) + direct + feeders


def taxed_rides(choices: Choices) -> float:
    return sum(float(levy(each.operator, 1.0).hourly(each).sum()) for each in choices.platforms)


def car_fees(choices: Choices) -> float:
    return float(np.vdot(choices.cars, car_fee(choices.market.city, choices.market.parameters)))


def fees_raised(choices: Choices) -> float:
    if not choices.market.parameters.policy.has_fees:
        return 0.0
    return car_fees(choices) + sum(float(Accounts(each).fees.sum()) for each in choices.platforms)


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


def external_cost(
    market: Market, petrol_miles: float, electric_miles: float, factor: float
) -> float:
    """Give the harm done by these vehicle-miles, and by slowing the background traffic so much.

    Its delay is valued as that of the modelled trips by car, so only where there are such.
    """
    parameters = market.parameters
    petrol, electric = parameters.welfare.harm_per_mile(parameters.dollar_in(market.city))
    harm = petrol * petrol_miles + electric * electric_miles
    modes = parameters.travellers.outside_modes
    if not (modes and parameters.congestion):
        return harm
    miles = parameters.congestion.background_miles_per_hour or 0.0
    by_class = market.weights.ride / market.weights.money
    minute = modes.car_occupancy * np.average(by_class, weights=market.demand.sum(axis=(1, 2)))
    return harm + float(minute * (factor - 1) * miles * 60 / car_speed_mph(parameters))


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
        usage, operator = self.usage, self.usage.operator
        on_rides = flat_fee(operator).plus(fee_on_fare(operator, usage.plan)).hourly(usage)
        miles = np.sum(list(traffic.miles_by_zone(usage).values()), axis=0)
        on_empty = operator.policy.fee_per_empty_mile * (miles - usage.ride_miles)
        return np.asarray(on_rides + operator.policy.fee_per_mile * miles + on_empty)

    @property
    def riders_fees(self) -> Floats:
        """The part of `fees` that riders pay."""
        usage, operator = self.usage, self.usage.operator
        flat = flat_fee(operator) if usage.bills_fees else NOTHING
        on_fare = fee_on_fare(operator, usage.plan) if operator.riders_pay else NOTHING
        return flat.plus(on_fare).hourly(usage)

    @property
    def profit(self) -> Floats:
        """Equations (22) and (49), net of the fees that the platform pays."""
        operator, plan = self.usage.operator, self.usage.plan
        earned = margin(operator, plan, self.tax_rate).hourly(self.usage)
        earned -= traffic.shares(self.usage.rides) * overhead(self.usage, operator).cost
        return earned - idle_cost(operator) * plan.idle_vehicles
