"""A city and its parameters, combined into the arrays that the model works on."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equilibrium.arrays import Bools, Floats
from equilibrium.model.city import City
from equilibrium.model.density import density_doublings
from equilibrium.model.hyperpaths import (
    AttractiveCalls,
    Hyperpaths,
    Routing,
    find_attractive_calls,
    find_hyperpaths,
    smoothed_hyperpaths,
)
from equilibrium.model.levers import Policy
from equilibrium.model.logit import Choosers, Scales
from equilibrium.model.modes import AV, BY_TRANSIT, IS_TRANSIT, MODES, OUTSIDE, RIDE_LEGS
from equilibrium.model.network import Access, Network, further_walks
from equilibrium.model.operators import Operator
from equilibrium.model.outside import SHORT_TRIP_MI, Outside, car_speed_mph
from equilibrium.model.parameters import ModeConstants, Parameters
from equilibrium.model.people import NO_CAR, WITH_CAR, People
from equilibrium.remembering import Memory

LARGE = 5e5
"""Line groups² × stations × calls."""
_NETWORKS = Memory[tuple[Network, Access, Floats | None]](4)
_OF_THE_CONDITIONS = ("network", "outside", "choosers", "departure_cost")
"""The cached properties that traffic changes."""


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """A platform's decisions; the arrays are (zone,)."""

    base_fare: float
    fare_per_mile: Floats
    idle_vehicles: Floats
    passes_on_fees: bool = False

    @classmethod
    def empty(cls, zones: int) -> "FleetPlan":
        return cls(0.0, np.zeros(zones), np.zeros(zones))

    @property
    def has_vehicles(self) -> Bools:
        return self.idle_vehicles > 0

    @property
    def runs(self) -> bool:
        return bool(self.idle_vehicles.any())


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
    limit_plan: FleetPlan | None = None
    """The highest fares and fewest idle vehicles with which a lone platform keeps a rival out."""
    deterrence: float = 0.0
    handicap: float = 0.0
    """In the search for that plan: what a further ride is worth, and an hour costs, on top."""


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
        speed, walk = parameters.transit.speed_mph, parameters.travellers.walk_on_mi
        self.free_network, self.access, self.further_walks = _NETWORKS.get(
            (city.digest, speed, walk),
            lambda: (Network.of(city, speed), Access(city), further_walks(city, walk)),
        )
        self._free_outside = Outside.of(city, parameters)
        self.people = People.of(city, parameters.travellers)
        self._trips = self.people.trips
        self.demand: Floats = self._trips.sum(axis=0)
        """Potential trips an hour, (class, origin, destination)."""
        self.operators = tuple(Operator(city, p, parameters) for p in parameters.platforms.values())
        self._enter(conditions or Conditions())

    def _enter(self, conditions: Conditions) -> None:
        parameters, factor = self.parameters, conditions.travel_time_factor
        self.conditions, self.travel_time_factor = conditions, factor
        exposure = parameters.congestion.transit_exposure if parameters.congestion else 0.0
        self.transit_factor = 1 + exposure * (factor - 1)
        """On the times of the lines that share the roads."""
        self.transit_speed_mph = parameters.transit.speed_mph / self.transit_factor
        pay, drivers = conditions.asking_pay, parameters.drivers
        self.asking_pay = (drivers.pay_per_hour if drivers else 0.0) if pay is None else pay
        self.operators = tuple(
            each.under(factor, self.asking_pay, conditions.handicap) for each in self.operators
        )

    def at(self, **conditions: float | FleetPlan | None) -> "Market":
        """Give the market of the same city and parameters with these conditions changed."""
        market = copy(self)
        market._enter(replace(self.conditions, **conditions))  # type: ignore[arg-type]
        if market.travel_time_factor != self.travel_time_factor:
            for name in _OF_THE_CONDITIONS:
                vars(market).pop(name, None)
        return market

    def priced(self, dollars: float) -> "Market":
        """Give this market with a price on each vehicle-hour in place of the fleet caps."""
        market = copy(self)
        market.operators = tuple(each.priced(dollars) for each in self.operators)
        return market

    def only_to(self, zones: Bools) -> "Market":
        """Give this market with only the trips that end in these zones."""
        market = copy(self)
        market._trips, market.demand = self._trips * zones, self.demand * zones
        market.choosers = replace(self.choosers, trips=market._trips)
        return market

    @property
    def free_platforms(self) -> list[int]:
        """The numbers of those that choose their own plans."""
        return [n for n, each in enumerate(self.operators) if not each.settings.is_held]

    @property
    def is_contested(self) -> bool:
        """Whether plans are city-wide: among rivals, and in any study of today's market."""
        return self.platforms_present > 1 or self.parameters.travellers.outside_modes is not None

    @property
    def platforms_present(self) -> int:
        return sum(each.settings.present for each in self.operators)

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
    def network(self) -> Network:
        return self.free_network.slowed(self.transit_factor)

    @cached_property
    def outside(self) -> Outside:
        return replace(self._free_outside, factor=self.travel_time_factor)

    @property
    def outside_cost(self) -> Floats:
        """For those with a car, (class, origin, destination)."""
        return np.asarray(self.outside.cost[WITH_CAR])

    @cached_property
    def choosers(self) -> Choosers:
        if (modes := self.parameters.travellers.outside_modes) is None:
            return Choosers(self._trips, self.scales)
        added = np.zeros((len(MODES), *self._trips.shape))
        liking = modes.no_car.av * RIDE_LEGS + modes.no_car.transit * IS_TRANSIT
        added[:, NO_CAR] = liking[:, None, None, None]
        added[BY_TRANSIT] += modes.short_transit_cost / (self.city.distance_mi + SHORT_TRIP_MI)
        added[OUTSIDE] = self.outside.cost - self.outside_cost
        return Choosers(self._trips, self.scales, added)

    @cached_property
    def ride_taste_cost(self) -> Floats:
        """What the place and the length add to a ride all the way, (class, origin, destination)."""
        gain = self.parameters.travellers.ride_density_gain * density_doublings(self.city)
        modes = self.parameters.travellers.outside_modes
        short = (modes.short_ride_cost if modes else 0.0) / (self.city.distance_mi + SHORT_TRIP_MI)
        return np.asarray(short - self.weights.money[:, None, None] * gain)

    @cached_property
    def reference_rides(self) -> Floats:
        """Those of a free and instant ride against the outside option, (origin, destination).

        They show where riders are, whoever is winning them and whatever the policy.
        """
        parameters, miles = self.parameters, self.city.distance_mi
        plain = Outside.of(self.city, parameters.model_copy(update={"policy": Policy()}))
        riding = self.weights.ride[:, None, None] * 60 / car_speed_mph(parameters) * miles
        cost = riding + self.ride_taste_cost + self.constants[AV, :, None, None]
        share = np.exp(-np.logaddexp(0, self.scales.ride * (cost - plain.cost)))
        return np.asarray((self._trips * share).sum(axis=(0, 1)))

    @property
    def party_size(self) -> float:
        return self.parameters.travellers.party_size

    @cached_property
    def ride_money(self) -> Floats:
        """What a dollar on a ride's bill costs each of those who share it, (class,)."""
        return self.weights.money / self.party_size

    @cached_property
    def is_subsidised(self) -> Bools:
        """Whose trips get any subsidy or discount, (class, origin)."""
        policy = self.parameters.policy
        eligible = [name in policy.subsidised_classes for name in self.city.classes]
        return np.outer(eligible, self.city.underserved | (policy.subsidy_zones == "all"))

    @cached_property
    def constants(self) -> Floats:
        """The part of a trip's cost that is a mere taste, (mode, class)."""
        given = self.parameters.travellers.mode_constants
        by_class = [given.get(name, ModeConstants()) for name in self.city.classes]
        return np.array([[getattr(each, mode) for each in by_class] for mode in MODES])

    @cached_property
    def is_large(self) -> bool:
        """Whether the agency's thorough search would take too long."""
        size = len(self.city.groups) ** 2 * len(self.city.stations) * len(self.free_network.station)
        return size > LARGE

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
            slowing = 1.0 if line.own_track else self.transit_factor
            cost[line.group] += scale * slowing * line.cost_per_departure
        return np.array(list(cost.values()), dtype=np.float64)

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

    def costs_on_board(self, plan: TransitPlan) -> dict[str, Floats]:
        """Give the cost (class,) of each of `Hyperpaths`' tallies that this market counts."""
        weights, penalty_min = self.weights, self.parameters.transit.transfer_penalty_min
        costs = {"miles": self.transit_mile_cost(plan.fare_per_mile)}
        if self.network.minutes_to_next is not None:
            costs = {"miles": weights.money * plan.fare_per_mile, "minutes": weights.ride}
        return costs | {"transfers": weights.ride * penalty_min} if penalty_min else costs

    def routing(self, plan: TransitPlan) -> Routing:
        worth = {name: cost / self.weights.wait for name, cost in self.costs_on_board(plan).items()}
        per_link = self.parameters.transit.waiting == "per_link"
        return Routing(self.network, plan.frequency_per_hour, worth, per_link)

    def spread(self, plan: TransitPlan, bandwidth: float) -> Floats:
        """Give that share of a mile's whole cost, in minutes of waiting, (class,)."""
        return bandwidth * (self.transit_mile_cost(plan.fare_per_mile) / self.weights.wait) + 1e-4

    def hyperpaths(self, plan: TransitPlan, *, bandwidth: float = 0.0) -> Hyperpaths:
        if bandwidth:
            return smoothed_hyperpaths(self.routing(plan), self.spread(plan, bandwidth))
        return find_hyperpaths(self.routing(plan))

    def attractive_calls(self, plan: TransitPlan) -> AttractiveCalls:
        return find_attractive_calls(self.routing(plan))
