"""A city and its parameters, combined into the arrays that the model works on."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibrium.arrays import Bools, Floats
from equilibrium.model.access import Access, further_walks
from equilibrium.model.city import City
from equilibrium.model.hyperpaths import (
    AttractiveCalls,
    Hyperpaths,
    Routing,
    find_attractive_calls,
    find_hyperpaths,
    smoothed_hyperpaths,
)
from equilibrium.model.modes import BY_TRANSIT, FEEDER_LEGS, MODES
from equilibrium.model.network import Network
from equilibrium.model.parameters import ModeConstants, Parameters

LARGE, LARGE_WITH_TIMETABLE = 2e7, 5e5
"""Line groups² × stations × calls. The first is high so that simpler cities keep their results."""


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
    base_fare: float | None = None
    """None where the agency leaves the flat fare as the scenario has it."""

    @property
    def fare(self) -> float:
        """The fare that the agency chose."""
        return self.fare_per_mile if self.base_fare is None else self.base_fare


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
    """All that the players take as given, but for the tax.

    `parameters` are as the user gave them. Read speeds, waits and costs from the market itself,
    where they are at its `travel_time_factor`. `fees_to_transit` is in dollars an hour.
    """

    def __init__(
        self,
        city: City,
        parameters: Parameters,
        travel_time_factor: float = 1.0,
        fees_to_transit: float = 0.0,
    ) -> None:
        self.city = city
        self.parameters = parameters
        self.network = Network.of(city, parameters.transit.speed_mph)
        self.travel_time_factor = travel_time_factor
        self.fees_to_transit = fees_to_transit
        platform, congestion, delay = (
            parameters.platform,
            parameters.congestion,
            travel_time_factor - 1,
        )
        self._transit_factor = 1 + (congestion.transit_exposure * delay if congestion else 0.0)
        self._outside_factor = 1 + (congestion.outside_exposure * delay if congestion else 0.0)
        self.av_speed_mph = platform.speed_mph / travel_time_factor
        self.repositioning_min = platform.repositioning_min_per_ride * travel_time_factor
        self.transit_speed_mph = parameters.transit.speed_mph / self._transit_factor
        self.vehicle_cost_per_hour = platform.vehicle_cost_per_hour
        self.max_fleet = parameters.policy.max_fleet

    def at(self, travel_time_factor: float, fees_to_transit: float = 0.0) -> "Market":
        """Give the market of the same city and parameters under other conditions."""
        return Market(self.city, self.parameters, travel_time_factor, fees_to_transit)

    def priced(self, dollars: float) -> "Market":
        """Give this market with a price on each vehicle-hour in place of the fleet cap."""
        market = copy(self)
        market.vehicle_cost_per_hour, market.max_fleet = self.vehicle_cost_per_hour + dollars, None
        return market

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
        return np.asarray(self.weights.outside[:, None, None] * cost * self._outside_factor)

    @cached_property
    def subsidy(self) -> Floats:
        """Dollars paid on a transit trip (47), (class, origin)."""
        policy = self.parameters.policy
        eligible = [name in policy.subsidised_classes for name in self.city.classes]
        return policy.subsidy * np.outer(eligible, self.city.underserved).astype(np.float64)

    @cached_property
    def feeder_discount(self) -> Floats:
        """Dollars off a trip's robotaxi legs to and from stations, (mode,)."""
        return np.asarray(self.parameters.policy.feeder_discount * FEEDER_LEGS)

    @cached_property
    def fee_per_ride(self) -> Floats:
        """Dollars on a robotaxi leg, by the zone where it starts, (zone,)."""
        fee, zones = self.parameters.policy.fee_per_ride, self.city.zones
        return np.array([fee.get(zone, 0.0) if isinstance(fee, dict) else fee for zone in zones])

    @cached_property
    def flat_cost(self) -> Floats:
        """The part of a trip's cost that no player decides, (mode, class, origin).

        It is the mode's constant and `transit.base_fare`, less the subsidy (47) and the discount.
        """
        given = self.parameters.travellers.mode_constants
        by_class = [given.get(name, ModeConstants()) for name in self.city.classes]
        constants = np.array([[getattr(each, mode) for each in by_class] for mode in MODES])
        dollars = np.zeros((len(MODES), *self.subsidy.shape))
        dollars[BY_TRANSIT] = self.parameters.transit.base_fare - self.subsidy
        dollars -= self.feeder_discount[:, None, None]
        return np.asarray(constants[:, :, None] + self.weights.money[:, None] * dollars)

    @cached_property
    def is_large(self) -> bool:
        """Whether the agency's thorough search would take too long."""
        size = len(self.city.groups) ** 2 * self.network.station_count * len(self.network.station)
        return size > (LARGE_WITH_TIMETABLE if self.city.timetable else LARGE)

    @cached_property
    def access(self) -> Access:
        return Access.of(self.city)

    @cached_property
    def further_walks(self) -> Floats | None:
        return further_walks(self.city, self.parameters.travellers.walk_on_mi)

    @cached_property
    def walk_mile_cost(self) -> Floats:
        """(class,)."""
        return self.weights.walk * 60 / self.parameters.travellers.walk_speed_mph

    @cached_property
    def frequency_bounds(self) -> tuple[Floats, Floats]:
        """The agency's bounds, each (group,). They widen to take in a group's timetable."""
        transit, timetable = self.parameters.transit, self.city.timetable
        scheduled = np.array([timetable.get(group, np.nan) for group in self.city.groups])
        low, high = transit.min_frequency_per_hour, transit.max_frequency_per_hour
        return np.fmin(scheduled, low), np.fmax(scheduled, high)

    @cached_property
    def departure_cost(self) -> Floats:
        """Dollars for one departure on every line of a group, (group,)."""
        cost = dict.fromkeys(self.city.groups, 0.0)
        for line in self.city.lines:
            scale = self.parameters.transit.cost_scale.get(line.group, 1.0)
            cost[line.group] += scale * line.cost_per_departure
        return np.array(list(cost.values()), dtype=np.float64) * self._transit_factor

    @cached_property
    def wait_with_one_idle(self) -> Floats:
        """The matching law's scale × area^exponent, (zone,)."""
        matching = self.parameters.platform.matching
        scale = [matching.scale_by_zone.get(zone, matching.scale) for zone in self.city.zones]
        uncongested = np.array(scale) * self.city.area_sq_mi**matching.area_exponent
        return np.asarray(uncongested * self.travel_time_factor)

    def search_min(self, idle_vehicles: Floats) -> Floats:
        """Give the part of the wait in which a vehicle drives to the rider, (…, zone)."""
        elasticity = self.parameters.platform.matching.elasticity
        with np.errstate(divide="ignore"):
            return self.wait_with_one_idle / idle_vehicles**elasticity

    def av_wait_min(self, idle_vehicles: Floats) -> Floats:
        """Apply the matching law (4, 50) to (…, zone); with no idle vehicles it is infinite."""
        return self.parameters.platform.matching.delay_min + self.search_min(idle_vehicles)

    def idle_for_wait(self, wait_min: float) -> Floats:
        """Invert the matching law, (zone,)."""
        matching = self.parameters.platform.matching
        search_min = wait_min - matching.delay_min
        return np.asarray((self.wait_with_one_idle / search_min) ** (1 / matching.elasticity))

    @cached_property
    def least_idle(self) -> Floats:
        """The least idle fleet of a served zone, under the wait cap (46) and its own rule."""
        own, cap = self.parameters.platform.min_idle_vehicles, self.parameters.policy.max_wait_min
        least = np.array([own.get(zone, 0.0) for zone in self.city.zones])
        return least if cap is None else np.maximum(least, self.idle_for_wait(cap))

    def av_mile_cost(self, fare_per_mile: Floats) -> Floats:
        """Give the cost of riding and paying for a mile by robotaxi (1), (class, zone)."""
        time = self.weights.ride * 60 / self.av_speed_mph
        return time[:, None] + self.weights.money[:, None] * fare_per_mile

    def transit_mile_cost(self, fare_per_mile: float) -> Floats:
        """Give the cost of riding and paying for a mile of transit (5), (class,)."""
        minutes = 60 / self.transit_speed_mph
        return self.weights.ride * minutes + self.weights.money * fare_per_mile

    def transit_plan(self, fare: float, frequency_per_hour: Floats) -> TransitPlan:
        """Give the plan in which the fare that the agency sets is `fare`."""
        transit = self.parameters.transit
        if transit.chosen_fare == "flat":
            return TransitPlan(transit.fare_per_mile, frequency_per_hour, float(fare))
        return TransitPlan(float(fare), frequency_per_hour)

    def transit_base_fare(self, plan: TransitPlan) -> float:
        return self.parameters.transit.base_fare if plan.base_fare is None else plan.base_fare

    def link_costs(self, fare_per_mile: float) -> tuple[Floats, Floats | None]:
        """Give the costs (class,) of a mile and, if links are timed, of a scheduled minute."""
        if self.network.minutes_to_next is None:
            return self.transit_mile_cost(fare_per_mile), None
        return self.weights.money * fare_per_mile, self.weights.ride * self._transit_factor

    @cached_property
    def transfer_cost(self) -> Floats | None:
        """What a change of vehicle costs besides its wait, (class,), if anything."""
        minutes = self.parameters.transit.transfer_penalty_min
        return self.weights.ride * minutes if minutes else None

    def routing(self, plan: TransitPlan) -> Routing:
        (mile, minute), wait = self.link_costs(plan.fare_per_mile), self.weights.wait
        return Routing(
            self.network,
            plan.frequency_per_hour,
            mile / wait,
            None if minute is None else minute / wait,
            per_link=self.parameters.transit.waiting == "per_link",
            transfer_cost=None if self.transfer_cost is None else self.transfer_cost / wait,
        )

    def spread(self, plan: TransitPlan, bandwidth: float) -> Floats:
        """Give that share of a mile's whole cost, in minutes of waiting, (class,)."""
        return bandwidth * (self.transit_mile_cost(plan.fare_per_mile) / self.weights.wait) + 1e-4

    def hyperpaths(self, plan: TransitPlan, *, bandwidth: float = 0.0) -> Hyperpaths:
        if bandwidth:
            return smoothed_hyperpaths(self.routing(plan), self.spread(plan, bandwidth))
        return find_hyperpaths(self.routing(plan))

    def attractive_calls(self, plan: TransitPlan) -> AttractiveCalls:
        return find_attractive_calls(self.routing(plan))
