"""All that the agents know of the analytic model: prices, plans and advertised costs."""

from dataclasses import dataclass
from typing import Self

from equilibrium.arrays import Bools, Floats
from equilibrium.model.city import City
from equilibrium.model.market import Profile
from equilibrium.model.modes import AV
from equilibrium.model.network import Network
from equilibrium.model.outcome import fleet_terms
from equilibrium.model.parameters import Parameters
from equilibrium.model.stations import access_cost, offer_transit
from equilibrium.solution import Solution, State


@dataclass(frozen=True, eq=False)
class Inputs:
    """The simulator's only view of a solution. Travellers get no share or flow from it."""

    city: City
    parameters: Parameters
    profile: Profile
    network: Network
    potential_trips: Floats
    """An hour, (class, origin, destination)."""
    mode_cost: Floats
    """(mode, class, origin, destination)."""
    transit_cost: Floats
    """(class, from station, to station)."""
    access_cost: Floats
    """(walk or drive, class, station)."""
    attractive_calls: Bools
    """(class, destination station, call)."""
    advertised_wait_min: Floats
    """(zone,). Only the `model` world's vehicles keep to it."""
    busy_vehicles: float
    """How many vehicles the platform has bought beyond its idle fleet."""
    net_departures: Floats
    """The platform's forecast of the vehicles an hour that rides take out of each zone."""

    @classmethod
    def of(cls, solution: Solution) -> Self:
        state = State.of(solution)
        market, profile = state.market, state.profile
        vehicles = fleet_terms(state.choices, profile.fleet)
        direct = state.choices.trips[AV].sum(axis=0)
        return cls(
            city=market.city,
            parameters=market.parameters,
            profile=profile,
            network=market.network,
            potential_trips=market.demand,
            mode_cost=state.choices.cost,
            transit_cost=offer_transit(market, profile.transit).cost,
            access_cost=access_cost(market, profile.fleet.fare_per_mile),
            attractive_calls=market.attractive_calls(profile.transit),
            advertised_wait_min=market.av_wait_min(profile.fleet.idle_vehicles),
            busy_vehicles=float(sum(v.sum() for name, v in vehicles.items() if name != "idle")),
            net_departures=direct.sum(axis=1) - direct.sum(axis=0),
        )
