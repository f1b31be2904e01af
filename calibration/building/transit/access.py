"""The walks from trip ends to stations."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from calibration.building.roads import Roads, zone_shares
from equilibrium.arrays import Floats, Ints, ratio
from equilibrium.model.city import DemandPoints

# Stops are closer together than cells, so each cell is sampled at this many points a side.
_SAMPLES = 4
_DETOUR = 4 / np.pi  # of a street grid, over all directions
_FROM_CENTRE = 1 / 2  # the mean grid distance from the centre of a unit square to a random point


@dataclass(frozen=True, eq=False)
class Catchments:
    """(zone, station): the share of the zone's trip ends, and their mean walk to its lines."""

    share: Floats
    walk_mi: Floats
    mean_walk_mi: float


def catchments(
    points: DemandPoints, roads: Roads, stop_xy: Floats, station: Ints, calls: Floats
) -> Catchments:
    """Give each trip end to the station of its nearest stop, in its own zone or another.

    `station` numbers each stop's, and `calls` (route, stop) are the departures an hour. The model
    lets a traveller board any route of the station, so the walk is the mean to each route's nearest
    stop, by its departures. The nearest stop alone would make wide stations flatter transit.
    """
    xy = _samples(points)
    miles, stop = roads.walk_to_nearest(xy, stop_xy)
    for each in np.unique(station[stop]):
        own, who = station == each, station[stop] == each
        apart, routes = cdist(xy[who], stop_xy[own]), calls[:, own][calls[:, own].any(axis=1)]
        by_route = [apart[:, route > 0].min(axis=1) for route in routes]
        miles[who] += _DETOUR * (np.average(by_route, 0, routes.max(axis=1)) - apart.min(axis=1))
    ends = points.pickups + points.dropoffs
    weight = np.repeat(zone_shares(points, ends).sum(axis=0), _SAMPLES**2) / _SAMPLES**2
    pair = np.repeat(points.zone, _SAMPLES**2), station[stop]
    share, walked = np.zeros((2, points.zone.max() + 1, station.max() + 1))
    np.add.at(share, pair, weight)
    np.add.at(walked, pair, weight * miles)
    mean = np.average(walked.sum(axis=1), weights=np.bincount(points.zone, ends))
    return Catchments(share, ratio(walked, share), float(mean))


def ends_by_stop(points: DemandPoints, roads: Roads, stop_xy: Floats) -> Floats:
    """Count the trip ends to which each stop is the nearest."""
    stop = roads.walk_to_nearest(_samples(points), stop_xy)[1]
    ends = np.repeat(points.pickups + points.dropoffs, _SAMPLES**2) / _SAMPLES**2
    return np.bincount(stop, ends, len(stop_xy)).astype(float)


def access_miles(
    points: DemandPoints, roads: Roads, xy: Floats, zone: Ints, *, from_centre: bool
) -> Floats:
    """Return the walk to each station from its zone's trip ends, or from their centre."""
    weights = zone_shares(points, points.pickups + points.dropoffs)[zone]
    if from_centre:
        return np.diagonal(roads.miles(xy, weights @ points.xy, walking=True)).copy()
    walks = np.maximum(roads.miles(xy, points.xy, walking=True), _FROM_CENTRE * points.side_mi)
    return np.asarray((weights * walks).sum(axis=1))


def _samples(points: DemandPoints) -> Floats:
    steps = (np.arange(_SAMPLES) + 0.5) / _SAMPLES - 0.5
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    return (points.xy[:, None] + points.side_mi[:, None, None] * offsets).reshape(-1, 2)
