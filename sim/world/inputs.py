"""All that the agents are told of a solution: prices, plans and a transit trip planner."""

from dataclasses import dataclass
from typing import Self

from equilibrium.arrays import Floats
from equilibrium.model.choice import Usage
from equilibrium.model.city import City
from equilibrium.model.hyperpaths import AttractiveCalls, Hyperpaths
from equilibrium.model.levers import Policy
from equilibrium.model.market import FleetPlan, Profile
from equilibrium.model.modes import AV
from equilibrium.model.network import Network
from equilibrium.model.parameters import Parameters
from equilibrium.model.platforms import Platform
from equilibrium.model.traffic import fleet_terms
from equilibrium.solution import Solution, State


@dataclass(frozen=True, eq=False)
class Forecast:
    """What a platform plans with. No traveller sees it."""

    rides_per_hour: Floats
    """(zone,)."""
    net_departures: Floats
    """The vehicles an hour that rides take out of each zone."""
    vehicles: dict[str, float]
    """By state."""


@dataclass(frozen=True, eq=False)
class Firm:
    """One platform: its technology, the policy that binds it, and its plan."""

    name: str
    settings: Platform
    policy: Policy
    plan: FleetPlan
    forecast: Forecast

    @classmethod
    def of(cls, usage: Usage) -> Self:
        operator, direct = usage.operator, usage.trips[AV].sum(axis=0) / usage.market.party_size
        vehicles = {state: float(each.sum()) for state, each in fleet_terms(usage).items()}
        forecast = Forecast(usage.rides, direct.sum(axis=1) - direct.sum(axis=0), vehicles)
        return cls(operator.name, operator.settings, operator.policy, usage.plan, forecast)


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
    fee_discount: float = 0.0
    """The dollars off a subsidised transit trip that the regulator has announced."""

    @property
    def transit_base_fare(self) -> float:
        chosen = self.profile.transit.base_fare
        return self.parameters.transit.base_fare if chosen is None else chosen

    @classmethod
    def of(cls, solution: Solution) -> Self:
        state, outcome = State.of(solution), solution.outcome
        market, profile = state.market, state.profile
        return cls(
            city=solution.city,
            parameters=solution.parameters,
            profile=profile,
            network=market.network,
            journeys=market.hyperpaths(profile.transit),
            attractive_calls=market.attractive_calls(profile.transit),
            further_walks=market.further_walks,
            travel_time_factor=outcome.travel_time_factor,
            miles_per_hour=sum(outcome.vehicle_miles_per_hour.values()),
            platforms=tuple(map(Firm.of, state.choices.platforms)),
            studied=state.studied,
            fee_discount=outcome.fee_discount_per_trip,
        )
