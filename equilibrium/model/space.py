"""How far one place is from another: on a street grid, or along a road graph."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from equilibrium.arrays import Floats, Ints, compiled
from equilibrium.model.city import Streets
from equilibrium.model.layout import Layout
from equilibrium.remembering import Memory

Place = complex
"""A position as one number, which is cheap to store and pass. Only its space can read it."""
Places = NDArray[np.complex128]
_Steps = NDArray[np.uint16]

MAX_STOPPING_POINTS = 8000
"""The table of street distances has this many rows at most: 128 MB."""
_NEAR_MI, _DETOUR = 3.0, 1.3
_TABLES, _SAMPLES = Memory[tuple[_Steps, float]](1), Memory[Ints](1)


class Grid:
    """L1 distance along the city's street grid."""

    def __init__(self, angle_deg: float) -> None:
        self._turn = np.exp(1j * np.radians(angle_deg))
        self.nearest = nearest_on_grid
        self.table = self.pickup_table = _table_on_grid

    def places(self, xy: Floats) -> Places:
        return np.asarray((xy[:, 0] + 1j * xy[:, 1]) * self._turn)

    def xy(self, places: Places) -> Floats:
        turned = places / self._turn
        return np.column_stack((turned.real, turned.imag))

    def miles(self, start: Place, end: Place) -> float:
        return abs(start.real - end.real) + abs(start.imag - end.imag)

    def ranked(self, starts: Places, counts: Ints, end: Place, rank: int) -> tuple[int, int, float]:
        """Among the first `counts` starts of each row, find the `rank`-th nearest to `end`."""
        return _ranked(starts, counts, end, rank, None)


class Roads:
    """Shortest paths between stopping points, all found once. A place is a point's number.

    Every junction is a stopping point, unless there are too many; then those nearest to a
    sample of trip ends are.
    """

    def __init__(self, streets: Streets, junctions: Ints) -> None:
        self._xy = streets.node_xy[junctions]
        self._tree = KDTree(self._xy)
        self._streets, self._junctions = streets, junctions

    @cached_property
    def _table(self) -> tuple[_Steps, float]:
        """The distances (end, start) in 16-bit steps, and a step's miles."""
        streets, junctions = self._streets, self._junctions
        key = tuple(a.tobytes() for a in (streets.tail, streets.head, streets.miles, junctions))
        return _TABLES.get(key, lambda: _distance_table(self._backwards, junctions))

    @cached_property
    def _backwards(self) -> "csr_array[np.float64]":
        streets, count = self._streets, len(self._streets.node_xy)
        # A sparse matrix would add parallel streets together, so keep only the shortest.
        by_length = np.argsort(streets.miles, kind="stable")
        _, first = np.unique((streets.head * count + streets.tail)[by_length], return_index=True)
        kept = by_length[first]
        ends = (streets.head[kept].astype(np.int32), streets.tail[kept].astype(np.int32))
        return csr_array((np.maximum(streets.miles[kept], 1e-9), ends), shape=(count, count))

    @classmethod
    def of(cls, streets: Streets, layout: Layout) -> "Roads":
        count = len(streets.node_xy)
        if count <= MAX_STOPPING_POINTS:
            return cls(streets, np.arange(count))
        key = layout.city.digest, streets.node_xy.tobytes()
        return cls(streets, _SAMPLES.get(key, lambda: _near_trip_ends(streets, layout)))

    def places(self, xy: Floats) -> Places:
        return np.asarray(self._tree.query(xy)[1], dtype=np.complex128)

    def xy(self, places: Places) -> Floats:
        return self._xy[places.real.astype(np.int64)]

    def miles(self, start: Place, end: Place) -> float:
        steps_to, step_mi = self._table
        return step_mi * steps_to.item(int(end.real), int(start.real))

    def table(self, starts: Places, ends: Places) -> Floats:
        steps_to, step_mi = self._table
        rows, columns = ends.real.astype(np.int64), starts.real.astype(np.int64)
        return np.asarray(step_mi * steps_to[rows, columns[:, None]])

    def pickup_table(self, starts: Places, ends: Places) -> Floats:
        """Search only near each end, which needs no table. Farther off, take a usual detour."""
        rows, columns = (self._junctions[each.real.astype(np.int64)] for each in (ends, starts))
        near = dijkstra(self._backwards, indices=rows, limit=_NEAR_MI)[:, columns].T
        straight = np.linalg.norm(self.xy(starts)[:, None] - self.xy(ends), axis=2)
        return np.where(np.isfinite(near), near, np.maximum(_DETOUR * straight, _NEAR_MI))

    def nearest(self, starts: Places, count: int, end: Place) -> tuple[int, float]:
        steps_to, step_mi = self._table
        index, steps = _nearest(starts, count, end, steps_to[int(end.real)])
        return index, step_mi * steps

    def ranked(self, starts: Places, counts: Ints, end: Place, rank: int) -> tuple[int, int, float]:
        steps_to, step_mi = self._table
        row, index, steps = _ranked(starts, counts, end, rank, steps_to[int(end.real)])
        return row, index, step_mi * steps


Space = Grid | Roads
"""All that the fleet knows of geometry. The two have the same methods."""


def _near_trip_ends(streets: Streets, layout: Layout) -> Ints:
    generator = np.random.default_rng(0)
    zones = generator.integers(len(layout.city.zones), size=20 * MAX_STOPPING_POINTS)
    ends = [scatter.draw(zones, generator) for scatter in (layout.pickups, layout.dropoffs)]
    _, nearest = KDTree(streets.node_xy).query(np.hstack(ends).reshape(-1, 2))
    junctions, first_met = np.unique(nearest, return_index=True)
    return np.asarray(junctions[np.argsort(first_met)[:MAX_STOPPING_POINTS]], dtype=np.int64)


def _distance_table(backwards: "csr_array[np.float64]", junctions: Ints) -> tuple[_Steps, float]:
    there, back = (dijkstra(g, indices=[0]).max() for g in (backwards, backwards.T.tocsr()))
    step_mi = max(float(there + back), 1e-9) / np.iinfo(np.uint16).max
    steps = np.empty((len(junctions), len(junctions)), dtype=np.uint16)
    for first in range(0, len(junctions), 100):
        miles = dijkstra(backwards, indices=junctions[first : first + 100])
        steps[first : first + 100] = np.rint(miles[:, junctions] / step_mi)
    return steps, step_mi


@compiled
def _apart(start: Place, end: Place, steps: _Steps | None) -> float:
    """Give the miles on a grid, or else the `steps` by road from that start."""
    if steps is None:
        return abs(start.real - end.real) + abs(start.imag - end.imag)
    return float(steps[int(start.real)])


@compiled
def _table_on_grid(starts: Places, ends: Places) -> Floats:
    """Give the miles (start, end)."""
    miles = np.empty((len(starts), len(ends)))
    for row, start in enumerate(starts):
        for column, end in enumerate(ends):
            miles[row, column] = _apart(start, end, None)
    return miles


@compiled
def nearest_on_grid(starts: Places, count: int, end: Place) -> tuple[int, float]:
    """Find which of the first `count` starts is nearest to `end`, and how near."""
    return _nearest(starts, count, end, None)


@compiled
def _nearest(starts: Places, count: int, end: Place, steps: _Steps | None) -> tuple[int, float]:
    best, least = 0, np.inf
    for index in range(count):
        far = _apart(starts[index], end, steps)
        if far < least:
            best, least = index, far
    return best, least


@compiled
def _ranked(
    starts: Places, counts: Ints, end: Place, rank: int, steps: _Steps | None
) -> tuple[int, int, float]:
    """Keep the `rank` nearest in order. With fewer starts than that, the distance is infinite."""
    least, found = np.full(rank, np.inf), np.zeros(rank, dtype=np.int64)
    last = np.inf
    for row in range(len(counts)):
        for index in range(counts[row]):
            far = _apart(starts[row, index], end, steps)
            if far < last:
                at = rank - 1
                while at > 0 and least[at - 1] > far:
                    least[at], found[at] = least[at - 1], found[at - 1]
                    at -= 1
                least[at], found[at] = far, row * starts.shape[1] + index
                last = least[-1]
    return found[-1] // starts.shape[1], found[-1] % starts.shape[1], last
