"""A city and its parameters, combined into the arrays that the model works on."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equilibrium.arrays import Bools, Floats
from equilibrium.model.access import Access, further_walks
from equilibrium.model.city import City
from equilibrium.model.density import density_doublings, parking_factor
from equilibrium.model.hyperpaths import (
    AttractiveCalls,
    Hyperpaths,
    Routing,
    find_attractive_calls,
    find_hyperpaths,
    smoothed_hyperpaths,
)
from equilibrium.model.logit import Scales
from equilibrium.model.modes import BY_TRANSIT, MODES
from equilibrium.model.network import Network
from equilibrium.model.operators import Operator
from equilibrium.model.parameters import ModeConstants, Parameters

LARGE, LARGE_WITH_TIMETABLE = 2e7, 5e5
"""Line groups² × stations × calls. The first is high so that simpler cities keep their results."""


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """A platform's decisions; the arrays are (zone,). No idle vehicles: abandoned."""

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

    fleets: tuple[FleetPlan, ...]
    """In the order of `Market.operators`."""
    transit: TransitPlan
    tax: float = 0.0

    def with_fleet(self, number: int, plan: FleetPlan) -> "Profile":
        return replace(self, fleets=(*self.fleets[:number], plan, *self.fleets[number + 1 :]))


@dataclass(frozen=True, eq=False)
class Weights:
    """The cost of a minute or a dollar, each (class,)."""

    wait: Floats
    ride: Floats
    money: Floats
    walk: Floats
    outside: Floats


@dataclass(frozen=True)
class Conditions:
    """What the players take as given, yet bring about between them."""

    travel_time_factor: float = 1.0
    fees_to_transit: float = 0.0
    """Dollars an hour."""
    asking_pay: float | None = None
    """What drivers ask for an hour. None is `drivers.pay_per_hour`."""
    fee_discount: float = 0.0
    """The dollars off a subsidised transit trip that the fees buy."""
    no_policy_deficit: float | None = None
    """The budget of a held agency that has none of its own, and is given fees to spend."""


class Market:
    """All that the players take as given, but for the tax.

    `parameters` are as the user gave them. Read speeds, waits and costs from the market itself and
    its `operators`, where they are under its `conditions`.
    """

    def __init__(
        self, city: City, parameters: Parameters, conditions: Conditions | None = None
    ) -> None:
        self.city = city
        self.parameters = parameters
        self.conditions = conditions or Conditions()
        self.network = Network.of(city, parameters.transit.speed_mph)
        self.travel_time_factor = factor = self.conditions.travel_time_factor
        congestion, delay = parameters.congestion, factor - 1
        self._transit_factor = 1 + (congestion.transit_exposure * delay if congestion else 0.0)
        self._outside_factor = 1 + (congestion.outside_exposure * delay if congestion else 0.0)
        self.transit_speed_mph = parameters.transit.speed_mph / self._transit_factor
        pay, drivers = self.conditions.asking_pay, parameters.drivers
        self.asking_pay = (drivers.pay_per_hour if drivers else 0.0) if pay is None else pay
        self.operators = tuple(
            Operator(city, settings, parameters.policy, factor, self.asking_pay)
            for settings in parameters.platforms.values()
        )

    def at(self, **conditions: float) -> "Market":
        """Give the market of the same city and parameters with these conditions changed."""
        return Market(self.city, self.parameters, replace(self.conditions, **conditions))

    def priced(self, dollars: float) -> "Market":
        """Give this market with a price on each vehicle-hour in place of the fleet caps."""
        market = copy(self)
        market.operators = tuple(each.priced(dollars) for each in self.operators)
        return market

    @property
    def free_platforms(self) -> list[int]:
        """The numbers of those that choose their own plans."""
        return [n for n, each in enumerate(self.operators) if not each.settings.is_held]

    @property
    def has_drivers(self) -> bool:
        return any(each.settings.human_driven and each.settings.present for each in self.operators)

    @property
    def scales_timetable(self) -> bool:
        """Whether the agency is held, yet has a budget to keep or fees to spend."""
        transit = self.parameters.transit
        return transit.fixed and (transit.keeps_budget or self.parameters.policy.buys_service)

    @property
    def adds_to_no_policy_deficit(self) -> bool:
        return self.scales_timetable and not self.parameters.transit.keeps_budget

    def without_policy(self) -> "Market":
        policy = self.parameters.policy.without_levers()
        return Market(self.city, self.parameters.model_copy(update={"policy": policy}))

    @property
    def has_fleet_cap(self) -> bool:
        return any(each.max_fleet is not None for each in self.operators)

    @cached_property
    def scales(self) -> Scales:
        given, scale = self.parameters.travellers, self.parameters.travellers.mode_scale
        return Scales(given.ride_scale or scale, scale, given.platform_scale or scale)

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
        moving = self.weights.outside[:, None, None] * cost * self._outside_factor
        parking = travellers.outside_parking_cost * parking_factor(self.city)
        return np.asarray(moving + self.weights.money[:, None, None] * parking)

    @cached_property
    def ride_density_cost(self) -> Floats:
        """(class, origin, destination)."""
        gain = self.parameters.travellers.ride_density_gain * density_doublings(self.city)
        return np.asarray(-self.weights.money[:, None, None] * gain)

    @property
    def party_size(self) -> float:
        return self.parameters.travellers.party_size

    @cached_property
    def ride_money(self) -> Floats:
        """What a dollar on a ride's bill costs each of those who share it, (class,)."""
        return self.weights.money / self.party_size

    @cached_property
    def is_subsidised(self) -> Bools:
        """Whose transit trips get any subsidy or discount, (class, origin)."""
        policy = self.parameters.policy
        eligible = [name in policy.subsidised_classes for name in self.city.classes]
        return np.outer(eligible, self.city.underserved | (policy.subsidy_zones == "all"))

    @cached_property
    def subsidy(self) -> Floats:
        """Dollars paid on a transit trip (47), with the discount that fees buy, (class, origin)."""
        dollars = self.parameters.policy.subsidy + self.conditions.fee_discount
        return np.where(self.is_subsidised, dollars, 0.0)

    @property
    def taxed_subsidy(self) -> Floats:
        """The part of `subsidy` that the tax pays for."""
        return np.where(self.is_subsidised, self.parameters.policy.taxed_subsidy, 0.0)

    @cached_property
    def flat_costs(self) -> tuple[Floats, ...]:
        """For each platform, the part of a trip's cost that no player sets, (mode, class, origin).

        It is the constants and `transit.base_fare`, less the subsidy (47) and the discount.
        """
        given = self.parameters.travellers.mode_constants
        by_class = [given.get(name, ModeConstants()) for name in self.city.classes]
        constants = np.array([[getattr(each, mode) for each in by_class] for mode in MODES])
        dollars = np.zeros((len(MODES), *self.subsidy.shape))
        dollars[BY_TRANSIT] = self.parameters.transit.base_fare - self.subsidy
        return tuple(
            (constants + each.constant)[:, :, None]
            + self.weights.money[:, None]
            * (dollars - each.feeder_discount[:, None, None] / self.party_size)
            for each in self.operators
        )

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

    def av_mile_cost(self, operator: Operator, fare_per_mile: Floats) -> Floats:
        """Give the cost of riding and paying for a mile with a platform (1), (class, zone)."""
        time = self.weights.ride * 60 / operator.speed_mph
        return time[:, None] + self.ride_money[:, None] * (operator.billed * fare_per_mile)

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
