"""From trips between zones to trips between stations, and on to each line's boardings."""

import numpy as np

from equilibrium.arrays import Floats, labelled, per
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.loading import load
from equilibrium.model.modes import BY_TRANSIT, FIRST_LEG, LAST_LEG, WALK
from equilibrium.model.station_logit import split
from equilibrium.model.stations import TransitOffer, access_cost, pair_numbers

Boardings = tuple[dict[str, float], float | None]
"""Those of an hour by line, and the mean miles of a walk to or from a station."""


def station_pairs(usage: Usage, transit: TransitOffer, trips: Floats) -> Floats:
    """Split layers of one platform's trips by transit as the station logit does.

    The result is (layer, class, from, to), between travellers' own stations.
    """
    market, trips = usage.market, np.ascontiguousarray(trips)
    ends = access_cost(market, market.av_mile_cost(usage.operator, usage.plan.fare_per_mile))
    scale = market.parameters.travellers.station_scale
    return split(trips, transit.cost, ends, market.access.places, scale)


def as_ridden(offer: TransitOffer, trips: Floats) -> Floats:
    """Move (layer, class, from, to) from travellers' own stations to those that they use."""
    if offer.used is None:
        return trips
    used = pair_numbers(*offer.used).ravel()
    moved = [np.bincount(used, layer.ravel(), len(used)) for layer in trips]
    return np.array(moved, dtype=np.float64).reshape(trips.shape)


def boardings_and_walk(choices: Choices) -> Boardings:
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
    names = [line.name for line in market.city.lines]
    by_line = np.bincount(market.network.line, by_call, len(names)).astype(np.float64)
    return labelled(names, by_line), per(miles, walked)
