"""Longitude and latitude to miles on a flat map of one city, and back."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.arrays import Floats

KM_PER_MILE = 1.609344
_EQUATOR_RADIUS_MI = 6378.137 / KM_PER_MILE
_ECCENTRICITY_SQUARED = 0.00669437999014


@dataclass(frozen=True)
class Projection:
    """Miles east and north of (`lon`, `lat`), at the WGS84 ellipsoid's scale there.

    East-west lengths drift by tan(lat) × 0.025% for each mile north or south of the centre.
    """

    lon: float
    lat: float

    @classmethod
    def around(cls, lon_lat: ArrayLike) -> Self:
        """Centre on the bounding box of points (n, 2), which may span the date line."""
        points = np.asarray(lon_lat, dtype=float).reshape(-1, 2)
        east, north = _wrapped(points[:, 0] - points[0, 0]), points[:, 1]
        lon = _wrapped(points[0, 0] + (east.min() + east.max()) / 2)
        return cls(float(lon), float(north.min() + north.max()) / 2)

    def to_miles(self, lon_lat: ArrayLike) -> Floats:
        """Project degrees (..., 2) to miles (..., 2)."""
        degrees: Floats = np.asarray(lon_lat, dtype=float) - (self.lon, self.lat)
        degrees[..., 0] = _wrapped(degrees[..., 0])
        return degrees * self._miles_per_degree()

    def to_lon_lat(self, xy: ArrayLike) -> Floats:
        """Undo `to_miles`."""
        degrees: Floats = np.asarray(xy) / self._miles_per_degree() + (self.lon, self.lat)
        degrees[..., 0] = _wrapped(degrees[..., 0])
        return degrees

    def _miles_per_degree(self) -> Floats:
        lat = np.radians(self.lat)
        squash = 1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2
        radii = np.array([np.cos(lat) / squash**0.5, (1 - _ECCENTRICITY_SQUARED) / squash**1.5])
        return np.asarray(radii * _EQUATOR_RADIUS_MI * np.pi / 180, dtype=float)


def _wrapped(lon: Floats) -> Floats:
    return lon - 360 * np.round(lon / 360)
