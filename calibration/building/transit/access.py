"""Whose station is whose: each trip end walks to its nearest stop, in its zone or another."""

from dataclasses import dataclass

import numpy as np

from calibration.building.streets.distances import Roads, zone_shares
from equilibrium.arrays import Floats, Ints, ratio
from equilibrium.model.city import DemandPoints

# Stops are closer together than cells, so each cell is sampled at this many points a side.
_SAMPLES = 4


@dataclass(frozen=True, eq=False)
class Catchments:
    """(zone, station): the share of the zone's trip ends, and their mean walk to their own stop."""

    share: Floats
    walk_mi: Floats
    ends: Floats
    """(zone,) trip ends an hour."""

    @property
    def mean_walk_mi(self) -> float:
        return float(np.average((self.share * self.walk_mi).sum(axis=1), weights=self.ends))


def catchments(points: DemandPoints, roads: Roads, stop_xy: Floats, station: Ints) -> Catchments:
    """Share out each zone's trip ends among the stations. `station` numbers each stop's."""
    steps = (np.arange(_SAMPLES) + 0.5) / _SAMPLES - 0.5
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    xy = (points.xy[:, None] + points.side_mi[:, None, None] * offsets).reshape(-1, 2)
    miles, stop = roads.walk_to_nearest(xy, stop_xy)
    ends = points.pickups + points.dropoffs
    weight = np.repeat(zone_shares(points, ends).sum(axis=0), len(offsets)) / len(offsets)
    pair = np.repeat(points.zone, len(offsets)), station[stop]
    share, walked = np.zeros((2, points.zone.max() + 1, station.max() + 1))
    np.add.at(share, pair, weight)
    np.add.at(walked, pair, weight * miles)
    return Catchments(share, ratio(walked, share), np.bincount(points.zone, ends).astype(float))
