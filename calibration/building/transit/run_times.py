"""The minutes that a timetable gives from a trip's first stop to each of the others."""

import numpy as np

from calibration.building.recipe.window import DAY_S
from equilibrium.arrays import Floats


def minutes_along(seconds: Floats, miles: Floats) -> Floats | None:
    """Give the minutes to each stop, or None if the trip's times never advance.

    A time that is blank, or no later than an earlier stop's, is interpolated by distance: many
    feeds time only a few stops, or round to the minute. Beyond the first and last time, the trip
    keeps its mean speed.
    """
    timed = np.flatnonzero(~np.isnan(seconds))
    if len(timed) < 2:
        return None
    times = np.unwrap(seconds[timed], period=DAY_S)  # 00:05 for 24:05
    later = np.append(True, times[1:] > np.maximum.accumulate(times)[:-1])
    timed, times = timed[later], times[later]
    span = miles[timed[-1]] - miles[timed[0]]
    if span <= 0:
        return None
    beyond = miles - miles.clip(miles[timed[0]], miles[timed[-1]])
    clock = np.interp(miles, miles[timed], times) + beyond * (times[-1] - times[0]) / span
    return np.asarray((clock - clock[0]) / 60)
