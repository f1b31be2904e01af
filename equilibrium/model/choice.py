"""What each mode costs with each platform, (1), (13), (18) and (47), and the trips that follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model import modes
from equilibrium.model.logit import Logit
from equilibrium.model.market import FleetPlan, Market, Profile
from equilibrium.model.operators import Operator
from equilibrium.model.stations import StationChoice, TransitOffer, choose_stations, offer_transit


@dataclass(frozen=True, eq=False)
class Offer:
    """The modes if one platform makes the rides. `cost` is (mode, class, origin, destination)."""

    market: Market
    operator: Operator
    plan: FleetPlan
    stations: StationChoice
    cost: Floats

    def taken_by(self, trips: Floats) -> "Usage":
        return Usage(self.market, self.operator, self.plan, self.stations, self.cost, trips)


@dataclass(frozen=True, eq=False)
class Usage(Offer):
    """One platform's offer, and the `trips` an hour that take it."""

    trips: Floats

    @cached_property
    def first_mi(self) -> Floats:
        """Mean length of the ride from the origin, for the modes STARTS_BY_AV (20)."""
        miles = np.broadcast_to(self.market.city.distance_mi, self.cost.shape).copy()
        miles[modes.RIDES_TO_STATION] = self.stations.first_mi[modes.FIRST_MILE]
        return miles[modes.STARTS_BY_AV]

    @property
    def last_mi(self) -> Floats:
        """Mean length of the last-mile ride, for the modes ENDS_BY_AV."""
        return self.stations.last_mi[modes.LAST_MILE]

    @cached_property
    def rides(self) -> Floats:
        """Rides an hour, by the zone where they start."""
        legs = by_zone(self.trips[modes.STARTS_BY_AV], self.trips[modes.ENDS_BY_AV])
        return legs / self.market.party_size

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
        """The logsum (40), (class, origin, destination)."""
        return self.logit.accessibility

    @cached_property
    def ridership(self) -> float:
        return float(self.trips[modes.BY_TRANSIT].sum())

    def mean_of_stations(self, moment: str) -> Floats:
        """Give a field of `StationChoice` over the platforms, whose fares move it."""
        figures = [getattr(each.stations, moment) for each in self.platforms]
        return self.logit.by_mode(figures, modes.BY_TRANSIT)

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
    zones = first_rides.shape[-1]
    first = first_rides.reshape(-1, zones, zones).sum(axis=0).sum(axis=1)
    return np.asarray(first + last_rides.reshape(-1, zones).sum(axis=0))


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
    fares = plan.fare_per_mile, last_mile.fare_per_mile
    stations = choose_stations(market, operator, transit, *fares)
    per_mile = market.av_mile_cost(operator, plan.fare_per_mile)
    cost = np.full((len(modes.MODES), *market.demand.shape), np.inf)
    cost[modes.AV] = per_mile[:, :, None] * market.city.distance_mi + market.ride_density_cost
    if operator.bills_fees:
        cost[modes.AV] += market.ride_money[:, None, None] * operator.fee_for_end
    cost[modes.BY_TRANSIT] = stations.cost
    cost[modes.OUTSIDE] = market.outside_cost
    cost += market.flat_costs[number][..., None]
    if transit.plan.base_fare is not None:
        rise = transit.plan.base_fare - market.parameters.transit.base_fare
        cost[modes.BY_TRANSIT] += rise * market.weights.money[:, None, None]
    cost[modes.STARTS_BY_AV] += _hailing_cost(market, operator, plan)[:, :, None]
    cost[modes.ENDS_BY_AV] += _hailing_cost(market, operator, last_mile)[:, None, :]
    return Offer(market, operator, plan, stations, cost)


def choose(market: Market, fleets: Sequence[FleetPlan], transit: TransitOffer) -> Choices:
    offers = [make_offer(market, number, plan, transit) for number, plan in enumerate(fleets)]
    logit = Logit([offer.cost for offer in offers], market.demand, market.scales)
    usages = tuple(offer.taken_by(logit.trips_with(n)) for n, offer in enumerate(offers))
    return Choices(market, transit, logit, usages)


def choices_under(market: Market, profile: Profile) -> Choices:
    return choose(market, profile.fleets, offer_transit(market, profile.transit))


def _hailing_cost(market: Market, operator: Operator, plan: FleetPlan) -> Floats:
    """Give the cost of the wait, the base fare and any fee that riders pay, (class, zone)."""
    waiting = market.weights.wait[:, None] * operator.wait_min(plan.idle_vehicles)
    bill = operator.billed * plan.base_fare + operator.bills_fees * operator.fee_per_ride
    return waiting + market.ride_money[:, None] * bill
