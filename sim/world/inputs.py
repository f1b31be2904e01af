"""All that the agents are told of a solution: prices, plans and a transit trip planner."""

from dataclasses import dataclass
from typing import Self

from equilibrium.arrays import Floats
from equilibrium.model.city import City
from equilibrium.model.hyperpaths import AttractiveCalls, Hyperpaths
from equilibrium.model.market import Profile
from equilibrium.model.modes import AV
from equilibrium.model.network import Network
from equilibrium.model.parameters import Parameters
from equilibrium.solution import Solution, State


@dataclass(frozen=True, eq=False)
class Forecast:
    """What the platform plans with. No traveller sees it."""

    rides_per_hour: Floats
    """(zone,)."""
    net_departures: Floats
    """The vehicles an hour that rides take out of each zone."""
    vehicles: dict[str, float]
    """By state."""
    miles_per_hour: float
    """Of robotaxis and cars together."""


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
    forecast: Forecast

    @property
    def transit_base_fare(self) -> float:
        chosen = self.profile.transit.base_fare
        return self.parameters.transit.base_fare if chosen is None else chosen

    @classmethod
    def of(cls, solution: Solution) -> Self:
        state, outcome = State.of(solution), solution.outcome
        market, profile = state.market, state.profile
        direct = state.choices.trips[AV].sum(axis=0)
        return cls(
            city=solution.city,
            parameters=solution.parameters,
            profile=profile,
            network=market.network,
            journeys=market.hyperpaths(profile.transit),
            attractive_calls=market.attractive_calls(profile.transit),
            further_walks=market.further_walks,
            travel_time_factor=outcome.travel_time_factor,
            forecast=Forecast(
                rides_per_hour=state.choices.rides,
                net_departures=direct.sum(axis=1) - direct.sum(axis=0),
                vehicles=outcome.fleet_by_state,
                miles_per_hour=sum(outcome.vehicle_miles_per_hour.values()),
            ),
        )
