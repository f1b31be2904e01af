"""The minutes that a timetable gives from a trip's first stop to each of the others."""

import numpy as np

from calibration.building.recipe.window import DAY_S
from equilibrium.arrays import Floats

# A longer wait is a layover. Times rounded to the minute can make an ordinary stop last two.
_LONGEST_STOP_S = 120
_NEXT_DOOR_MI = 0.05


def run_times(seconds: Floats, miles: Floats) -> Floats | None:
    """Give a trip's minutes (3, stop), from the feed's arrivals and departures (stop, 2).

    The rows are the minutes to each arrival and to each departure, both without layovers, and
    the layover at each stop. Waits are taken out first, so that none is spread over the links.
    """
    timed = np.flatnonzero(~np.isnan(seconds[:, 1]))
    arrives, leaves = seconds[timed].T
    stand, since = (leaves - arrives) % DAY_S, np.diff(leaves, prepend=leaves[:1]) % DAY_S
    since[since > DAY_S / 2] = 0  # a time that goes back
    # An arrival after its departure, or before the last one, is a slip or a placeholder.
    stand[stand > since] = 0
    # Some feeds write a wait as two calls at one stop, or at the bays for arriving and leaving.
    gap = np.diff(miles[timed], prepend=-np.inf)
    again = (gap == 0) | ((gap <= _NEXT_DOOR_MI) & (since - stand > _LONGEST_STOP_S))
    waits = np.zeros(len(miles))
    waits[timed] = np.where(again, since, stand)
    moving = minutes_along(seconds[:, 1] - waits.cumsum(), miles)
    if moving is None:
        return None
    layovers = waits * (waits > _LONGEST_STOP_S) / 60
    stops = waits / 60 - layovers
    departures = moving + stops.cumsum()
    return np.array([departures - stops, departures, layovers])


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
