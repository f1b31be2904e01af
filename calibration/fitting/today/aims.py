"""The figures that today's market must give."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from equilibrium.arrays import Floats

SCALES = ("travellers.ride_scale", "travellers.mode_scale", "travellers.platform_scale")
USUAL_SCALE = 0.1
"""The paper's μ: where the fit starts, and what stands if no transit fare can tell it."""
LEAST_ZONES = 3
"""Pickups in fewer zones set the number of rides, and say nothing of density."""
BAND_STARTS_MI = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0, 8.0)
_BAND_MI = (0.25, 0.75, 1.25, 1.75, 2.5, 4.0, 6.5, 10.0)
PER_CENT = {
    "walk": (89.1, 61.5, 25.3, 10.3, 4.9, 2.3, 2.8, 0.0),
    "bike": (2.1, 8.5, 5.7, 6.2, 4.6, 3.1, 2.3, 0.3),
    "drive": (8.4, 26.2, 55.8, 62.2, 55.6, 60.6, 56.8, 57.6),
    "transit": (0.3, 3.1, 10.8, 9.6, 27.0, 27.5, 29.7, 35.4),
    "av": (0.0, 0.7, 2.5, 11.8, 7.4, 5.1, 4.6, 0.3),
}
"""Of trips, by distance.

These are from the National Household Travel Survey of 2017, for the dense tracts around San
Francisco. They stand in wherever a city has no survey of its own.
"""


@dataclass(frozen=True)
class Aims:
    """A scenario's `today`, with its defaults filled in and in the city's money."""

    platforms: Mapping[str, float]
    mean_fare: float
    mean_wait_min: float
    shares: Mapping[tuple[str, str], float]
    """By class and mode."""
    pickups: Mapping[str, float]
    ride_fare: float
    transit_fare: float
    feeder_share: float
    margin: float
    pay: float
    held_scales: tuple[str, ...] = ()
    """The logit scales that are given, and so not fitted."""
    fits_density: bool = True
    """Let the pickups say how much more people ride where it is dense."""


def usual_shares(miles: Floats) -> dict[str, Floats]:
    """Give the surveyed shares of trips at these distances, by mode."""
    return {mode: np.interp(miles, _BAND_MI, each) / 100 for mode, each in PER_CENT.items()}
