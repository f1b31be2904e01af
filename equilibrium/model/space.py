"""How far one place is from another: on a street grid, or along a road graph."""

from functools import cached_property
from typing import Protocol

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

MAX_STOPPING_POINTS = 8000
"""The table of street distances has this many rows at most: 128 MB."""
_NEAR_MI, _DETOUR = 3.0, 1.3
_TABLES = Memory[tuple[NDArray[np.uint16], float]](1)


class Space(Protocol):
    """What the fleet needs to know of geometry."""

    def places(self, xy: Floats) -> Places: ...

    def xy(self, places: Places) -> Floats: ...

    def miles(self, start: Place, end: Place) -> float: ...

    def table(self, starts: Places, ends: Places) -> Floats:
        """Give the miles (start, end)."""

    def nearest(self, starts: Places, count: int, end: Place) -> tuple[int, float]:
        """Find which of the first `count` starts is nearest to `end`, and how near."""

    def ranked(self, starts: Places, counts: Ints, end: Place, rank: int) -> tuple[int, int, float]:
        """Among the first `counts` starts of each row, find the `rank`-th nearest to `end`."""


class Grid:
    """L1 distance along the city's street grid."""

    def __init__(self, angle_deg: float) -> None:
        self._turn = np.exp(1j * np.radians(angle_deg))
        self.nearest, self.pickup_table = nearest_on_grid, self.table

    def places(self, xy: Floats) -> Places:
        return np.asarray((xy[:, 0] + 1j * xy[:, 1]) * self._turn)

    def xy(self, places: Places) -> Floats:
        turned = places / self._turn
        return np.column_stack((turned.real, turned.imag))

    def miles(self, start: Place, end: Place) -> float:
        return abs(start.real - end.real) + abs(start.imag - end.imag)

    def table(self, starts: Places, ends: Places) -> Floats:
        return _table_on_grid(starts, ends)

    def ranked(self, starts: Places, counts: Ints, end: Place, rank: int) -> tuple[int, int, float]:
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
    def _table(self) -> tuple[NDArray[np.uint16], float]:
        streets, junctions = self._streets, self._junctions
        key = tuple(a.tobytes() for a in (streets.tail, streets.head, streets.miles, junctions))
        return _TABLES.get(key, lambda: _distance_table(streets, junctions))

    @cached_property
    def _steps_to(self) -> NDArray[np.uint16]:
        return self._table[0]

    @cached_property
    def _step_mi(self) -> float:
        return self._table[1]

    @cached_property
    def _backwards(self) -> "csr_array[np.float64]":
        return _backward_graph(self._streets)

    @classmethod
    def of(cls, streets: Streets, layout: Layout) -> "Roads":
        count = len(streets.node_xy)
        if count <= MAX_STOPPING_POINTS:
            return cls(streets, np.arange(count))
        generator = np.random.default_rng(0)
        zones = generator.integers(len(layout.city.zones), size=20 * MAX_STOPPING_POINTS)
        ends = [scatter.draw(zones, generator) for scatter in (layout.pickups, layout.dropoffs)]
        _, nearest = KDTree(streets.node_xy).query(np.hstack(ends).reshape(-1, 2))
        junctions, first_met = np.unique(nearest, return_index=True)
        return cls(streets, junctions[np.argsort(first_met)[:MAX_STOPPING_POINTS]])

    def places(self, xy: Floats) -> Places:
        return np.asarray(self._tree.query(xy)[1], dtype=np.complex128)

    def xy(self, places: Places) -> Floats:
        return self._xy[places.real.astype(np.int64)]

    def miles(self, start: Place, end: Place) -> float:
        return self._step_mi * self._steps_to.item(int(end.real), int(start.real))

    def table(self, starts: Places, ends: Places) -> Floats:
        rows, columns = ends.real.astype(np.int64), starts.real.astype(np.int64)
        return np.asarray(self._step_mi * self._steps_to[rows, columns[:, None]])

    def pickup_table(self, starts: Places, ends: Places) -> Floats:
        """Search only near each end, which needs no table. Farther off, take a usual detour."""
        rows, columns = (self._junctions[each.real.astype(np.int64)] for each in (ends, starts))
        near = dijkstra(self._backwards, indices=rows, limit=_NEAR_MI)[:, columns].T
        straight = np.linalg.norm(self.xy(starts)[:, None] - self.xy(ends), axis=2)
        return np.where(np.isfinite(near), near, np.maximum(_DETOUR * straight, _NEAR_MI))

    def nearest(self, starts: Places, count: int, end: Place) -> tuple[int, float]:
        index, steps = _nearest_by_road(starts, count, self._steps_to[int(end.real)])
        return index, self._step_mi * steps

    def ranked(self, starts: Places, counts: Ints, end: Place, rank: int) -> tuple[int, int, float]:
        row, index, steps = _ranked(starts, counts, end, rank, self._steps_to[int(end.real)])
        return row, index, self._step_mi * steps


def _distance_table(streets: Streets, junctions: Ints) -> tuple[NDArray[np.uint16], float]:
    """Give distances (end, start) in 16-bit steps, and the step's length."""
    backwards = _backward_graph(streets)
    there, back = (dijkstra(g, indices=[0]).max() for g in (backwards, backwards.T.tocsr()))
    step_mi = max(float(there + back), 1e-9) / np.iinfo(np.uint16).max
    steps = np.empty((len(junctions), len(junctions)), dtype=np.uint16)
    for first in range(0, len(junctions), 100):
        miles = dijkstra(backwards, indices=junctions[first : first + 100])
        steps[first : first + 100] = np.rint(miles[:, junctions] / step_mi)
    return steps, step_mi


def _backward_graph(streets: Streets) -> "csr_array[np.float64]":
    count = len(streets.node_xy)
    # A sparse matrix would add parallel streets together, so keep only the shortest.
    by_length = np.argsort(streets.miles, kind="stable")
    _, first = np.unique((streets.head * count + streets.tail)[by_length], return_index=True)
    kept = by_length[first]
    ends = (streets.head[kept].astype(np.int32), streets.tail[kept].astype(np.int32))
    return csr_array((np.maximum(streets.miles[kept], 1e-9), ends), shape=(count, count))


@compiled
def _table_on_grid(starts: Places, ends: Places) -> Floats:
    miles = np.empty((len(starts), len(ends)))
    for row, start in enumerate(starts):
        for column, end in enumerate(ends):
            miles[row, column] = abs(start.real - end.real) + abs(start.imag - end.imag)
    return miles


@compiled
def nearest_on_grid(starts: Places, count: int, end: Place) -> tuple[int, float]:
    best, least = 0, np.inf
    for index in range(count):
        miles = abs(starts[index].real - end.real) + abs(starts[index].imag - end.imag)
        if miles < least:
            best, least = index, miles
    return best, least


@compiled
def _nearest_by_road(starts: Places, count: int, steps: NDArray[np.uint16]) -> tuple[int, float]:
    best, least = 0, np.inf
    for index in range(count):
        if steps[int(starts[index].real)] < least:
            best, least = index, float(steps[int(starts[index].real)])
    return best, least


@compiled
def _ranked(
    starts: Places, counts: Ints, end: Place, rank: int, steps: NDArray[np.uint16] | None
) -> tuple[int, int, float]:
    """Keep the `rank` nearest in order. With fewer starts than that, the distance is infinite."""
    least, found = np.full(rank, np.inf), np.zeros(rank, dtype=np.int64)
    last = np.inf
    for row in range(len(counts)):
        for index in range(counts[row]):
            start = starts[row, index]
            if steps is None:
                far = abs(start.real - end.real) + abs(start.imag - end.imag)
            else:
                far = float(steps[int(start.real)])
            if far < last:
                at = rank - 1
                while at > 0 and least[at - 1] > far:
                    least[at], found[at] = least[at - 1], found[at - 1]
                    at -= 1
                least[at], found[at] = far, row * starts.shape[1] + index
                last = least[-1]
    return found[-1] // starts.shape[1], found[-1] % starts.shape[1], last
