"""What a strategy leads to: money, vehicles, riders and waits."""

from collections.abc import Mapping

import numpy as np

from equilibrium.arrays import Floats, by_name, labelled, per, ratio
from equilibrium.display import Finding
from equilibrium.model import accounts, traffic
from equilibrium.model.accounts import Accounts
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.drivers import DriverOutcome, measure_drivers
from equilibrium.model.flows import Boardings
from equilibrium.model.modes import BY_TRANSIT, FEEDER_LEGS, MODES
from equilibrium.model.outside import WAYS

_CO2_KG_PER_MILE = 0.4, 0.13
"""Assumed: a typical petrol car, and an electric one at 0.35 kWh a mile from the mean US grid."""


class PlatformOutcome(Finding):
    """One platform's part of the outcome. A mean over nobody is None."""

    rides_per_hour: float
    fleet: float
    profit_per_hour: float
    mean_wait_min: float | None
    mean_fare: float | None
    """What it receives for a ride, before any fee or tax that it pays."""
    share_of_rides: float | None
    human_driven: bool
    fleet_by_state: dict[str, float]
    vehicle_miles_per_hour: dict[str, float]
    rides_by_zone: dict[str, float]
    wait_min: dict[str, float | None]
    """By zone; None where it offers no service."""
    fleet_shadow_price: float | None = None


class Outcome(Finding):
    """The steady state of the analytic model, over all platforms. A mean over nobody is None."""

    profit_per_hour: float
    fleet: float
    av_rides_per_hour: float
    av_wait_min: dict[str, float | None]
    """By zone; None where no platform serves it."""
    ridership_per_hour: float
    transit_revenue_per_hour: float
    transit_cost_per_hour: float
    tax_revenue_per_hour: float
    subsidy_paid_per_hour: float
    """With the ride subsidy, and the discount that fees buy."""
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
    """Occupied, pickup, repositioning, cruising and car."""
    fees_per_hour: float = 0.0
    """What all the fees raise. Profit is net of those that the platforms pay."""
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
    """By line, transfers included."""
    platforms: dict[str, PlatformOutcome] = {}
    """By name, an absent one included."""
    drivers: DriverOutcome | None = None
    """None without a human-driven platform."""
    ridership_by_access: dict[str, float] = {}
    """Transit trips an hour: `transit_only`, and `with_a_ride` to or from a station."""
    riders_fees_per_hour: float = 0.0
    """The part of the fees that is added to riders' bills."""
    subsidy_per_trip: float = 0.0
    """The mean over subsidised trips, with the discount that fees buy."""
    fee_discount_per_trip: float = 0.0
    """That discount alone."""
    subsidy_from_fees_per_hour: float = 0.0
    """What it costs."""
    fees_unspent_per_hour: float = 0.0
    """Fees set aside for the discount or the agency, and left over. The public purse keeps them."""
    no_policy_deficit_per_hour: float | None = None
    """The deficit to which a held agency adds the fees that it is given."""
    av_fare_by_zone: dict[str, float | None] = {}
    """By the zone where a ride starts, its mean fare with the fees billed to riders."""
    ride_subsidy_per_hour: float = 0.0
    """The part of `subsidy_paid_per_hour` that is taken off rides."""
    outside_trips_per_hour: dict[str, float] = {}
    """People who `walk`, `bike` and `drive`, where the outside option is split."""
    outside_share_by_class: dict[str, dict[str, float]] = {}
    """The same, as shares of all of a class's trips."""
    car_fees_per_hour: float = 0.0
    """The part of the fees that private cars pay."""
    bus_speed_mph: float | None = None
    """Of the transit vehicles that share the roads, stops included."""
    co2_kg_per_hour: float | None = None
    """From the platforms' vehicles and private cars."""

    def _brief(self) -> dict[str, object]:
        """Leave out the figures of levers that are not in use, and empty lists."""
        fields = Outcome.model_fields
        used = {k: v for k, v in super()._brief().items() if v != fields[k].default}
        return {k: v for k, v in used.items() if v != ()}


def measure_outcome(
    choices: Choices, tax: float, shadow_prices: Mapping[int, float], boardings: Boardings
) -> Outcome:
    market, usages, transit = choices.market, choices.platforms, choices.transit.plan
    city, rides, ridership = market.city, float(choices.rides.sum()), choices.ridership
    books = [Accounts(each, tax) for each in usages]
    platforms = [_of_platform(each, rides, shadow_prices.get(n)) for n, each in enumerate(books)]
    served = np.any([each.served for each in usages], axis=0)
    fares_per_mile = np.concatenate([each.plan.fare_per_mile[each.served] for each in usages])
    billed = np.sum([each.fares + each.riders_fees for each in books], axis=0)
    on_transit = accounts.transit_subsidy(choices)
    on_rides, on_feeders = accounts.ride_discounts(choices)
    by_mode, own_ways = choices.trips.sum(axis=(2, 3)), choices.own_ways.sum(axis=(1, 3, 4))
    by_class, is_split = by_mode.sum(axis=0), market.parameters.travellers.outside_modes is not None
    by_line, walk_mi = boardings
    fed = float(by_mode[FEEDER_LEGS > 0].sum())
    transit_wait = float(np.vdot(choices.trips[BY_TRANSIT], choices.mean_of_stations("wait_min")))

    def class_shares(names: tuple[str, ...], trips: Floats) -> dict[str, dict[str, float]]:
        shares = zip(city.classes, ratio(trips, by_class).T, strict=True)
        return {name: labelled(names, each) for name, each in shares}

    return Outcome(
        profit_per_hour=sum(each.profit_per_hour for each in platforms),
        fleet=sum(each.fleet for each in platforms),
        av_rides_per_hour=rides,
        av_wait_min=by_name(city.zones, _mean_waits(*usages)),
        ridership_per_hour=ridership,
        transit_revenue_per_hour=accounts.transit_revenue(
            market, transit, ridership, choices.transit_miles
        ),
        transit_cost_per_hour=accounts.transit_costs(market, transit).sum(),
        tax_revenue_per_hour=sum(each.tax.sum() for each in books),
        subsidy_paid_per_hour=on_transit + on_rides,
        mode_share=labelled(MODES, by_mode.sum(axis=1) / by_mode.sum()),
        mode_share_by_class=class_shares(MODES, by_mode),
        fleet_by_state=_by_state(*usages),
        av_rides_by_zone=labelled(city.zones, choices.rides),
        abandoned_zones=tuple(city.zones[z] for z in np.flatnonzero(~served)),
        trips_per_hour=float(market.demand.sum()),
        mean_av_wait_min=per(minutes_waited(*usages).sum(), rides),
        mean_av_fare=per(sum(each.fares.sum() for each in books), rides),
        mean_fare_per_mile=per(fares_per_mile.sum(), len(fares_per_mile)),
        mean_transit_wait_min=per(transit_wait, ridership),
        mean_transit_miles=per(choices.transit_miles, ridership),
        vehicle_miles_per_hour=traffic.vehicle_miles(choices),
        fees_per_hour=accounts.fees_raised(choices),
        fees_to_transit_per_hour=accounts.fees_to_transit(choices),
        feeder_discount_per_hour=on_feeders,
        travel_time_factor=market.travel_time_factor,
        fleet_shadow_price=max(shadow_prices.values(), default=None),
        mean_access_walk_mi=walk_mi,
        boardings_per_hour=by_line,
        platforms=dict(zip((each.name for each in market.operators), platforms, strict=True)),
        drivers=measure_drivers(choices),
        ridership_by_access={"transit_only": ridership - fed, "with_a_ride": fed},
        riders_fees_per_hour=sum(each.riders_fees.sum() for each in books),
        subsidy_per_trip=per(on_transit, accounts.subsidised_trips(choices)) or 0.0,
        fee_discount_per_trip=market.conditions.fee_discount,
        subsidy_from_fees_per_hour=accounts.subsidy_from_fees(choices),
        fees_unspent_per_hour=accounts.fees_unspent(choices),
        no_policy_deficit_per_hour=market.conditions.no_policy_deficit,
        av_fare_by_zone=dict(zip(city.zones, map(per, billed, choices.rides), strict=True)),
        ride_subsidy_per_hour=on_rides,
        outside_trips_per_hour=labelled(WAYS, own_ways.sum(axis=1)) if is_split else {},
        outside_share_by_class=class_shares(WAYS, own_ways) if is_split else {},
        car_fees_per_hour=accounts.car_fees(choices),
        bus_speed_mph=traffic.bus_speed_mph(market, transit),
        co2_kg_per_hour=np.dot(_CO2_KG_PER_MILE, traffic.petrol_and_electric_miles(choices)),
    )


def minutes_waited(*usages: Usage) -> Floats:
    """Give the minutes that an hour's rides wait, (zone,)."""
    return np.asarray(np.sum([each.rides * each.wait_min for each in usages], axis=0))


def _of_platform(books: Accounts, all_rides: float, price: float | None) -> PlatformOutcome:
    usage, zones = books.usage, books.usage.market.city.zones
    vehicles, rides = _by_state(usage), float(usage.rides.sum())
    return PlatformOutcome(
        rides_per_hour=rides,
        fleet=sum(vehicles.values()),
        profit_per_hour=books.profit.sum(),
        mean_wait_min=per(minutes_waited(usage).sum(), rides),
        mean_fare=per(books.fares.sum(), rides),
        share_of_rides=per(rides, all_rides),
        human_driven=usage.operator.settings.human_driven,
        fleet_by_state=vehicles,
        vehicle_miles_per_hour=traffic.fleet_miles(usage),
        rides_by_zone=labelled(zones, usage.rides),
        wait_min=by_name(zones, _mean_waits(usage)),
        fleet_shadow_price=price,
    )


def _by_state(*usages: Usage) -> dict[str, float]:
    return {state: float(each.sum()) for state, each in traffic.fleet_terms(*usages).items()}


def _mean_waits(*usages: Usage) -> Floats:
    """Give each zone's wait over these platforms' rides. With none, it is the shortest offered."""
    shortest = np.min([each.operator.wait_min(each.plan.idle_vehicles) for each in usages], axis=0)
    rides = np.sum([each.rides for each in usages], axis=0)
    waited = sum(ratio(each.rides, rides) * each.wait_min for each in usages)
    return np.where(rides > 0, waited, shortest)
