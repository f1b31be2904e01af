"""A city and its parameters, combined into the arrays that the model works on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.model import hyperpaths as routing
from equilibrium.model.city import City
from equilibrium.model.network import Network
from equilibrium.model.parameters import Parameters


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """The platform's decisions; the arrays are (zone,). No idle vehicles: abandoned."""

    base_fare: float
    fare_per_mile: Floats
    idle_vehicles: Floats

    @property
    def served(self) -> Bools:
        return self.idle_vehicles > 0


@dataclass(frozen=True, eq=False)
class TransitPlan:
    """The agency's decisions; the frequencies are (group,)."""

    fare_per_mile: float
    frequency_per_hour: Floats


@dataclass(frozen=True, eq=False)
class Profile:
    """Everyone's decisions: a `Strategy` as arrays."""

    fleet: FleetPlan
    transit: TransitPlan
    tax: float = 0.0


@dataclass(frozen=True, eq=False)
class Weights:
    """The cost of a minute or a dollar, each (class,)."""

    wait: Floats
    ride: Floats
    money: Floats
    walk: Floats
    outside: Floats


class Market:
    """All that stays fixed while the players move."""

    def __init__(self, city: City, parameters: Parameters) -> None:
        self.city = city
        self.parameters = parameters
        self.network = Network.of(city)
        self.av_speed_mph = parameters.platform.speed_mph

    @cached_property
    def weights(self) -> Weights:
        classes = [self.parameters.travellers.classes[name] for name in self.city.classes]
        rows = [(each.wait, each.ride, each.money, each.walk, each.outside) for each in classes]
        return Weights(*np.array(rows).T.copy())

    @cached_property
    def demand(self) -> Floats:
        """Potential trips an hour, (class, origin, destination)."""
        trips = self.parameters.travellers.demand_scale * self.city.trips_per_hour
        return np.ascontiguousarray(self.city.class_share.T[:, :, None] * trips)

    @cached_property
    def outside_cost(self) -> Floats:
        """(class, origin, destination)."""
        travellers = self.parameters.travellers
        factor = np.where(self.city.underserved, travellers.outside_underserved_factor, 1.0)
        cost = travellers.outside_cost_per_mile * factor[:, None] * self.city.distance_mi
        return np.asarray(self.weights.outside[:, None, None] * cost)

    @cached_property
    def subsidy(self) -> Floats:
        """Dollars paid on a transit trip (47), (class, origin)."""
        policy = self.parameters.policy
        eligible = [name in policy.subsidised_classes for name in self.city.classes]
        return policy.subsidy * np.outer(eligible, self.city.underserved).astype(np.float64)

    @cached_property
    def station_zone(self) -> Ints:
        return np.array([station.zone for station in self.city.stations], dtype=np.int64)

    @cached_property
    def access_mi(self) -> Floats:
        return np.array([station.access_mi for station in self.city.stations], dtype=np.float64)

    @cached_property
    def departure_cost(self) -> Floats:
        """Dollars for one departure on every line of a group, (group,)."""
        cost = dict.fromkeys(self.city.groups, 0.0)
        for line in self.city.lines:
            scale = self.parameters.transit.cost_scale.get(line.group, 1.0)
            cost[line.group] += scale * line.cost_per_departure
        return np.array(list(cost.values()), dtype=np.float64)

    @cached_property
    def wait_with_one_idle(self) -> Floats:
        """The matching law's scale × area^exponent, (zone,)."""
        matching = self.parameters.platform.matching
        scale = [matching.scale_by_zone.get(zone, matching.scale) for zone in self.city.zones]
        return np.asarray(np.array(scale) * self.city.area_sq_mi**matching.area_exponent)

    def av_wait_min(self, idle_vehicles: Floats) -> Floats:
        """Apply the matching law (4, 50) to (…, zone); with no idle vehicles it is infinite."""
        matching = self.parameters.platform.matching
        with np.errstate(divide="ignore"):
            return matching.delay_min + self.wait_with_one_idle / idle_vehicles**matching.elasticity

    def idle_for_wait(self, wait_min: float) -> Floats:
        """Invert the matching law, (zone,)."""
        matching = self.parameters.platform.matching
        search_min = wait_min - matching.delay_min
        return np.asarray((self.wait_with_one_idle / search_min) ** (1 / matching.elasticity))

    def av_mile_cost(self, fare_per_mile: Floats) -> Floats:
        """Give the cost of riding and paying for a mile by robotaxi (1), (class, zone)."""
        time = self.weights.ride * 60 / self.av_speed_mph
        return time[:, None] + self.weights.money[:, None] * fare_per_mile

    def transit_mile_cost(self, fare_per_mile: float) -> Floats:
        """Give the cost of riding and paying for a mile of transit (5), (class,)."""
        minutes = 60 / self.parameters.transit.speed_mph
        return self.weights.ride * minutes + self.weights.money * fare_per_mile

    def hyperpaths(self, plan: TransitPlan, *, bandwidth: float = 0.0) -> routing.Hyperpaths:
        if bandwidth:
            return routing.smoothed_hyperpaths(
                *self._routing(plan), per_link=self._per_link, bandwidth=bandwidth
            )
        return routing.find_hyperpaths(*self._routing(plan), per_link=self._per_link)

    def attractive_calls(self, plan: TransitPlan) -> Bools:
        return routing.find_attractive_calls(*self._routing(plan), per_link=self._per_link)

    def _routing(self, plan: TransitPlan) -> tuple[Network, Floats, Floats]:
        in_wait_minutes = self.transit_mile_cost(plan.fare_per_mile) / self.weights.wait
        return self.network, plan.frequency_per_hour, in_wait_minutes

    @property
    def _per_link(self) -> bool:
        return self.parameters.transit.waiting == "per_link"
