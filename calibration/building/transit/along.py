"""The miles and the minutes from a trip's first stop to each of the others."""

import numpy as np

from calibration.building.recipe.window import DAY_S
from equilibrium.arrays import Floats, ratio

# A shape that passes further than this from one of its stops belongs to another trip.
_OFF_SHAPE_MI = 0.25
# So does one that runs this much further between two stops than twice the straight line.
_LONGEST_DETOUR_MI = 20
# A shape is read otherwise than as drawn only if that brings it this much nearer its stops.
_BETTER_FIT_MI = 0.02
# A longer wait is a layover. Times rounded to the minute can make an ordinary stop last two.
_LONGEST_STOP_S = 120
_NEXT_DOOR_MI = 0.05


def miles_along(stops: Floats, marks: Floats | None) -> Floats:
    """Return the miles from the first stop to each: by `marks` on a shape, or else straight."""
    links = np.linalg.norm(np.diff(stops, axis=0), axis=1)
    if marks is not None:
        links = np.maximum(links, np.diff(marks))
    return np.concatenate([[0.0], links.cumsum()])


def along_shape(stops: Floats, shape: Floats) -> Floats | None:
    """Return the miles along a shape at which each stop lies, or None if it does not fit them.

    A shape may be drawn backwards, and a closed one may start anywhere on its loop.
    """
    if len(shape) < 2:
        return None
    readings = [shape, shape[::-1]]
    if np.linalg.norm(shape[0] - shape[-1]) <= _OFF_SHAPE_MI:
        twice = np.vstack([shape, shape])
        readings = [shape, twice, twice[::-1]]
    length = np.linalg.norm(np.diff(shape, axis=0), axis=1).sum()
    straight = np.linalg.norm(np.diff(stops, axis=0), axis=1)
    best, least = None, np.inf
    for reading in readings:
        marks, offsets = _match(stops, reading)
        fits = offsets.max() <= _OFF_SHAPE_MI and np.ptp(marks) <= length + 2 * _OFF_SHAPE_MI
        direct = (np.diff(marks) <= 2 * straight + _LONGEST_DETOUR_MI).all()
        if fits and direct and offsets.mean() < least - _BETTER_FIT_MI:
            best, least = marks, offsets.mean()
        if least <= _BETTER_FIT_MI:
            break
    return best


def _match(stops: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """Place the stops on the shape in order, with the least total offset. Give marks and offsets.

    The nearest point alone will not do: a loop passes the same corner twice.
    """
    steps = np.diff(shape, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    relative = stops[:, None] - shape[:-1]
    fraction = ratio((relative * steps).sum(axis=2), lengths**2).clip(0, 1)
    offset = np.linalg.norm(relative - fraction[..., None] * steps, axis=2)
    total = offset.copy()
    for stop in range(1, len(stops)):
        total[stop] += np.minimum.accumulate(total[stop - 1])
    segments = [int(total[-1].argmin())]
    for earlier in total[-2::-1]:
        segments.append(int(earlier[: segments[-1] + 1].argmin()))
    chosen = np.arange(len(stops)), np.array(segments[::-1])
    return (lengths.cumsum() - (1 - fraction) * lengths)[chosen], offset[chosen]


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
