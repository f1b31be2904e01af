"""Where the outside option is dear because trip ends are dense, as with parking."""

import numpy as np

from equilibrium.arrays import Floats, ratio
from equilibrium.model.city import City


def parking_factor(city: City) -> Floats:
    """Give the mean over a trip's ends of √(density / mean density), (origin, destination)."""
    ends = city.trips_per_hour.sum(axis=0) + city.trips_per_hour.sum(axis=1)
    density = ends / city.area_sq_mi
    factor = np.sqrt(ratio(density * ends.sum(), density @ ends))
    return np.asarray((factor[:, None] + factor) / 2)
