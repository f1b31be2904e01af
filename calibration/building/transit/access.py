"""Whose station is whose: each trip end walks to its nearest stop, in its zone or another."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from calibration.building.streets.distances import Roads, zone_shares
from equilibrium.arrays import Floats, Ints, ratio
from equilibrium.model.city import DemandPoints

# Stops are closer together than cells, so each cell is sampled at this many points a side.
_SAMPLES = 4
_DETOUR = 4 / np.pi  # of a street grid, over all directions


@dataclass(frozen=True, eq=False)
class Catchments:
    """(zone, station): the share of the zone's trip ends, and their mean walk to its lines."""

    share: Floats
    walk_mi: Floats
    ends: Floats
    """(zone,) trip ends an hour."""

    @property
    def mean_walk_mi(self) -> float:
        return float(np.average((self.share * self.walk_mi).sum(axis=1), weights=self.ends))


def catchments(
    points: DemandPoints, roads: Roads, stop_xy: Floats, station: Ints, calls: Floats
) -> Catchments:
    """Share out each zone's trip ends among the stations.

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
    return Catchments(share, ratio(walked, share), np.bincount(points.zone, ends).astype(float))


def ends_by_stop(points: DemandPoints, roads: Roads, stop_xy: Floats) -> Floats:
    """Count the trip ends to which each stop is the nearest."""
    stop = roads.walk_to_nearest(_samples(points), stop_xy)[1]
    ends = np.repeat(points.pickups + points.dropoffs, _SAMPLES**2) / _SAMPLES**2
    return np.bincount(stop, ends, len(stop_xy)).astype(float)


def _samples(points: DemandPoints) -> Floats:
    steps = (np.arange(_SAMPLES) + 0.5) / _SAMPLES - 0.5
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    return (points.xy[:, None] + points.side_mi[:, None, None] * offsets).reshape(-1, 2)
