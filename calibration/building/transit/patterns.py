"""The stopping patterns of a route: which way each runs, and which stand for the others."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
from scipy.spatial import KDTree

from calibration.building.transit.gtfs import Trip
from calibration.files.projection import Projection
from equilibrium.arrays import Floats

Stops = tuple[int, ...]

# The two directions may stop on opposite kerbs, or on a pair of one-way streets.
_ALONGSIDE_MI = 0.25


def directions(trips: list[Trip], lon_lat: Floats) -> list[str]:
    """Give each trip of one route a direction, keeping the feed's own where it tells two apart.

    A pattern without one takes the direction of the pattern that it most clearly runs along, or
    the opposite of the one that it runs against.
    """
    given, departures = [trip.direction for trip in trips], Counter[Stops]()
    for trip in trips:
        departures[trip.stops] += trip.departures
    ranked = [stops for stops, _ in departures.most_common() if stops]
    if not ranked or (len(set(given)) > 1 and all(given)):
        return given
    projection = Projection(*lon_lat[ranked[0][0]])
    xy = {stops: projection.to_miles(lon_lat[list(stops)]) for stops in ranked}
    known = {trip.stops: trip.direction for trip in trips if trip.direction and trip.stops}
    if len(set(given)) == 1:  # one value on every trip may be a placeholder
        known, given = {ranked[0]: given[0] or "0"}, [""] * len(trips)
    for stops in (each for each in ranked if each not in known):
        votes = [(_agreement(xy[stops], xy[other]), way) for other, way in known.items()]
        vote, way = max(votes, key=lambda each: abs(each[0]), default=(0.0, "0"))
        # Half of a trip out and back runs against the other half, yet is only a short turn.
        wholes = (way for other, way in known.items() if is_part_of(stops, other))
        known[stops] = next(wholes, way if vote >= 0 else "1" if way == "0" else "0")
    return [way or known[trip.stops or ranked[0]] for way, trip in zip(given, trips, strict=True)]


def _agreement(one: Floats, other: Floats) -> float:
    """Count the links of `one` that run along `other`, less those that run against it.

    The heading from first stop to last breaks a tie, as between patterns that share no street.
    """
    miles, nearest = KDTree(other).query(one)
    steps = np.diff(np.asarray(nearest)[np.asarray(miles) <= _ALONGSIDE_MI])
    heading = (one[-1] - one[0]) @ (other[-1] - other[0])
    is_loop = min(np.hypot(*(each[-1] - each[0])) for each in (one, other)) <= _ALONGSIDE_MI
    return float(np.sign(steps).sum() + (0 if is_loop else np.sign(heading) / 2))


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
