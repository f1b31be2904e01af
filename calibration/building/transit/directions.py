"""Which way a route's trips run, where `direction_id` does not say."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from calibration.building.transit.gtfs import Feed
from calibration.building.transit.patterns import Stops, is_part_of
from calibration.files.projection import Projection
from equilibrium.arrays import Floats

# The two directions may stop on opposite kerbs, or on a pair of one-way streets.
_ALONGSIDE_MI = 0.25


def directions(feed: Feed, trips: pd.DataFrame) -> pd.Series:
    """Give each trip of one route a direction, keeping the feed's own where it tells two apart.

    A pattern without one takes the direction of the pattern that it most clearly runs along, or
    the opposite of the one that it runs against.
    """
    given = trips["direction_id"]
    if given.nunique() > 1 and (given != "").all():
        return given
    patterns = [feed.calls[trip].stops for trip in trips.index]
    departures: dict[Stops, int] = {}
    for stops, count in zip(patterns, trips["departures"], strict=True):
        departures[stops] = departures.get(stops, 0) + count
    ranked = sorted(filter(None, departures), key=lambda stops: -departures[stops])
    if not ranked:
        return given
    lon_lat = feed.stops[["lon", "lat"]].to_numpy()
    projection = Projection(*lon_lat[ranked[0][0]])
    xy = {stops: projection.to_miles(lon_lat[list(stops)]) for stops in ranked}

    if given.nunique() == 1:  # one value on every trip may be a placeholder
        known, given = {ranked[0]: given.iloc[0] or "0"}, given.str.slice(0, 0)
    else:
        known = {stops: way for stops, way in zip(patterns, given, strict=True) if way and stops}
    for stops in (each for each in ranked if each not in known):
        votes = [(_agreement(xy[stops], xy[other]), way) for other, way in known.items()]
        vote, way = max(votes, key=lambda each: abs(each[0]), default=(0.0, "0"))
        # Half of a trip out and back runs against the other half, yet is only a short turn.
        wholes = (way for other, way in known.items() if is_part_of(stops, other))
        known[stops] = next(wholes, way if vote >= 0 else "1" if way == "0" else "0")
    usual = known[ranked[0]]
    inferred = pd.Series([known.get(stops, usual) for stops in patterns], index=trips.index)
    return given.where(given != "", inferred)


def _agreement(one: Floats, other: Floats) -> float:
    """Count the links of `one` that run along `other`, less those that run against it.

    The heading from first stop to last breaks a tie, as between patterns that share no street.
    """
    miles, nearest = KDTree(other).query(one)
    steps = np.diff(np.asarray(nearest)[np.asarray(miles) <= _ALONGSIDE_MI])
    heading = (one[-1] - one[0]) @ (other[-1] - other[0])
    is_loop = min(np.hypot(*(each[-1] - each[0])) for each in (one, other)) <= _ALONGSIDE_MI
    return float(np.sign(steps).sum() + (0 if is_loop else np.sign(heading) / 2))
