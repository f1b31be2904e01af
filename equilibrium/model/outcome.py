"""What a strategy leads to: money, vehicles, riders and waits."""

import numpy as np

from equilibrium.arrays import by_name, finite, labelled, ratio
from equilibrium.display import Finding
from equilibrium.model import accounts
from equilibrium.model.choice import Choices
from equilibrium.model.city import City
from equilibrium.model.flows import boardings_and_walk
from equilibrium.model.market import FleetPlan, Profile, TransitPlan
from equilibrium.model.modes import BY_TRANSIT, MODES
from equilibrium.model.parameters import Strategy
from equilibrium.model.traffic import fleet_terms, vehicle_miles


class Outcome(Finding):
    """The steady state of the analytic model. A mean over nobody is None."""

    profit_per_hour: float
    fleet: float
    av_rides_per_hour: float
    av_wait_min: dict[str, float | None]
    """By zone; None where the platform has abandoned it."""
    ridership_per_hour: float
    transit_revenue_per_hour: float
    transit_cost_per_hour: float
    tax_revenue_per_hour: float
    subsidy_paid_per_hour: float
    mode_share: dict[str, float]
    mode_share_by_class: dict[str, dict[str, float]]
    fleet_by_state: dict[str, float]
    """The terms of the fleet equation: idle, pickup, occupied, repositioning."""
    av_rides_by_zone: dict[str, float]
    abandoned_zones: tuple[str, ...]
    trips_per_hour: float
    mean_av_wait_min: float | None
    """Mean over rides."""
    mean_av_fare: float | None
    """Mean over rides."""
    mean_fare_per_mile: float | None
    """Plain mean over the zones served."""
    mean_transit_wait_min: float | None
    mean_transit_miles: float | None
    vehicle_miles_per_hour: dict[str, float] = {}
    """Occupied, pickup, repositioning, cruising and car. Empty in results that predate it."""
    fees_per_hour: float = 0.0
    """What the fees by ride and by mile raise. Profit is net of it."""
    fees_to_transit_per_hour: float = 0.0
    """The part of the fees that is added to the agency's budget."""
    feeder_discount_per_hour: float = 0.0
    travel_time_factor: float = 1.0
    """Road times as a multiple of those at the scenario's speeds."""
    fleet_shadow_price: float | None = None
    """Dollars an hour that one more vehicle would earn; None unless solved under a fleet cap."""
    mean_access_walk_mi: float | None = None
    """Mean over the walks to a first station and from a last one."""
    boardings_per_hour: dict[str, float] = {}
    """By line, transfers included. Empty in results that predate it."""

    def _brief(self) -> dict[str, object]:
        """Leave out the figures of levers that are not in use."""
        fields = Outcome.model_fields
        return {k: v for k, v in super()._brief().items() if v != fields[k].default}


def measure_outcome(choices: Choices, profile: Profile) -> Outcome:
    market, plan = choices.market, profile.fleet
    city = market.city
    vehicles = {state: float(each.sum()) for state, each in fleet_terms(choices, plan).items()}
    fleet, rides = sum(vehicles.values()), float(choices.rides.sum())
    books = accounts.Accounts(choices, profile)
    by_mode = choices.trips.sum(axis=(2, 3))
    by_class = ratio(by_mode, by_mode.sum(axis=0))
    transit_wait = float(np.vdot(choices.trips[BY_TRANSIT], choices.stations.wait_min))
    boardings, walk_mi = boardings_and_walk(choices, plan)
    return Outcome(
        profit_per_hour=books.profit.sum(),
        fleet=fleet,
        av_rides_per_hour=rides,
        av_wait_min=by_name(city.zones, market.av_wait_min(plan.idle_vehicles)),
        ridership_per_hour=choices.ridership,
        transit_revenue_per_hour=accounts.transit_revenue(
            market, profile.transit, choices.ridership, choices.transit_miles
        ),
        transit_cost_per_hour=accounts.transit_costs(market, profile.transit).sum(),
        tax_revenue_per_hour=books.tax.sum(),
        subsidy_paid_per_hour=accounts.subsidy_paid(choices),
        mode_share=labelled(MODES, by_mode.sum(axis=1) / by_mode.sum()),
        mode_share_by_class={
            name: labelled(MODES, by_class[:, k]) for k, name in enumerate(city.classes)
        },
        fleet_by_state=vehicles,
        av_rides_by_zone=labelled(city.zones, choices.rides),
        abandoned_zones=tuple(city.zones[z] for z in np.flatnonzero(~plan.served)),
        trips_per_hour=float(market.demand.sum()),
        mean_av_wait_min=_mean(60 * vehicles["pickup"], rides),
        mean_av_fare=_mean(books.fares.sum(), rides),
        mean_fare_per_mile=_mean(plan.fare_per_mile[plan.served].sum(), plan.served.sum()),
        mean_transit_wait_min=_mean(transit_wait, choices.ridership),
        mean_transit_miles=_mean(choices.transit_miles, choices.ridership),
        vehicle_miles_per_hour=vehicle_miles(choices, plan),
        fees_per_hour=books.fees.sum(),
        fees_to_transit_per_hour=books.fees_to_transit,
        feeder_discount_per_hour=accounts.discount_paid(choices),
        travel_time_factor=market.travel_time_factor,
        mean_access_walk_mi=walk_mi,
        boardings_per_hour=labelled((line.name for line in city.lines), boardings),
    )


def to_profile(city: City, strategy: Strategy) -> Profile:
    fleet = FleetPlan(
        strategy.base_fare,
        np.array([strategy.fare_per_mile[zone] for zone in city.zones]),
        np.array([strategy.idle_vehicles[zone] for zone in city.zones]),
    )
    frequency = np.array([strategy.frequency_per_hour[group] for group in city.groups])
    transit = TransitPlan(strategy.transit_fare_per_mile, frequency, strategy.transit_base_fare)
    return Profile(fleet, transit, strategy.tax)


def to_strategy(city: City, profile: Profile) -> Strategy:
    return Strategy(
        base_fare=profile.fleet.base_fare,
        fare_per_mile=labelled(city.zones, profile.fleet.fare_per_mile),
        idle_vehicles=labelled(city.zones, profile.fleet.idle_vehicles),
        transit_fare_per_mile=profile.transit.fare_per_mile,
        frequency_per_hour=labelled(city.groups, profile.transit.frequency_per_hour),
        tax=profile.tax,
        transit_base_fare=profile.transit.base_fare,
    )


def _mean(total: float, count: float) -> float | None:
    return finite(total / count) if count > 0 else None
