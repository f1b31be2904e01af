"""All that the agents are told of a solution: prices, plans and a transit trip planner."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from equilibrium.arrays import Bools, Floats, ratio
from equilibrium.model.choice import Usage
from equilibrium.model.city import City
from equilibrium.model.hyperpaths import AttractiveCalls, Hyperpaths
from equilibrium.model.layout import Layout
from equilibrium.model.levers import Policy
from equilibrium.model.market import FleetPlan, Profile, TransitPlan
from equilibrium.model.network import Network
from equilibrium.model.parameters import Parameters
from equilibrium.model.platforms import Platform
from equilibrium.model.stations import joined_when_open
from equilibrium.model.traffic import fleet_miles, fleet_terms, vehicle_miles
from equilibrium.solution import Solution, State


@dataclass(frozen=True, eq=False)
class Firm:
    """One platform: its technology, the policy that binds it, its plan and what it plans with."""

    name: str
    settings: Platform
    policy: Policy
    plan: FleetPlan
    delay_min: float
    search_min: Floats
    """(zone,): its app's waits less that delay, on free roads. Infinite with no service."""
    rides_per_hour: Floats
    """(zone,). No traveller sees this forecast, or the rest."""
    net_departures: Floats
    """The vehicles an hour that rides take out of each zone."""
    vehicles: dict[str, float]
    """By state."""
    cruising_share: float
    """Of its idle vehicles."""

    @classmethod
    def of(cls, usage: Usage) -> Self:
        operator, idle = usage.operator, usage.plan.idle_vehicles
        cruising = fleet_miles(usage)["cruising"] / operator.speed_mph
        return cls(
            operator.name,
            operator.settings,
            operator.policy,
            usage.plan,
            delay_min=operator.frictions.delay_min,
            search_min=operator.search_min(idle) / operator.factor,
            rides_per_hour=usage.rides,
            net_departures=usage.rides - usage.dropoffs,
            vehicles={state: float(each.sum()) for state, each in fleet_terms(usage).items()},
            cruising_share=float(ratio(cruising, idle.sum())),
        )


@dataclass(frozen=True, eq=False)
class Inputs:
    """The simulator's only view of a solution. It holds no cost and no mode share."""

    city: City
    parameters: Parameters
    profile: Profile
    network: Network
    journeys: Hyperpaths
    """The trip planner's waits, miles, minutes and transfers between stations."""
    attractive_calls: AttractiveCalls
    further_walks: Floats | None
    """The miles on from one's own station to another in reach, where travellers may walk on."""
    travel_time_factor: float
    """The slowing by traffic that everyone expects."""
    miles_per_hour: float
    """The traffic that causes it: the platforms' vehicles and cars."""
    platforms: tuple[Firm, ...]
    studied: int
    """The platform whose rides are made in a run of rides alone."""
    fee_discount: float
    """The dollars off a subsidised transit trip that the regulator has announced."""
    joined_when_open: Bools | None
    """The pairs of stations that count in a zone pair's mean, if some lines are closed."""

    @property
    def transit_base_fare(self) -> float:
        chosen = self.profile.transit.base_fare
        return self.parameters.transit.base_fare if chosen is None else chosen

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.city)

    @staticmethod
    @lru_cache(2)
    def of(solution: Solution) -> "Inputs":
        state = rounded(State.of(solution))
        market, profile = state.market, state.profile
        return Inputs(
            city=solution.city,
            parameters=solution.parameters,
            profile=profile,
            network=market.free_network,
            journeys=market.hyperpaths(profile.transit),
            attractive_calls=market.attractive_calls(profile.transit),
            further_walks=market.further_walks,
            travel_time_factor=market.travel_time_factor,
            miles_per_hour=sum(vehicle_miles(state.choices).values()),
            platforms=tuple(map(Firm.of, state.choices.platforms)),
            studied=state.studied,
            fee_discount=market.conditions.fee_discount,
            joined_when_open=joined_when_open(market, profile.transit),
        )


def rounded(state: State) -> State:
    """Round the decisions. A run is chaotic, and a solver's last digits differ by processor."""
    market, transit = state.market, state.profile.transit
    # About a cent, in any currency.
    cents = round(2.2 + np.log10(market.weights.money.mean()))
    fleets = tuple(
        replace(
            plan,
            base_fare=round(plan.base_fare, cents),
            fare_per_mile=plan.fare_per_mile.round(cents),
            idle_vehicles=_to_digits(plan.idle_vehicles, 3),
        )
        for plan in state.profile.fleets
    )
    service = TransitPlan(
        round(transit.fare_per_mile, cents + 1),
        _to_digits(transit.frequency_per_hour, 3),
        transit.base_fare and round(transit.base_fare, cents + 1),
    )
    told = market.at(
        travel_time_factor=round(market.travel_time_factor, 4),
        fee_discount=round(market.conditions.fee_discount, cents + 1),
    )
    return State(told, replace(state.profile, fleets=fleets, transit=service))


def _to_digits(values: Floats, digits: int) -> Floats:
    return np.array([float(f"{each:.{digits}g}") for each in values])
