"""Who makes each trip: their class, their home and whether they have a car."""

from dataclasses import dataclass

import numpy as np

from equilibrium.arrays import Floats, ratio, spread
from equilibrium.model.city import City
from equilibrium.model.parameters import Travellers

WITH_CAR, NO_CAR = 0, 1


@dataclass(frozen=True, eq=False)
class People:
    """Potential trips an hour, each (with a car or without, class, origin, destination).

    Where the outside option is not split, everyone counts as having a car.
    """

    from_home: Floats
    to_home: Floats

    @classmethod
    def of(cls, city: City, travellers: Travellers) -> "People":
        mix = city.class_share.T[None]
        if modes := travellers.outside_modes:
            given = spread(modes.no_car_share, city.classes)[:, None]
            no_car = given if city.no_car_share is None else city.no_car_share.T
            mix = np.concatenate((mix * (1 - no_car), mix * no_car))
        trips = travellers.demand_scale * city.trips_per_hour
        from_home = _origin_is_home(city, otherwise=0.5 if modes else 1.0) * trips
        return cls(mix[..., :, None] * from_home, mix[..., None, :] * (trips - from_home))

    @property
    def trips(self) -> Floats:
        return np.ascontiguousarray(self.from_home + self.to_home)

    def by_home(self, per_trip: Floats | float = 1.0) -> Floats:
        """Sum a figure over the trips of each zone's residents, (car or not, class, zone)."""
        leaving, coming = self.from_home * per_trip, self.to_home * per_trip
        return np.asarray(leaving.sum(axis=-1) + coming.sum(axis=-2))


def _origin_is_home(city: City, otherwise: float) -> Floats | float:
    """Give that chance, (origin, destination). It goes by the residents for each trip end."""
    if city.residents is None:
        return otherwise
    ends = city.trips_per_hour.sum(axis=0) + city.trips_per_hour.sum(axis=1)
    homes = ratio(city.residents, ends)
    return ratio(homes[:, None] + 0 * homes, homes[:, None] + homes, otherwise=0.5)
