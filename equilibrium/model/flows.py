"""From trips between zones to trips between stations, and on to each line's boardings."""

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.loading import load
from equilibrium.model.modes import BY_TRANSIT, FIRST_LEG, LAST_LEG, WALK
from equilibrium.model.stations import TransitOffer, between_stations, pair_numbers


def station_pairs(usage: Usage, transit: TransitOffer, trips: Floats) -> Floats:
    """Split layers of one platform's transit trips between travellers' own stations."""
    mile_cost = usage.market.av_mile_cost(usage.operator, usage.plan.fare_per_mile)
    return between_stations(usage.market, transit, mile_cost, trips)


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
        pairs += station_pairs(usage, offer, np.array([trips, first, last]))
        miles += np.vdot(first, stations.first_mi) + np.vdot(last, stations.last_mi)
        walked += first.sum() + last.sum()
    if offer.used is not None and (walks := market.further_walks) is not None:
        own = np.arange(len(walks))
        miles += np.vdot(pairs[1], walks[own[:, None], offer.used[0]])
        miles += np.vdot(pairs[2], walks[own, offer.used[1]])
    by_call = load(market.routing(offer.plan), as_ridden(offer, pairs[:1])).boardings[0]
    by_line = np.bincount(market.network.line, by_call, len(market.city.lines))
    return by_line.astype(np.float64), float(miles / walked) if walked > 0 else None
