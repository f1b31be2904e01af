"""From trips between zones to trips between stations, and on to each line's boardings."""

import numpy as np

from equilibrium.arrays import Floats, Ints, compiled
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.loading import load
from equilibrium.model.modes import BY_TRANSIT, FIRST_LEG, LAST_LEG, WALK
from equilibrium.model.stations import TransitOffer, access_cost, pair_numbers


def between_stations(usage: Usage, transit: TransitOffer, trips: Floats) -> Floats:
    """Split (layer, transit mode, class, origin, destination) as the station logit does.

    The result is (layer, class, from, to), between travellers' own stations.
    """
    market = usage.market
    cost = access_cost(market, market.av_mile_cost(usage.operator, usage.plan.fare_per_mile))
    return _split(
        np.ascontiguousarray(trips),
        transit.cost,
        (cost[FIRST_LEG[BY_TRANSIT]], cost[LAST_LEG[BY_TRANSIT]]),
        (market.access.zone, market.access.station),
        market.parameters.travellers.station_scale,
    )


def as_ridden(offer: TransitOffer, trips: Floats) -> Floats:
    """Move (layer, class, from, to) from travellers' own stations to those that they use."""
    if offer.used is None:
        return trips
    used = pair_numbers(*offer.used).ravel()
    moved = [np.bincount(used, layer.ravel(), len(used)) for layer in trips]
    return np.array(moved, dtype=np.float64).reshape(trips.shape)


def boardings_and_walk(choices: Choices) -> tuple[Floats, float | None]:
    """Give the boardings an hour, (line,), and the mean miles of a walk to or from a station."""
    market, offer = choices.market, choices.transit
    pairs, miles, walked = np.zeros((3, *offer.cost.shape)), 0.0, 0.0
    for usage in choices.platforms:
        trips, stations = usage.trips[BY_TRANSIT], usage.stations
        first, last = (
            trips * (leg[BY_TRANSIT] == WALK)[:, None, None, None] for leg in (FIRST_LEG, LAST_LEG)
        )
        pairs += between_stations(usage, offer, np.array([trips, first, last]))
        miles += np.vdot(first, stations.first_mi) + np.vdot(last, stations.last_mi)
        walked += first.sum() + last.sum()
    if offer.used is not None and (walks := market.further_walks) is not None:
        own = np.arange(len(walks))
        miles += np.vdot(pairs[1], walks[own[:, None], offer.used[0]])
        miles += np.vdot(pairs[2], walks[own, offer.used[1]])
    by_call = load(market.routing(offer.plan), as_ridden(offer, pairs[:1])).boardings[0]
    by_line = np.bincount(market.network.line, by_call, len(market.city.lines))
    return by_line.astype(np.float64), float(miles / walked) if walked > 0 else None


@compiled
def _split(
    trips: Floats,
    cost: Floats,
    access: tuple[Floats, Floats],
    catchments: tuple[Ints, Ints],
    scale: float,
) -> Floats:
    (first, last), (zone, station), zones = access, catchments, trips.shape[-1]
    split = np.zeros((len(trips), *cost.shape))
    for k in range(len(cost)):
        for mode in range(len(first)):
            if not trips[:, mode, k].any():
                continue
            ends = first[mode, k], last[mode, k]
            weight, total = _weights(cost[k], ends, catchments, zones, scale)
            for layer in range(len(trips)):
                each = trips[layer, mode, k] / np.maximum(total, 1.0)
                for p in range(len(zone)):
                    for q in range(len(zone)):
                        split[layer, k, station[p], station[q]] += (
                            weight[p, q] * each[zone[p], zone[q]]
                        )
    return split


@compiled
def _weights(
    cost: Floats,
    access: tuple[Floats, Floats],
    catchments: tuple[Ints, Ints],
    zones: int,
    scale: float,
) -> tuple[Floats, Floats]:
    """Give the logit weight of each pair of catchments, and their sum for each pair of zones."""
    (first, last), (zone, station) = access, catchments
    least, total = np.full((zones, zones), np.inf), np.zeros((zones, zones))
    weight = np.empty((len(zone), len(zone)))
    for p in range(len(zone)):
        for q in range(len(zone)):
            weight[p, q] = first[p] + cost[station[p], station[q]] + last[q]
            least[zone[p], zone[q]] = min(least[zone[p], zone[q]], weight[p, q])
    for p in range(len(zone)):
        for q in range(len(zone)):
            above = weight[p, q] - least[zone[p], zone[q]]
            weight[p, q] = np.exp(-scale * above) if above < np.inf else 0.0
            total[zone[p], zone[q]] += weight[p, q]
    return weight, total
