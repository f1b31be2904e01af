"""The logit choice among the modes (19), at the costs of (1), (13), (18) and (47)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model import modes
from equilibrium.model.market import FleetPlan, Market, Profile
from equilibrium.model.stations import StationChoice, TransitOffer, choose_stations, offer_transit


@dataclass(frozen=True, eq=False)
class Choices:
    """What travellers do. `cost` and `share` are (mode, class, origin, destination)."""

    market: Market
    transit: TransitOffer
    stations: StationChoice
    cost: Floats
    share: Floats
    accessibility: Floats
    """The logsum (40), (class, origin, destination)."""

    @cached_property
    def trips(self) -> Floats:
        """Trips an hour, (mode, class, origin, destination)."""
        return self.share * self.market.demand

    @cached_property
    def first_mi(self) -> Floats:
        """Mean length of the ride from the origin, for the modes STARTS_BY_AV (20)."""
        miles = np.empty_like(self.cost)
        miles[modes.AV] = self.market.city.distance_mi
        miles[modes.RIDES_TO_STATION] = self.stations.first_mi[modes.FIRST_MILE]
        return miles[modes.STARTS_BY_AV]

    @property
    def last_mi(self) -> Floats:
        """Mean length of the last-mile ride, for the modes ENDS_BY_AV."""
        return self.stations.last_mi[modes.LAST_MILE]

    @cached_property
    def ridership(self) -> float:
        return float(self.trips[modes.BY_TRANSIT].sum())

    @property
    def transit_miles(self) -> float:
        """Passenger miles an hour."""
        return float(np.vdot(self.trips[modes.BY_TRANSIT], self.stations.transit_mi))

    @cached_property
    def rides(self) -> Floats:
        """Robotaxi rides an hour, by the zone where they start."""
        return by_zone(self.trips[modes.STARTS_BY_AV], self.trips[modes.ENDS_BY_AV])

    @cached_property
    def ride_miles(self) -> Floats:
        """Occupied robotaxi miles an hour, by the zone where the ride starts."""
        trips = self.trips
        return by_zone(
            trips[modes.STARTS_BY_AV] * self.first_mi, trips[modes.ENDS_BY_AV] * self.last_mi
        )


def by_zone(first_rides: Floats, last_rides: Floats) -> Floats:
    """Sum a figure of first rides by origin, and of last-mile rides by destination."""
    zones = first_rides.shape[-1]
    first = first_rides.reshape(-1, zones, zones).sum(axis=0).sum(axis=1)
    return np.asarray(first + last_rides.reshape(-1, zones).sum(axis=0))


def choose(
    market: Market, fleet: FleetPlan, transit: TransitOffer, *, last_mile: FleetPlan | None = None
) -> Choices:
    """Apply both logits. `last_mile` puts last-mile rides under another plan than `fleet`."""
    last_mile = last_mile or fleet
    stations = choose_stations(market, transit, fleet.fare_per_mile, last_mile.fare_per_mile)
    per_mile = market.av_mile_cost(fleet.fare_per_mile)

    cost = np.empty((len(modes.MODES), *market.demand.shape))
    cost[modes.AV] = per_mile[:, :, None] * market.city.distance_mi
    cost[modes.BY_TRANSIT] = stations.cost
    cost[modes.OUTSIDE] = market.outside_cost
    cost += market.flat_cost[..., None]
    if transit.plan.base_fare is not None:
        rise = transit.plan.base_fare - market.parameters.transit.base_fare
        cost[modes.BY_TRANSIT] += rise * market.weights.money[:, None, None]
    cost[modes.STARTS_BY_AV] += _hailing_cost(market, fleet)[:, :, None]
    cost[modes.ENDS_BY_AV] += _hailing_cost(market, last_mile)[:, None, :]
    return _mode_logit(market, transit, stations, cost)


def choices_under(market: Market, profile: Profile) -> Choices:
    return choose(market, profile.fleet, offer_transit(market, profile.transit))


def _hailing_cost(market: Market, fleet: FleetPlan) -> Floats:
    """Give the cost of the wait and the base fare, (class, zone)."""
    waiting = market.weights.wait[:, None] * market.av_wait_min(fleet.idle_vehicles)
    return waiting + (market.weights.money * fleet.base_fare)[:, None]


def _mode_logit(
    market: Market, transit: TransitOffer, stations: StationChoice, cost: Floats
) -> Choices:
    scale = market.parameters.travellers.mode_scale
    least = cost.min(axis=0)
    weight = np.exp(scale * (least - cost))
    total = weight.sum(axis=0)
    return Choices(market, transit, stations, cost, weight / total, np.log(total) / scale - least)
