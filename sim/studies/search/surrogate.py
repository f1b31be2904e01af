"""Which policies to try next, judged by interpolating between those already solved."""

from collections.abc import Collection, Mapping

import numpy as np
from scipy.spatial import KDTree

from equilibrium.arrays import Floats
from equilibrium.model.levers import LEVERS
from sim.results.search import PolicyPoint
from sim.scenario.search import Search

Setting = tuple[float | None, ...]
"""The value of each lever searched, in the order of `Search.ranges`. None is no cap."""
Tried = Mapping[Setting, PolicyPoint]
Bounds = dict[str, tuple[float, float]]
"""By figure, its floor and its ceiling."""
_CANDIDATES = 241
"""Along each of one or two levers, the values at which the interpolation is looked at."""
_MOST_ON_A_GRID = 2
"""With more levers than this a grid is too large, so an evenly spread sample stands in for it."""
_SAMPLED_CANDIDATES = 10_000
_CLOSER = 0.3
"""The width, as a share of each range, of a second look around the sample's best candidate."""


class Surrogate:
    """The policies that leave out the caps in `lifted`. A position is a share of each range."""

    def __init__(self, search: Search, lifted: Collection[str]) -> None:
        self._search = search
        ranges = search.ranges
        self._is_set = [name not in lifted for name in ranges]
        self._decimals = [0 if LEVERS[name].is_whole else 3 for name in ranges]
        self._low = np.array([each.min for each in ranges.values()])
        self._high = np.array([each.max for each in ranges.values()])
        self._is_free = (self._high > self._low) & np.array(self._is_set, dtype=np.bool_)
        self._free = int(self._is_free.sum())

    def grid(self) -> list[Setting]:
        levels = self._search.levels
        return [self._setting(each) for each in self._spread(levels, levels**2 * self._free // 2)]

    def propose(self, tried: Tried, bounds: Bounds, reach: float) -> list[Setting]:
        """Give the policy that looks best, and its neighbours `reach` away."""
        if not self._free:
            return []
        positions = self._spread(_CANDIDATES, _SAMPLED_CANDIDATES)
        centre = self._best(tried, bounds, positions)
        if centre is not None and self._free > _MOST_ON_A_GRID:
            near = np.clip(centre + _CLOSER * (positions - 0.5), 0, 1)
            centre = self._best(tried, bounds, np.vstack((centre, near)))
        if centre is None:
            return []
        axes = np.eye(self._free)
        around = centre + reach * np.vstack((0 * axes[:1], axes, -axes))
        return [self._setting(position) for position in np.clip(around, 0, 1)]

    def along_frontier(self, tried: Tried) -> list[Setting]:
        """Give the policies that look best, from all weight on one axis to all on the other."""
        if not self._free:
            return []
        positions = self._spread(_CANDIDATES, _SAMPLED_CANDIDATES)
        figures = np.array([self._interpolate(tried, n, positions) for n in self._search.axes])
        if np.isnan(figures).all():
            return []
        # Weigh each axis by its span between the two ends of the frontier.
        span = np.ptp(figures[:, np.nanargmin(figures, axis=1)], axis=1)
        share = np.linspace(0, 1, self._search.levels)
        weights = np.column_stack((share, 1 - share)) / np.maximum(span, 1e-12)
        return [self._setting(positions[n]) for n in np.nanargmin(weights @ figures, axis=1)]

    def _best(self, tried: Tried, bounds: Bounds, positions: Floats) -> Floats | None:
        """Give the position that looks best among those that look least beyond the limits."""
        loss = self._search.sign * self._interpolate(tried, self._search.objective, positions)
        excess = np.where(np.isnan(loss), np.inf, 0.0)
        for name, (low, high) in bounds.items():
            values = self._interpolate(tried, name, positions)
            beyond = np.abs(np.clip(values, low, high) - values) / np.maximum(np.abs(values), 1e-9)
            excess += np.nan_to_num(beyond, nan=np.inf, posinf=np.inf)
        return None if np.isinf(excess).all() else positions[np.lexsort((loss, excess))[0]]

    def _interpolate(self, tried: Tried, name: str, positions: Floats) -> Floats:
        """Estimate a figure. It is NaN wherever the nearest point tried does not have it."""
        own = [each for each in tried if [value is not None for value in each] == self._is_set]
        known = np.array([self._position(each) for each in own])
        values = np.array([tried[each].figures.get(name) for each in own], dtype=np.float64)
        exists = ~np.isnan(values)
        nearest = np.asarray(values[KDTree(known).query(positions)[1]])
        if not exists.any() or np.linalg.matrix_rank(known[exists] - known[exists][0]) < self._free:
            return nearest  # too few points for a surface
        from scipy.interpolate import RBFInterpolator

        surface = RBFInterpolator(known[exists], values[exists], kernel="cubic", smoothing=1e-12)
        return np.where(np.isnan(nearest), np.nan, surface(positions))

    def _spread(self, levels: int, sampled: int) -> Floats:
        """Give a grid with `levels` a side or, for many levers, a sample that starts at zero."""
        free = self._free
        if free <= _MOST_ON_A_GRID:
            return np.indices([levels] * free).reshape(free, levels**free).T / (levels - 1)
        from scipy.stats import qmc  # slow to load

        # Stretched past the ends of the ranges, where the best policy often lies.
        sample = qmc.Sobol(free, scramble=False).random_base2(int(np.ceil(np.log2(sampled))))
        return np.asarray(np.clip(1.2 * sample[:sampled] - 0.1, 0, 1))

    def _setting(self, position: Floats) -> Setting:
        values = self._low.copy()
        values[self._is_free] += position * (self._high - self._low)[self._is_free]
        rounded = np.clip(list(map(np.round, values, self._decimals)), self._low, self._high)
        return tuple(v if s else None for v, s in zip(rounded.tolist(), self._is_set, strict=True))

    def _position(self, setting: Setting) -> Floats:
        above = np.array(setting, dtype=np.float64) - self._low
        return np.asarray(above[self._is_free] / (self._high - self._low)[self._is_free])
