"""The logit choice of where to board and where to alight (12, 17)."""

from dataclasses import dataclass

import numpy as np

from equilibrium.arrays import Floats, Ints, compiled
from equilibrium.model.access import walk_on
from equilibrium.model.factored import PairWeights
from equilibrium.model.market import Market, TransitPlan
from equilibrium.model.modes import BY_TRANSIT, FIRST_LEG, LAST_LEG, RIDE, WALK
from equilibrium.model.operators import Operator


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
    return TransitOffer(plan, cost, wait_min, miles, used, weights)


def pair_numbers(boards_at: Ints, alights_at: Ints) -> Ints:
    """Give the place of each pair in a flattened array (class, from, to)."""
    classes, count, _ = boards_at.shape
    return np.asarray((np.arange(classes)[:, None, None] * count + boards_at) * count + alights_at)


def access_cost(market: Market, operator: Operator, av_fare_per_mile: Floats) -> Floats:
    """Give the cost of the miles to or from stations (14–16), (WALK or RIDE, class, catchment).

    A catchment's share of its zone enters as the cost that scales its logit weight by as much.
    """
    access = market.access
    per_mile = np.empty((2, len(market.walk_mile_cost), len(access.miles)))
    per_mile[WALK] = market.walk_mile_cost[:, None]
    per_mile[RIDE] = market.av_mile_cost(operator, av_fare_per_mile)[:, access.zone]
    cost = per_mile * access.miles
    if market.city.catchments:
        cost -= np.log(access.share) / market.parameters.travellers.station_scale
    return cost


def is_averaged(market: Market) -> bool:
    """Say whether a zone pair's logit weights are divided by their number. Shares need none."""
    return market.parameters.travellers.station_composite == "mean" and not market.city.catchments


def choose_stations(
    market: Market, operator: Operator, transit: TransitOffer, first_fare: Floats, last_fare: Floats
) -> StationChoice:
    """Apply the logit, given the per-mile fares (zone,) of first-mile and last-mile rides."""
    access = market.access
    first = access_cost(market, operator, first_fare)[FIRST_LEG[BY_TRANSIT]]
    last = access_cost(market, operator, last_fare)[LAST_LEG[BY_TRANSIT]]
    if transit.weights is not None and transit.weights.is_safe(first, last):
        return StationChoice(*_factored_logit(market, transit.weights, first, last))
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
    return StationChoice(*moments)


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
