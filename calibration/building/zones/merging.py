"""Merging many small areas into a few compact zones."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from calibration.building.geometry import Shapes, centres, centroids, components
from equilibrium.arrays import Floats, Ints

_MAX_ROUNDS = 300
# Areas this close are neighbours: about a metre.
_TOUCHING_MI = 0.0006


def compact_zones(shapes: Shapes, count: int) -> Ints:
    """Give each area's zone, from north to south, by k-means on the centres weighted by area.

    Nothing is random, and the order of the areas does not matter.
    """
    xy = centroids(shapes)
    order = np.lexsort(xy.T)
    shapes, xy = shapes[order], xy[order]
    area = shapely.area(shapes)
    zone = _halved(xy, area, count)
    for _ in range(_MAX_ROUNDS):
        moved = np.asarray(KDTree(centres(xy, zone, area)).query(xy)[1], dtype=np.int64)
        if (moved == zone).all() or moved.max() < zone.max() or not np.bincount(moved).all():
            break
        zone = moved
    zone = _without_exclaves(shapes, area, zone)
    rank = np.argsort(np.argsort(-centres(xy, zone, area)[:, 1], kind="stable"))
    return np.asarray(rank[zone][np.argsort(order)])


def _halved(xy: Floats, area: Floats, count: int) -> Ints:
    """Start from parts of about equal area, by cutting across the longer side again and again."""
    zone = np.zeros(len(xy), dtype=np.int64)
    if count == 1:
        return zone
    order, few = np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable"), count // 2
    middles = np.cumsum(area[order]) - area[order] / 2
    cut = np.clip(np.searchsorted(middles, area.sum() * few / count), few, len(xy) - count + few)
    first, rest = order[:cut], order[cut:]
    zone[first] = _halved(xy[first], area[first], few)
    zone[rest] = few + _halved(xy[rest], area[rest], count - few)
    return zone


def _without_exclaves(shapes: Shapes, area: Floats, zone: Ints) -> Ints:
    """Give a part that is cut off from its zone, as by a bay, to a zone that it touches."""
    grown = shapely.buffer(shapes, _TOUCHING_MI, join_style="mitre")
    one, other = shapely.STRtree(shapes).query(grown, "intersects")
    shared = shapely.area(shapely.intersection(grown[one], shapes[other]))
    is_side = (shared > 10 * _TOUCHING_MI**2) | (one == other)  # and not a corner
    one, other = one[is_side], other[is_side]
    part = components(len(zone), np.column_stack([one, other])[zone[one] == zone[other]])
    size = np.bincount(part, area)[part]
    largest = [part[(size * (zone == number)).argmax()] for number in range(zone.max() + 1)]
    settled, zone = np.isin(part, largest), zone.copy()
    while (border := ~settled[one] & settled[other]).any():
        stray = part == part[one[border].min()]
        zone[stray] = np.bincount(zone[other[border & stray[one]]]).argmax()
        settled |= stray
    return zone
