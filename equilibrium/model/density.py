"""How the density of trip ends changes a trip's costs. Each figure is (origin, destination)."""

import numpy as np

from equilibrium.arrays import Floats, ratio
from equilibrium.model.city import City

NEARBY_MI = 2.0
"""A trip end this far away counts 1/e as much as one next door."""


def parking_factor(city: City) -> Floats:
    """Give the mean over a trip's ends of √(their zone's trip ends per square mile / the mean)."""
    return _over_ends(np.sqrt(_over_mean(city, _trip_ends(city) / city.area_sq_mi)))


def density_doublings(city: City) -> Floats:
    """Give the mean over a trip's ends of log₂(the trip ends nearby / the mean)."""
    is_known = (city.distance_mi > 0) | np.eye(len(city.zones), dtype=np.bool_)
    nearby = (is_known * np.exp(-city.distance_mi / NEARBY_MI)) @ _trip_ends(city)
    return _over_ends(np.log2(np.maximum(_over_mean(city, nearby), 1e-3)))


def _trip_ends(city: City) -> Floats:
    return np.asarray(city.trips_per_hour.sum(axis=0) + city.trips_per_hour.sum(axis=1))


def _over_mean(city: City, by_zone: Floats) -> Floats:
    ends = _trip_ends(city)
    return ratio(by_zone * ends.sum(), by_zone @ ends)


def _over_ends(by_zone: Floats) -> Floats:
    return np.asarray((by_zone[:, None] + by_zone) / 2)
