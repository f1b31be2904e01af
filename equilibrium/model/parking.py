"""How the density of trip ends changes a trip's costs, (origin, destination)."""

import numpy as np

from equilibrium.arrays import Floats, ratio
from equilibrium.model.city import City

_THINNEST = 1e-3


def relative_density(city: City) -> Floats:
    """Give trip ends per square mile over their mean for a trip end, (zone,)."""
    ends = city.trips_per_hour.sum(axis=0) + city.trips_per_hour.sum(axis=1)
    density = ends / city.area_sq_mi
    return ratio(density * ends.sum(), density @ ends)


def parking_factor(city: City) -> Floats:
    """Give the mean over a trip's ends of the root of that density."""
    return _over_ends(np.sqrt(relative_density(city)))


def density_doublings(city: City) -> Floats:
    """Give the mean over a trip's ends of how many times the mean density doubles to theirs."""
    return _over_ends(np.log2(np.maximum(relative_density(city), _THINNEST)))


def _over_ends(by_zone: Floats) -> Floats:
    return np.asarray((by_zone[:, None] + by_zone) / 2)
