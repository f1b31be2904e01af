"""The doubly constrained gravity model: who goes where, given only where trips start and end."""

import numpy as np
from scipy.optimize import brentq

from calibration.files.projection import KM_PER_MILE
from equilibrium.arrays import Floats, ratio
from equilibrium.errors import InputError, Problem

_MAX_ROUNDS = 20_000
_MARGIN_TOLERANCE = 1e-9
_CLOSE_ENOUGH = 1e-2
# Decay × the span of distances: beyond this, exp() underflows and balancing breaks down.
_MAX_EXPONENT = 256.0


def gravity_trips(pickups: Floats, dropoffs: Floats, distance_mi: Floats, decay: float) -> Floats:
    """Return T[i, j] = a[i] b[j] exp(−decay × distance[i, j]) with the given margins.

    Rows sum to `pickups`. Columns sum to `dropoffs`, scaled to the same total.
    """
    dropoffs = dropoffs * pickups.sum() / dropoffs.sum()
    exponent = -decay * distance_mi
    deterrence: Floats = np.exp(exponent - exponent.max(axis=1, keepdims=True))
    rows = ratio(pickups, deterrence.sum(axis=1))
    for _ in range(_MAX_ROUNDS):
        columns = ratio(dropoffs, rows @ deterrence)
        reach = deterrence @ columns
        error = np.abs(rows * reach - pickups).sum()
        rows = ratio(pickups, reach)
        if error <= _MARGIN_TOLERANCE * pickups.sum():
            break
    return rows[:, None] * deterrence * columns


def mean_trip(trips: Floats, distance_mi: Floats) -> float:
    return float((trips * distance_mi).sum() / trips.sum())


def fit_decay(pickups: Floats, dropoffs: Floats, distance_mi: Floats, mean_mi: float) -> float:
    """Find the decay per mile that gives a mean trip of `mean_mi`.

    It is negative if trips are longer than they would be with destinations chosen at random.
    """

    def excess(decay: float) -> float:
        trips = gravity_trips(pickups, dropoffs, distance_mi, decay)
        return mean_trip(trips, distance_mi) - mean_mi

    at_random = excess(0.0)
    if abs(at_random) <= 1e-9 * mean_mi:
        return 0.0
    unit = float(np.sign(at_random)) / max(float(np.ptp(distance_mi)), 1e-9)
    exponent = 1.0
    while (left := excess(exponent * unit)) * at_random > 0:
        if exponent >= _MAX_EXPONENT:
            if abs(left) <= _CLOSE_ENOUGH * mean_mi:  # as in a table whose trips all stay at home
                return exponent * unit
            raise InputError(_out_of_reach(mean_mi, mean_mi + left, mean_mi + at_random))
        exponent *= 2
    return float(brentq(excess, 0.0, exponent * unit, xtol=1e-12))


def _out_of_reach(wanted: float, extreme: float, at_random: float) -> Problem:
    wanted_km, extreme_km, random_km = (KM_PER_MILE * mi for mi in (wanted, extreme, at_random))
    return Problem(
        f"these zones and trip ends cannot give a mean trip of {wanted:g} miles ({wanted_km:g} km)."
        f" The nearest is {extreme:.2f} ({extreme_km:.2f} km), and destinations chosen at random"
        f" give {at_random:.2f} ({random_km:.2f} km): choose a value between the two."
        " Is it in another unit, such as metres or minutes?",
        "demand",
    )
