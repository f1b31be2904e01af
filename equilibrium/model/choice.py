"""What each mode costs with each platform, (1), (13), (18) and (47), and the trips that follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Bools, Floats
from equilibrium.model import modes
from equilibrium.model.logit import Logit
from equilibrium.model.market import FleetPlan, Market, Profile, TransitPlan
from equilibrium.model.operators import Operator, where_served
from equilibrium.model.rebalancing import Rebalancing
from equilibrium.model.stations import StationChoice, TransitOffer, choose_stations, offer_transit


class Discounts(NamedTuple):
    """Dollars off a first and a last ride, shaped as their miles, and where the ride is free."""

    first: Floats
    last: Floats
    first_is_free: Bools
    last_is_free: Bools


@dataclass(frozen=True, eq=False)
class Offer:
    """The modes if one platform makes the rides. `cost` is (mode, class, origin, destination)."""

    market: Market
    operator: Operator
    plan: FleetPlan
    stations: StationChoice
    cost: Floats
    subsidy: Floats | None
    """Dollars off a transit trip, with the discount that fees buy, (class, origin, destination)."""

    def taken_by(self, trips: Floats) -> "Usage":
        parts = self.market, self.operator, self.plan, self.stations, self.cost, self.subsidy
        return Usage(*parts, trips)

    @property
    def served(self) -> Bools:
        """The zones in which a ride can start."""
        return np.isfinite(self.operator.search_min(self.plan.idle_vehicles))

    @property
    def wait_min(self) -> Floats:
        """The minutes from a request to its pickup, (zone,); none where there is no service."""
        return where_served(self.operator.wait_min(self.plan.idle_vehicles))

    @property
    def bills_fees(self) -> bool:
        """Whether the flat fee on a ride is added to the rider's bill."""
        return self.operator.riders_pay or self.plan.passes_on_fees

    @cached_property
    def first_mi(self) -> Floats:
        """Mean length of the ride from the origin, for the modes STARTS_BY_AV (20)."""
        direct = np.broadcast_to(self.market.city.distance_mi, (1, *self.cost.shape[1:]))
        return np.concatenate((direct, self.stations.first_mi[modes.FIRST_MILE]))

    @property
    def last_mi(self) -> Floats:
        """Mean length of the last-mile ride, for the modes ENDS_BY_AV."""
        return self.stations.last_mi[modes.LAST_MILE]

    @cached_property
    def discounts(self) -> Discounts | None:
        return self.discounts_with(self.plan)

    def discounts_with(self, last_mile: FleetPlan) -> Discounts | None:
        policy, plan = self.operator.policy, self.plan
        if not (policy.feeder_discount or policy.ride_subsidy):
            return None
        first = np.full_like(self.first_mi, policy.feeder_discount)
        first[0] = policy.ride_subsidy * self.market.is_subsidised[:, :, None]
        last = np.full_like(self.last_mi, policy.feeder_discount)
        fares = (
            plan.base_fare + plan.fare_per_mile[:, None] * self.first_mi,
            last_mile.base_fare + last_mile.fare_per_mile * self.last_mi,
        )
        most = [np.inf if policy.subsidy_above_fare else each for each in fares]
        return Discounts(
            np.minimum(first, most[0]), np.minimum(last, most[1]), first > most[0], last > most[1]
        )


@dataclass(frozen=True, eq=False)
class Usage(Offer):
    """One platform's offer, and the `trips` an hour that take it."""

    trips: Floats

    @cached_property
    def rides(self) -> Floats:
        """Rides an hour, by the zone where they start."""
        legs = by_zone(self.trips[modes.STARTS_BY_AV], self.trips[modes.ENDS_BY_AV])
        return legs / self.market.party_size

    @cached_property
    def dropoffs(self) -> Floats:
        """Rides an hour, by the zone where they end. One to or from a station stays in its zone."""
        direct = self.trips[modes.AV].sum(axis=0) / self.market.party_size
        return np.asarray(self.rides + direct.sum(axis=0) - direct.sum(axis=1))

    @cached_property
    def rebalancing(self) -> tuple[float, Floats, Floats]:
        """Its miles an hour, and their slopes by `rides` and `dropoffs`, under the spatial law."""
        if not (self.operator.is_spatial and self.plan.runs):
            return 0.0, 0 * self.rides, 0 * self.rides
        links = Rebalancing.of(self.market.city, self.operator.area)
        return links.miles_and_slopes(self.rides, self.dropoffs)

    @cached_property
    def ride_miles(self) -> Floats:
        """Occupied miles an hour, by the zone where the ride starts."""
        first, last = self.trips[modes.STARTS_BY_AV], self.trips[modes.ENDS_BY_AV]
        return by_zone(first * self.first_mi, last * self.last_mi) / self.market.party_size


@dataclass(frozen=True, eq=False)
class Choices:
    """What travellers do, in all and with each of the `platforms`."""

    market: Market
    transit: TransitOffer
    logit: Logit
    platforms: tuple[Usage, ...]

    @property
    def trips(self) -> Floats:
        """Trips an hour, (mode, class, origin, destination)."""
        return self.logit.trips

    @property
    def accessibility(self) -> Floats:
        """The logsum (40), (with a car or without, class, origin, destination)."""
        return self.logit.accessibility

    @property
    def own_ways(self) -> Floats:
        """Trips an hour by the outside option, (way, with a car or without, class, …)."""
        return np.asarray(self.market.outside.shares * self.logit.trips_by_car_use[modes.OUTSIDE])

    @cached_property
    def cars(self) -> Floats:
        """Private cars' trips an hour, (origin, destination)."""
        outside = self.logit.trips_by_car_use[modes.OUTSIDE]
        return np.asarray((outside * self.market.outside.cars_per_trip).sum(axis=(0, 1)))

    @cached_property
    def ridership(self) -> float:
        return float(self.trips[modes.BY_TRANSIT].sum())

    def mean_of_stations(self, moment: str) -> Floats:
        """Give a field of `StationChoice` over the platforms, whose fares move it."""
        figures = [getattr(each.stations, moment) for each in self.platforms]
        if (within := self.logit.within) is None:
            return np.asarray(figures[0])
        shares = within[:, modes.BY_TRANSIT]
        return np.asarray(sum(share * each for share, each in zip(shares, figures, strict=True)))

    @property
    def transit_miles(self) -> float:
        """Passenger miles an hour."""
        return float(np.vdot(self.trips[modes.BY_TRANSIT], self.mean_of_stations("transit_mi")))

    @cached_property
    def rides(self) -> Floats:
        """All platforms' rides an hour, by the zone where they start."""
        return np.asarray(sum(each.rides for each in self.platforms))


def by_zone(first_rides: Floats, last_rides: Floats) -> Floats:
    """Sum a figure of first rides by origin, and of last-mile rides by destination."""
    return np.asarray(np.einsum("mkij->i", first_rides) + np.einsum("mkij->j", last_rides))


def make_offer(
    market: Market,
    number: int,
    plan: FleetPlan,
    transit: TransitOffer,
    *,
    last_mile: FleetPlan | None = None,
) -> Offer:
    """Add up the costs with one platform. `last_mile` puts those rides under another plan."""
    operator, last_mile = market.operators[number], last_mile or plan
    per_mile = last_per_mile = market.av_mile_cost(operator, plan.fare_per_mile)
    if last_mile is not plan:
        last_per_mile = market.av_mile_cost(operator, last_mile.fare_per_mile)
    stations = choose_stations(market, transit, per_mile, last_per_mile)
    cost = np.empty((len(modes.MODES), *market.demand.shape))
    subsidy = _subsidy(market, transit.plan, stations)
    offer = Offer(market, operator, plan, stations, cost, subsidy)
    cost[modes.AV] = per_mile[:, :, None] * market.city.distance_mi + market.ride_taste_cost
    cost[modes.AV, :, :, ~operator.area] = np.inf
    money = market.ride_money[:, None, None]
    if offer.bills_fees:
        cost[modes.AV] += money * operator.fee_for_end
    dollars = market.transit_base_fare(transit.plan) - (0 if subsidy is None else subsidy)
    cost[modes.BY_TRANSIT] = stations.cost + market.weights.money[:, None, None] * dollars
    cost[modes.OUTSIDE] = market.outside_cost
    cost += (market.constants + operator.constant)[:, :, None, None]
    cost[modes.STARTS_BY_AV] += _hailing_cost(offer, plan)[:, :, None]
    cost[modes.ENDS_BY_AV] += _hailing_cost(offer, last_mile)[:, None, :]
    if discounts := offer.discounts_with(last_mile):
        cost[modes.STARTS_BY_AV] -= money * discounts.first
        cost[modes.ENDS_BY_AV] -= money * discounts.last
    return offer


def transit_fare(market: Market, plan: TransitPlan, stations: StationChoice) -> Floats:
    """Give the fare that a trip is expected to pay, (class, origin, destination)."""
    by_mile = plan.fare_per_mile * stations.transit_mi[modes.ON_FOOT]
    return np.asarray(market.transit_base_fare(plan) + by_mile)


def _subsidy(market: Market, plan: TransitPlan, stations: StationChoice) -> Floats | None:
    policy = market.parameters.policy
    if not (dollars := policy.subsidy + market.conditions.fee_discount):
        return None
    most = transit_fare(market, plan, stations) + (np.inf if policy.subsidy_above_fare else 0.0)
    return np.asarray(market.is_subsidised[:, :, None] * np.minimum(dollars, most))


def choose(market: Market, fleets: Sequence[FleetPlan], transit: TransitOffer) -> Choices:
    offers = [make_offer(market, number, plan, transit) for number, plan in enumerate(fleets)]
    logit = Logit([offer.cost for offer in offers], market.choosers)
    usages = tuple(offer.taken_by(logit.trips_with(n)) for n, offer in enumerate(offers))
    return Choices(market, transit, logit, usages)


def choices_under(market: Market, profile: Profile) -> Choices:
    return choose(market, profile.fleets, offer_transit(market, profile.transit))


def _hailing_cost(offer: Offer, plan: FleetPlan) -> Floats:
    """Give the cost of the wait, the base fare and any fee that riders pay, (class, zone)."""
    market, operator = offer.market, offer.operator
    waiting = market.weights.wait[:, None] * operator.wait_min(plan.idle_vehicles)
    bill = operator.billed * plan.base_fare + offer.bills_fees * operator.fee_per_ride
    return waiting + market.ride_money[:, None] * bill
