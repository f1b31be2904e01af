"""Which policies to try next, judged by interpolating between those already solved."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

from equilibrium.arrays import Floats
from sim.results.search import PolicyPoint
from sim.scenario.search import Search

Policy = tuple[float, float | None]
"""A subsidy and a wait cap."""
Bounds = dict[str, tuple[float, float]]
"""By figure, its floor and its ceiling."""
_CANDIDATES = 241
"""Along each instrument, the values at which the interpolation is looked at."""


class Surrogate:
    """The policies with a cap, or those without. A position is a share of each range."""

    def __init__(self, search: Search, *, capped: bool) -> None:
        self._search, self._capped = search, capped
        ranges = [search.subsidy, *filter(None, [search.max_wait_min] * capped)]
        self._low = np.array([each.min for each in ranges])
        self._width = np.array([each.max - each.min for each in ranges])
        self._is_free = self._width > 0

    def grid(self) -> list[Policy]:
        return [self._policy(position) for position in self._lattice(self._search.levels)]

    def propose(
        self, tried: Mapping[Policy, PolicyPoint], bounds: Bounds, reach: float
    ) -> list[Policy]:
        """Give the policy that looks best, and its neighbours `reach` away."""
        points = [point for point in tried.values() if self._holds(point)]
        if not self._is_free.any():
            return []
        positions = self._lattice(_CANDIDATES)
        measure = self._interpolate(points, self._search.minimise, positions)
        excess = np.where(np.isnan(measure), np.inf, 0.0)
        for name, (low, high) in bounds.items():
            values = self._interpolate(points, name, positions)
            beyond = np.abs(np.clip(values, low, high) - values) / np.maximum(np.abs(values), 1e-9)
            excess += np.nan_to_num(beyond, nan=np.inf, posinf=np.inf)
        if np.isinf(excess).all():
            return []
        centre, axes = positions[np.lexsort((measure, excess))[0]], np.eye(positions.shape[1])
        around = centre + reach * np.vstack((0 * axes[:1], axes, -axes))
        return [self._policy(position) for position in np.clip(around, 0, 1)]

    def along_frontier(self, tried: Mapping[Policy, PolicyPoint]) -> list[Policy]:
        """Give the policies that look best, from all weight on one axis to all on the other."""
        points = [point for point in tried.values() if self._holds(point)]
        if not self._is_free.any():
            return []
        positions = self._lattice(_CANDIDATES)
        figures = np.array([self._interpolate(points, n, positions) for n in self._search.axes])
        if np.isnan(figures).all():
            return []
        # Weigh each axis by its span between the two ends of the frontier.
        span = np.ptp(figures[:, np.nanargmin(figures, axis=1)], axis=1)
        share = np.linspace(0, 1, self._search.levels)
        weights = np.column_stack((share, 1 - share)) / np.maximum(span, 1e-12)
        return [self._policy(positions[n]) for n in np.nanargmin(weights @ figures, axis=1)]

    def _interpolate(self, points: Sequence[PolicyPoint], name: str, positions: Floats) -> Floats:
        """Estimate a figure. It is NaN wherever the nearest point tried does not have it."""
        known = np.array([self._position(point) for point in points])
        values = np.array([point.figures.get(name) for point in points], dtype=np.float64)
        exists = ~np.isnan(values)
        nearest = np.asarray(values[KDTree(known).query(positions)[1]])
        if not exists.any() or np.linalg.matrix_rank(known[exists] - known[exists][0]) < len(
            known.T
        ):
            return nearest  # too few points for a surface
        surface = RBFInterpolator(known[exists], values[exists], kernel="cubic", smoothing=1e-12)
        return np.where(np.isnan(nearest), np.nan, surface(positions))

    def _lattice(self, levels: int) -> Floats:
        free = int(self._is_free.sum())
        return np.indices([levels] * free).reshape(free, levels**free).T / (levels - 1)

    def _policy(self, position: Floats) -> Policy:
        values = self._low.copy()
        values[self._is_free] += position * self._width[self._is_free]
        subsidy, *cap = np.clip(values.round(3), self._low, self._low + self._width).tolist()
        return subsidy, cap[0] if cap else None

    def _position(self, point: PolicyPoint) -> Floats:
        values = np.array([point.subsidy, point.max_wait_min][: len(self._low)])
        return np.asarray((values - self._low)[self._is_free] / self._width[self._is_free])

    def _holds(self, point: PolicyPoint) -> bool:
        return (point.max_wait_min is not None) == self._capped and point.subsidy >= self._low[0]
