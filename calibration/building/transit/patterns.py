"""The stopping patterns of a route: which to keep, how long their links are, where they call."""

from collections.abc import Iterable, Mapping

import numpy as np

from equilibrium.arrays import Floats, Ints, ratio

Stops = tuple[int, ...]

# A shape that passes further than this from one of its stops belongs to another trip.
_OFF_SHAPE_MI = 0.25
# So does one that runs this much further between two stops than twice the straight line.
_LONGEST_DETOUR_MI = 20
# A shape is read otherwise than as drawn only if that brings it this much nearer its stops.
_BETTER_FIT_MI = 0.02
# A vehicle has left a station and come back if it ran twice the straight line and this much more.
_DETOUR_MI = 0.25


def is_part_of(short: Iterable[int], long: Iterable[int]) -> bool:
    """Tell whether `long` calls at all of `short`'s stops, in the same order."""
    ahead = iter(long)
    return all(stop in ahead for stop in short)


def same_loop(one: Stops, other: Stops) -> bool:
    """Tell whether two patterns go round the same stops the same way, wherever they start."""
    if len(one) != len(other) or one[0] != one[-1] or other[0] != other[-1]:
        return False
    return any(one[at:-1] + one[:at] == other[:-1] for at in range(len(one) - 1))


def longest(patterns: Iterable[Stops]) -> list[Stops]:
    """Leave out repeats, short turns and expresses: the patterns that are part of another."""
    distinct = list(dict.fromkeys(patterns))
    return [a for a in distinct if not any(a != b and is_part_of(a, b) for b in distinct)]


def main_patterns(departures: Mapping[Stops, int], *, min_share: float) -> list[Stops]:
    """Choose the patterns that stand for one direction of a route, the commonest first.

    Each will run at the line's full frequency, so a short turn must not be one of them, nor a
    branch or an extension that fewer than `min_share` of the departures serve.
    """
    ranked = sorted(departures, key=lambda stops: (-departures[stops], stops))
    needed = min_share * sum(departures.values())

    def served(stops: Stops) -> int:
        return sum(count for other, count in departures.items() if is_part_of(stops, other))

    return longest([ranked[0], *(stops for stops in ranked if served(stops) >= needed)])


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


def calls(station: Ints, xy: Floats, along: Floats, off_centre: Floats) -> dict[int, list[int]]:
    """Pick the stop that stands for each visit to a station, the most central, with all of its own.

    A line along a border hops between two stations at every other stop, and that is one visit
    to each. A loop that comes back is a second visit.
    """
    visits: list[list[int]] = []
    latest: dict[int, list[int]] = {}
    for stop, here in enumerate(station.tolist()):
        if here not in latest or _came_back(latest[here][-1], stop, xy, along):
            latest[here] = []
            visits.append(latest[here])
        latest[here].append(stop)
    central = {min(visit, key=lambda stop: off_centre[stop]): visit for visit in visits}
    chosen: dict[int, list[int]] = {}
    last = -1
    for stop in sorted(central):
        if not chosen or station[stop] != station[last]:
            last = stop
        chosen.setdefault(last, []).extend(central[stop])
    return chosen


def _came_back(before: int, now: int, xy: Floats, along: Floats) -> bool:
    straight = np.linalg.norm(xy[now] - xy[before])
    return bool(along[now] - along[before] > 2 * straight + _DETOUR_MI)
