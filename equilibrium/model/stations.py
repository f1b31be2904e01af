"""The logit choice of where to board and where to alight (12, 17)."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints, compiled
from equilibrium.model.access import walk_on
from equilibrium.model.factored import PairWeights
from equilibrium.model.market import Market, TransitPlan
from equilibrium.model.modes import BY_TRANSIT, FIRST_LEG, LAST_LEG, RIDE, WALK
from equilibrium.remembering import Memory

_TRAFFIC_STEP = 0.025
"""On a whole network, a timetable is routed at factors on its times that are this far apart."""
_UTILITY_STEP = 0.1
"""There the logit is worked out at rides' costs a mile that are this far apart, in utility."""
_OFFERS = Memory["TransitOffer"](6)
_RIDES_FIRST, _RIDES_LAST = (
    (leg[BY_TRANSIT] == RIDE)[:, None, None, None] for leg in (FIRST_LEG, LAST_LEG)
)


@dataclass(frozen=True, eq=False)
class TransitOffer:
    """Transit under one plan, between travellers' own stations. Arrays are (class, from, to)."""

    plan: TransitPlan
    cost: Floats
    wait_min: Floats
    miles: Floats
    used: tuple[Ints, Ints] | None = None
    """The stations at which they board and alight, where they may walk on to better ones."""
    weights: PairWeights | None = None
    """Only where the logit is quicker with them."""
    closed_cost: Floats | float = 0.0
    """What closed lines add to the mean over a zone pair's stations, (origin, destination)."""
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
        return _OFFERS.get((service, factor), lambda: _routed(_slowed(market, factor), plan, 0.0))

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
    if plan.frequency_per_hour.all() or not is_averaged(market):
        return None
    reopened = replace(plan, frequency_per_hour=np.ones_like(plan.frequency_per_hour))
    return np.asarray(np.isfinite(market.hyperpaths(reopened).wait_min[0]))


def _routed(market: Market, plan: TransitPlan, bandwidth: float) -> TransitOffer:
    paths = market.hyperpaths(plan, bandwidth=bandwidth)
    mile_cost, minute_cost = market.link_costs(plan.fare_per_mile)
    cost = market.weights.wait[:, None, None] * paths.wait_min
    cost += mile_cost[:, None, None] * paths.miles
    if minute_cost is not None and paths.minutes is not None:
        cost += minute_cost[:, None, None] * paths.minutes
    if market.transfer_cost is not None and paths.transfers is not None:
        cost += market.transfer_cost[:, None, None] * paths.transfers
    wait_min, miles, used, weights = paths.wait_min, paths.miles, None, None
    if market.further_walks is not None:
        cost, boards_at, alights_at = walk_on(cost, market.further_walks, market.walk_mile_cost)
        used, pairs = (boards_at, alights_at), pair_numbers(boards_at, alights_at)
        wait_min, miles = wait_min.take(pairs), miles.take(pairs)
    if market.city.catchments or market.is_large:
        weights = PairWeights.of(market, cost, wait_min, miles)
    offer = TransitOffer(plan, cost, wait_min, miles, used, weights)
    if (joined := joined_when_open(market, plan)) is None:
        return offer
    inside = np.eye(len(market.city.zones))[market.access.zone]
    before, now = (np.maximum(inside.T @ e @ inside, 1) for e in (joined, np.isfinite(cost[0])))
    scale = market.parameters.travellers.station_scale
    return replace(offer, closed_cost=np.log(before / now) / scale)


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
    is_even = (first_mile_cost == last_mile_cost[:, :1]).all() and first_mile_cost is last_mile_cost
    near, step = first_mile_cost, _UTILITY_STEP / market.parameters.travellers.station_scale
    if is_even and market.is_large and market.parameters.transit.fixed:
        near = last_mile_cost = step * np.round(first_mile_cost / step)

    def of(offer: TransitOffer) -> Floats:
        make = partial(_moments, market, offer, near, last_mile_cost)
        return offer.known.get(near.tobytes(), make) if is_even else make()

    moments = of(transit)
    if transit.towards:
        other, share = transit.towards
        moments = (1 - share) * moments + share * of(other)
    choice = StationChoice(*moments)
    return choice if near is first_mile_cost else _moved(market, choice, first_mile_cost - near)


def _moved(market: Market, choice: StationChoice, rise: Floats) -> StationChoice:
    """Follow a small rise in the cost of a ride's mile, by the logit's own means and variances."""
    first, last = _RIDES_FIRST * rise[:, :1, None], _RIDES_LAST * rise[:, :1, None]
    scale = market.parameters.travellers.station_scale
    first_less = scale * (first * choice.first_variance + last * choice.covariance)
    last_less = scale * (last * choice.last_variance + first * choice.covariance)
    added = first * (choice.first_mi - first_less / 2) + last * (choice.last_mi - last_less / 2)
    return replace(
        choice,
        cost=choice.cost + added,
        first_mi=choice.first_mi - first_less,
        last_mi=choice.last_mi - last_less,
    )


def _moments(
    market: Market, transit: TransitOffer, first_cost: Floats, last_cost: Floats
) -> Floats:
    access = market.access
    first = access_cost(market, first_cost)[FIRST_LEG[BY_TRANSIT]]
    last = access_cost(market, last_cost)[LAST_LEG[BY_TRANSIT]]
    if transit.weights is not None and transit.weights.is_safe(first, last):
        moments = _factored_logit(market, transit.weights, first, last)
        moments[0] += transit.closed_cost
        return moments
    moments = _station_logit(
        transit.cost,
        transit.wait_min,
        transit.miles,
        first,
        last,
        access.miles,
        access.zone,
        access.station,
        len(market.city.zones),
        market.parameters.travellers.station_scale,
        is_averaged(market),
    )
    moments[0] += transit.closed_cost
    return moments


def _factored_logit(market: Market, weights: PairWeights, first: Floats, last: Floats) -> Floats:
    zones, average, pairs = len(market.city.zones), is_averaged(market), weights.pairs
    sums = weights.sums(first, last, market.access, zones)
    moments = np.zeros((8, *sums.shape[:-1]))
    for mode, k in np.ndindex(sums.shape[:2]):
        least = np.full((zones, zones), weights.least[k])
        _normalise(sums[mode, k], pairs, least, weights.scale, average, moments, mode, k)
    return moments


@compiled
def _station_logit(
    cost: Floats,
    wait_min: Floats,
    miles: Floats,
    boarding_cost: Floats,
    alighting_cost: Floats,
    access_mi: Floats,
    zone: Ints,
    station: Ints,
    zone_count: int,
    scale: float,
    average: bool,
) -> Floats:
    moments = np.zeros((8, len(boarding_cost), cost.shape[0], zone_count, zone_count))
    pairs = np.empty((zone_count, zone_count))
    if len(station) != cost.shape[1] or (station != np.arange(len(station))).any():
        cost = np.ascontiguousarray(cost[:, station][:, :, station])
        wait_min = np.ascontiguousarray(wait_min[:, station][:, :, station])
        miles = np.ascontiguousarray(miles[:, station][:, :, station])
    for mode in range(len(boarding_cost)):
        for k in range(cost.shape[0]):
            first, last = boarding_cost[mode, k], alighting_cost[mode, k]
            # Weights are taken relative to each zone pair's cheapest, so none underflows alone.
            least = np.full((zone_count, zone_count), np.inf)
            for s in range(len(zone)):
                for t in range(len(zone)):
                    i, j = zone[s], zone[t]
                    least[i, j] = min(least[i, j], first[s] + cost[k, s, t] + last[t])
            sums = np.zeros((zone_count, zone_count, 8))
            pairs[:] = 0
            for s in range(len(zone)):
                for t in range(len(zone)):
                    if cost[k, s, t] == np.inf:
                        continue
                    i, j = zone[s], zone[t]
                    weight = np.exp(scale * (least[i, j] - (first[s] + cost[k, s, t] + last[t])))
                    pairs[i, j] += 1
                    sums[i, j, 0] += weight
                    sums[i, j, 1] += weight * wait_min[k, s, t]
                    sums[i, j, 2] += weight * miles[k, s, t]
                    sums[i, j, 3] += weight * access_mi[s]
                    sums[i, j, 4] += weight * access_mi[t]
                    sums[i, j, 5] += weight * access_mi[s] * access_mi[s]
                    sums[i, j, 6] += weight * access_mi[t] * access_mi[t]
                    sums[i, j, 7] += weight * access_mi[s] * access_mi[t]
            _normalise(sums, pairs, least, scale, average, moments, mode, k)
    return moments


@compiled
def _normalise(
    sums: Floats,
    pairs: Floats,
    least: Floats,
    scale: float,
    average: bool,
    moments: Floats,
    mode: int,
    k: int,
) -> None:
    for i in range(len(pairs)):
        for j in range(len(pairs)):
            if pairs[i, j] == 0:
                moments[0, mode, k, i, j] = np.inf
                continue
            total = sums[i, j, 0]
            composite = total / pairs[i, j] if average else total
            moments[0, mode, k, i, j] = least[i, j] - np.log(composite) / scale
            per_weight = 1 / total
            for n in range(1, 5):
                moments[n, mode, k, i, j] = sums[i, j, n] * per_weight
            first, last = sums[i, j, 3] * per_weight, sums[i, j, 4] * per_weight
            moments[5, mode, k, i, j] = sums[i, j, 5] * per_weight - first * first
            moments[6, mode, k, i, j] = sums[i, j, 6] * per_weight - last * last
            moments[7, mode, k, i, j] = sums[i, j, 7] * per_weight - first * last
