"""Centres and groups of things on a map."""

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from equilibrium.arrays import Floats, Ints

Shapes = NDArray[np.object_]


def centroids(shapes: Shapes) -> Floats:
    return np.asarray(shapely.get_coordinates(shapely.centroid(shapes)))


def centres(xy: Floats, group: Ints, weight: Floats | None = None) -> Floats:
    """Give the mean position of each group's points."""
    weight = np.ones(len(xy)) if weight is None else weight
    sums = np.column_stack([np.bincount(group, weight * axis) for axis in xy.T])
    return sums / np.bincount(group, weight)[:, None]


def components(count: int, pairs: ArrayLike) -> Ints:
    """Give the group of each of `count` things, where `pairs` of them belong together."""
    tail, head = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    links = coo_array((np.ones(len(tail)), (tail, head)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)
