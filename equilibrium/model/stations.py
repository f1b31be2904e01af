"""The logit choice of where to board and where to alight (12, 17)."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.model import station_logit
from equilibrium.model.market import Market, TransitPlan
from equilibrium.model.modes import RIDE, WALK
from equilibrium.model.network import walk_on
from equilibrium.remembering import Memory

_TRAFFIC_STEP = 0.025
"""On a whole network, a timetable is routed at factors on its times that are this far apart."""
_UTILITY_STEP = 0.1
"""There the logit is worked out at rides' costs a mile that are this far apart, in utility."""
_OFFERS, _SCALED_OFFERS = Memory["TransitOffer"](6), Memory["TransitOffer"](3)
"""The many steps of a scaled timetable would push the usual ones out."""
_PAIR_COUNTS = Memory[Floats](4)


@dataclass(frozen=True, eq=False)
class TransitOffer:
    """Transit under one plan, between travellers' own stations. Arrays are (class, from, to)."""

    plan: TransitPlan
    cost: Floats
    wait_min: Floats
    miles: Floats
    used: tuple[Ints, Ints] | None = None
    """The stations at which they board and alight, where they may walk on to better ones."""
    towards: tuple["TransitOffer", float] | None = None
    """The offer in other traffic, and the share of the way to it at which this one really is."""
    known: Memory[Floats] = field(default_factory=lambda: Memory(12))
    """The station logit's moments at some costs of a ride's mile."""


@dataclass(frozen=True, eq=False)
class StationChoice:
    """Moments of the chosen station pair, each (transit mode, class, origin, destination).

    `cost` is the composite (13, 18) of the pairs' costs, less all that is the same for every
    pair; it is infinite where there is no pair. The mean miles are (20) and (24).
    """

    cost: Floats
    wait_min: Floats
    transit_mi: Floats
    first_mi: Floats
    last_mi: Floats
    first_variance: Floats
    last_variance: Floats
    covariance: Floats


def offer_transit(market: Market, plan: TransitPlan, *, bandwidth: float = 0.0) -> TransitOffer:
    """Route every pair of stations. A held timetable is routed once, or once for some traffic."""
    parameters = market.parameters
    if bandwidth or not parameters.transit.fixed:
        return _routed(market, plan, bandwidth)
    travellers, weights = parameters.travellers, market.weights
    service = (
        market.city.digest,
        parameters.transit.speed_mph,
        parameters.transit.waiting,
        parameters.transit.transfer_penalty_min,
        (travellers.station_scale, travellers.station_composite, travellers.walk_on_mi),
        np.concatenate(
            (weights.wait, weights.ride, weights.money, market.walk_mile_cost)
        ).tobytes(),
        (plan.fare_per_mile, plan.frequency_per_hour.tobytes()),
    )

    def at(factor: float) -> TransitOffer:
        known = _SCALED_OFFERS if market.scales_timetable else _OFFERS
        return known.get((service, factor), lambda: _routed(_slowed(market, factor), plan, 0.0))

    steps = (market.transit_factor - 1) / _TRAFFIC_STEP
    if not market.is_large or market.scales_timetable or steps == round(steps):
        return replace(at(market.transit_factor), plan=plan)
    near = round(steps)
    other = at(1 + _TRAFFIC_STEP * (near + (1 if steps > near else -1)))
    return replace(at(1 + _TRAFFIC_STEP * near), plan=plan, towards=(other, abs(steps - near)))


def _slowed(market: Market, transit_factor: float) -> Market:
    if transit_factor == market.transit_factor:
        return market
    stretch = (transit_factor - 1) / (market.transit_factor - 1)
    return market.at(travel_time_factor=1 + stretch * (market.travel_time_factor - 1))


def joined_when_open(market: Market, plan: TransitPlan) -> Bools | None:
    """Give the pairs of stations that are joined if no line is closed, where that matters.

    A mean over fewer stations could be cheaper, and then closing a line would win riders.
    """
    return None if plan.frequency_per_hour.all() or not is_averaged(market) else _joined(market)


def _joined(market: Market) -> Bools:
    every_line = TransitPlan(0.0, np.ones(len(market.city.groups)))
    return np.asarray(np.isfinite(market.hyperpaths(every_line).wait_min[0]))


def _log_of_pairs(market: Market) -> Floats:
    """Give the logarithm of the pairs of stations that join two zones, (origin, destination)."""
    inside = np.eye(len(market.city.zones))[market.access.zone]
    return np.asarray(np.log(np.maximum(inside.T @ _joined(market) @ inside, 1)))


def _routed(market: Market, plan: TransitPlan, bandwidth: float) -> TransitOffer:
    paths = market.hyperpaths(plan, bandwidth=bandwidth)
    cost = market.weights.wait[:, None, None] * paths.wait_min
    for name, each in market.costs_on_board(plan).items():
        cost += each[:, None, None] * getattr(paths, name)
    wait_min, miles, used = paths.wait_min, paths.miles, None
    if market.further_walks is not None:
        cost, boards_at, alights_at = walk_on(cost, market.further_walks, market.walk_mile_cost)
        used, pairs = (boards_at, alights_at), pair_numbers(boards_at, alights_at)
        wait_min, miles = wait_min.take(pairs), miles.take(pairs)
    return TransitOffer(plan, cost, wait_min, miles, used)


def pair_numbers(boards_at: Ints, alights_at: Ints) -> Ints:
    """Give the place of each pair in a flattened array (class, from, to)."""
    classes, count, _ = boards_at.shape
    return np.asarray((np.arange(classes)[:, None, None] * count + boards_at) * count + alights_at)


def access_cost(market: Market, ride_mile_cost: Floats) -> Floats:
    """Give the cost of the miles to or from stations (14–16), (WALK or RIDE, class, catchment).

    A catchment's share of its zone enters as the cost that scales its logit weight by as much.
    """
    access = market.access
    per_mile = np.empty((2, len(market.walk_mile_cost), len(access.miles)))
    per_mile[WALK] = market.walk_mile_cost[:, None]
    per_mile[RIDE] = ride_mile_cost[:, access.zone]
    cost = per_mile * access.miles
    if market.city.catchments:
        cost -= np.log(access.share) / market.parameters.travellers.station_scale
    return cost


def is_averaged(market: Market) -> bool:
    """Say whether a zone pair's logit weights are divided by their number. Shares need none."""
    return market.parameters.travellers.station_composite == "mean" and not market.city.catchments


def choose_stations(
    market: Market, transit: TransitOffer, first_mile_cost: Floats, last_mile_cost: Floats
) -> StationChoice:
    """Apply the logit, given the costs (class, zone) of a mile of the first and the last ride."""
    scale = market.parameters.travellers.station_scale
    if first_mile_cost is not last_mile_cost or (first_mile_cost != last_mile_cost[:, :1]).any():
        moments = partial(_moments, market, first_cost=first_mile_cost, last_cost=last_mile_cost)
        rise = np.zeros(len(first_mile_cost))
    else:
        near, step = first_mile_cost, _UTILITY_STEP / scale
        if market.is_large and market.parameters.transit.fixed:
            near = step * np.round(near / step)
        moments, rise = partial(_remembered, market, near), first_mile_cost[:, 0] - near[:, 0]
    found = moments(transit)
    if transit.towards or rise.any():
        other, share = transit.towards or (transit, 0.0)
        found = station_logit.moved(found, moments(other) if share else found, share, rise, scale)
    return StationChoice(*found)


def _remembered(market: Market, cost: Floats, transit: TransitOffer) -> Floats:
    return transit.known.get(cost.tobytes(), lambda: _moments(market, transit, cost, cost))


def _moments(
    market: Market, transit: TransitOffer, first_cost: Floats, last_cost: Floats
) -> Floats:
    first, scale = access_cost(market, first_cost), market.parameters.travellers.station_scale
    last = first if last_cost is first_cost else access_cost(market, last_cost)
    between = transit.cost, transit.wait_min, transit.miles
    moments = station_logit.moments(between, first, last, market.access.places, scale)
    if is_averaged(market):
        moments[0] += _PAIR_COUNTS.get(market.city.digest, partial(_log_of_pairs, market)) / scale
    return moments
