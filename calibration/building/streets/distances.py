"""Street distances between zones, and from a zone's trip ends to its stations."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from equilibrium.arrays import Floats, Ints, ratio
from equilibrium.model.city import DemandPoints, Streets

# The mean grid distance between two random points of a unit square.
_ACROSS_SQUARE = 2 / 3
# And from its centre to a random point.
_FROM_CENTRE = 1 / 2
_SOURCES_AT_ONCE = 128


class Roads(Protocol):
    """A way to measure trips."""

    def miles(self, origins: Floats, destinations: Floats, *, walking: bool = False) -> Floats:
        """Return (origin, destination) miles between positions."""

    def walk_to_nearest(self, origins: Floats, stops: Floats) -> tuple[Floats, Ints]:
        """Return the miles on foot from each origin to its nearest stop, and that stop's number."""


@dataclass(frozen=True)
class Grid:
    """Streets everywhere, at right angles, turned clockwise from north by `angle_deg`."""

    angle_deg: float

    def miles(self, origins: Floats, destinations: Floats, *, walking: bool = False) -> Floats:  # noqa: ARG002
        return np.asarray(cdist(origins @ self._axes, destinations @ self._axes, "cityblock"))

    def walk_to_nearest(self, origins: Floats, stops: Floats) -> tuple[Floats, Ints]:
        miles, stop = KDTree(stops @ self._axes).query(origins @ self._axes, p=1)
        return np.asarray(miles, dtype=float), np.asarray(stop, dtype=np.int64)

    @property
    def _axes(self) -> Floats:
        cos, sin = np.cos(np.radians(self.angle_deg)), np.sin(np.radians(self.angle_deg))
        return np.array([[cos, sin], [-sin, cos]])


class Network:
    """Shortest paths between the junctions nearest to each position."""

    def __init__(self, streets: Streets) -> None:
        self._xy = streets.node_xy
        self._junctions = KDTree(streets.node_xy)
        shape = (len(streets.node_xy),) * 2
        self._graph = csr_array((streets.miles, (streets.tail, streets.head)), shape=shape)

    def nearest(self, xy: Floats) -> tuple[Floats, Ints]:
        """Return the miles to the nearest junction, and its number."""
        miles, junction = self._junctions.query(xy)
        return np.asarray(miles, dtype=float), np.asarray(junction, dtype=np.int64)

    def miles(self, origins: Floats, destinations: Floats, *, walking: bool = False) -> Floats:
        tails, heads = self.nearest(origins)[1], self.nearest(destinations)[1]
        batches = np.split(tails, range(_SOURCES_AT_ONCE, len(tails), _SOURCES_AT_ONCE))
        paths = [dijkstra(self._graph, not walking, indices=each)[:, heads] for each in batches]
        # Far from any street, two positions may share a junction: never beat the straight line.
        return np.asarray(np.maximum(np.vstack(paths), cdist(origins, destinations)))

    def walk_to_nearest(self, origins: Floats, stops: Floats) -> tuple[Floats, Ints]:
        tails, heads = self.nearest(origins)[1], self.nearest(stops)[1]
        paths, _, reached = dijkstra(
            self._graph, False, indices=np.unique(heads), min_only=True, return_predecessors=True
        )
        # Several stops may share the junction reached. Lifting each junction's stops onto a plane
        # of their own lets one search find the nearest of them.
        apart = 2 * np.ptp(np.vstack([origins, stops]), axis=0).sum() + 1
        lifted = KDTree(np.column_stack([stops, apart * heads]))
        straight, stop = lifted.query(np.column_stack([origins, apart * reached[tails]]))
        return np.asarray(np.maximum(paths[tails], straight)), np.asarray(stop, dtype=np.int64)


def grid_angle(streets: Streets) -> float:
    """Find the streets' dominant turn from north, in (−45, 45] degrees, weighted by length."""
    east, north = (streets.node_xy[streets.head] - streets.node_xy[streets.tail]).T
    # Four times the bearing is the same for all four arms of a crossroads.
    votes = np.hypot(east, north) * np.exp(4j * np.arctan2(east, north))
    return round(float(np.degrees(np.angle(votes.sum())) / 4), 1)


def point_miles(points: DemandPoints, roads: Roads) -> Floats:
    """Return (point, point) miles. A trip from a point to itself crosses its square."""
    miles = roads.miles(points.xy, points.xy)
    np.fill_diagonal(miles, _ACROSS_SQUARE * points.side_mi)
    return miles


def access_miles(
    points: DemandPoints, roads: Roads, xy: Floats, zone: Ints, *, from_centre: bool
) -> Floats:
    """Return the walk to each station from its zone's trip ends, or from their centre."""
    weights = zone_shares(points, points.pickups + points.dropoffs)[zone]
    if from_centre:
        return np.diagonal(roads.miles(xy, weights @ points.xy, walking=True)).copy()
    walks = np.maximum(roads.miles(xy, points.xy, walking=True), _FROM_CENTRE * points.side_mi)
    return np.asarray((weights * walks).sum(axis=1))


def zone_shares(points: DemandPoints, weight: Floats) -> Floats:
    """Return (zone, point) shares of each zone's weight; by area in a zone that has none."""
    member = points.zone == np.arange(points.zone.max() + 1)[:, None]
    weights = np.where((member @ weight > 0)[:, None], weight, points.side_mi**2) * member
    return ratio(weights, weights.sum(axis=1, keepdims=True))
