"""Where a feed's stops are: parent stations, placeholders, and positions that cannot be right."""

import numpy as np
import pandas as pd

from calibration.files.spellings import on_one_line
from equilibrium.arrays import Bools, Floats

_EARTH_RADIUS_MI = 3958.8
_NO_PARENT = ("0", "0.0", "-1", "-", "na", "n/a", "nan", "none", "null", "\\n", "false")
WIDEST_STATION_MI = 0.5
# A link is impossible if it is this long, and the timetable would have it run this fast.
_LONG_LINK_MI, _FASTEST_MPH = 20, 220


def miles_between(one: Floats, other: Floats) -> Floats:
    """Measure along the globe between points in degrees (..., 2), which may be far apart."""
    one, other = np.radians(one), np.radians(other)
    half = np.sin((other - one) / 2) ** 2
    chord = half[..., 1] + np.cos(one[..., 1]) * np.cos(other[..., 1]) * half[..., 0]
    return np.asarray(2 * _EARTH_RADIUS_MI * np.arcsin(np.sqrt(chord.clip(max=1))))


def is_placeholder(lon_lat: Floats) -> Bools:
    """Mark the points at 0, 0, unless the others show that the feed really lies there."""
    at_zero = (lon_lat == 0).all(axis=1)
    return np.asarray(at_zero & ~(np.abs(lon_lat[~at_zero]) < 1).all(axis=1).any())


def places(stops: pd.DataFrame) -> pd.DataFrame:
    """By stop_id: the row of the `place` that a stop is part of, and its `name`, `lon` and `lat`.

    `false_parent` has a `parent_station` that was ignored, as a placeholder or as too far away.
    `time_zone` is blank where it is the agency's. A stop with a parent has its parent's, never
    its own.
    """
    ids = pd.Index(stops["stop_id"])
    lon_lat = stops[["stop_lon", "stop_lat"]].to_numpy(dtype=float, copy=True)
    lon_lat[is_placeholder(lon_lat)] = np.nan
    placed = ~np.isnan(lon_lat).any(axis=1)
    own = np.arange(len(ids))
    parent = stops["parent_station"].where(stops["parent_station"] != stops["stop_id"], "")
    family = parent.to_numpy()
    listed = ids.get_indexer(pd.Index(parent))

    # Platforms belong together even if the feed does not list or place the parent that they name.
    first = pd.Series(np.where(placed, own, np.nan)).groupby(family).transform("first")
    sibling = first.fillna(pd.Series(own)).to_numpy(dtype=np.int64)
    host = np.where((listed >= 0) & placed[listed], listed, sibling)
    too_far = miles_between(lon_lat, lon_lat[host]) > WIDEST_STATION_MI
    share_far = pd.Series(too_far).groupby(family).transform("mean").to_numpy()
    says_none = parent.str.lower().isin(_NO_PARENT).to_numpy()
    # A placeholder may happen to be a real stop's id. Then most that name it are far from it.
    if_listed = too_far | (share_far > 0.5) | (says_none & (share_far > 0))
    is_false = np.where(listed >= 0, if_listed, says_none | (share_far > 0))
    host = np.where(is_false | (family == ""), own, host)
    host = host[host]  # a boarding area's parent is a platform, whose parent is the station

    names = stops["stop_name"].where(stops["stop_name"] != "", stops["stop_id"]).map(on_one_line)
    written = stops["stop_timezone"]
    clocks = written.mask(written.str.lower().isin(_NO_PARENT), "").to_numpy()
    keeper = np.where((listed >= 0) & ~is_false, listed, own)  # a parent need have no position
    keeper = keeper[keeper]
    columns = {
        "place": host,
        "name": names.to_numpy()[host],
        "lon": lon_lat[host, 0],
        "lat": lon_lat[host, 1],
        "false_parent": np.where(is_false, family, ""),
        "time_zone": clocks[keeper],
    }
    return pd.DataFrame(columns, index=ids)


def misplaced(stops: pd.DataFrame, calls: pd.DataFrame) -> list[str]:
    """List the stops that no vehicle could reach in the time given, as when a sign is lost.

    Of the two ends of such a link, the one further from the middle of the feed is blamed.
    """
    lon_lat = stops[["lon", "lat"]].to_numpy()
    stop, trip = calls["stop"].to_numpy(), calls["trip_id"].factorize()[0]
    times = calls["departure"].groupby(trip)
    earliest, latest = times.ffill().to_numpy(), times.bfill().to_numpy()
    trusted = ~np.isnan(lon_lat).any(axis=1)
    if not trusted.any():
        return []
    off_centre = miles_between(lon_lat, np.median(lon_lat[trusted], axis=0))
    found: list[str] = []
    while True:  # again, since several in a row hide each other
        rows = np.flatnonzero(trusted[stop])
        here, there = rows[:-1], rows[1:]
        hours = (latest[there] - earliest[here]) / 3600
        hours = np.where(hours > 0, hours + 1 / 60, 1.0)  # times are rounded, or missing
        miles = miles_between(lon_lat[stop[here]], lon_lat[stop[there]])
        wrong = (trip[here] == trip[there]) & (miles > _LONG_LINK_MI)
        wrong &= miles > _FASTEST_MPH * hours
        if not wrong.any():
            return found
        one, other = stop[here[wrong]], stop[there[wrong]]
        blamed = np.unique(np.where(off_centre[one] > off_centre[other], one, other))
        trusted[blamed] = False
        found += stops.index[blamed].tolist()
