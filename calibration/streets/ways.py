"""The graph that every street reader gives: junctions, and an edge for each way along a block."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from pyproj import Geod
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from calibration.files.projection import KM_PER_MILE, Projection
from calibration.streets.tags import Tags, directions
from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import Streets

METRES_PER_MILE = 1000 * KM_PER_MILE
_GLOBE = Geod(a=6_371_009, b=6_371_009)  # as OSMnx has it
_BETWEEN_WAYS_M = 10
_ANOTHER_CITY_MI = 25
# Sparse matrices read a length of zero as no street at all.
_SHORTEST_MI = 1e-6


@dataclass(frozen=True, eq=False)
class StreetMap:
    """Drivable streets, a count of what was left out, and `notes` on what had to be assumed."""

    lon_lat: Floats
    edges: Ints
    """(edge, 2): the junctions that it leads from and to."""
    metres: Floats
    closed_ways: int = 0
    broken_ways: int = 0
    barriers: int = 0
    notes: Sequence[str] = ()

    def only(self, junctions: Bools) -> Self:
        kept = junctions[self.edges].all(axis=1)
        edges = (junctions.cumsum() - 1)[self.edges[kept]]
        return replace(self, lon_lat=self.lon_lat[junctions], edges=edges, metres=self.metres[kept])

    def parts(self, connection: Literal["weak", "strong"]) -> Ints:
        """Give the connected part that each junction is in."""
        links = coo_array((np.ones(len(self.edges)), self.edges.T), (len(self.lon_lat),) * 2)
        return connected_components(links, connection=connection)[1].astype(np.int64)

    def largest_part(self) -> Self:
        """Keep the largest part in which a car can get from anywhere to anywhere."""
        sizes = np.bincount(part := self.parts("strong"))
        if sizes.max(initial=0) < 2:
            raise InputError(Problem("has no connected streets for cars. Give a road network."))
        return self.only(part == sizes.argmax())

    def in_miles(self, projection: Projection) -> Streets:
        """Put it on a city's map, with only the shortest of parallel edges and no loops."""
        xy = projection.to_miles(self.lon_lat)
        if (gap := np.linalg.norm(xy, axis=1).min()) > _ANOTHER_CITY_MI:
            message = f"its streets are {gap:,.0f} miles from the city. Check the file and its CRS."
            raise InputError(Problem(message))
        order = np.argsort(self.metres)
        edges, shortest = np.unique(self.edges[order], axis=0, return_index=True)
        miles = np.maximum(self.metres[order[shortest]] / METRES_PER_MILE, _SHORTEST_MI)
        real = edges[:, 0] != edges[:, 1]
        return Streets(xy, edges[real, 0], edges[real, 1], miles[real])


def metres_between(one: Floats, other: Floats) -> Floats:
    """Measure on the globe, since a flat map stretches far from its centre."""
    return np.asarray(_GLOBE.inv(*one.T, *other.T)[2])


def end_to_end(lon_lat: Floats, way: Ints) -> Floats:
    """Lay the ways in a row, a little apart, and give the metres along it of each vertex."""
    steps = np.where(np.diff(way), _BETWEEN_WAYS_M, metres_between(lon_lat[:-1], lon_lat[1:]))
    return np.append(0.0, steps.cumsum())


def blocks(
    tags: list[Tags], way: Ints, along: Floats, junction: Ints, barriers: Floats, reach_m: float = 0
) -> tuple[Ints, Floats]:
    """Give edges and their metres, from the junctions that each way passes, in order.

    `along` and `barriers` are as `end_to_end` measures. A barrier closes each block that it is on.
    """
    barriers = np.sort(barriers)
    before = np.searchsorted(barriers, along[:-1] - reach_m)
    is_clear = before == np.searchsorted(barriers, along[1:] + reach_m, "right")
    is_block = is_clear & (np.diff(way) == 0) & (np.diff(junction) != 0)
    allowed = np.array([directions(each) for each in tags], dtype=bool).reshape(-1, 2)
    forward, backward = allowed[way[:-1]].T & is_block
    ends, metres = np.column_stack([junction[:-1], junction[1:]]), np.diff(along)
    edges = np.vstack([ends[forward], ends[backward, ::-1]])
    return edges, np.concatenate([metres[forward], metres[backward]])
