"""An upper bound on profit by dual decomposition.

At a fixed base fare, profit = Σ own(x_i) + Σ between(x_i, x_j), with x_i one zone's fare and
idle fleet. Let every pair pay each of its zones a transfer that depends on that zone's option.
Transfers cancel, so whatever they are, maximising each zone and each pair separately bounds the
maximum. Good transfers make them all prefer the same options, and then the bound is tight.
They are improved a pair at a time (max-product linear programming, MPLP).
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from equilibrium.arrays import Ints, ratio
from equilibrium.certificate.grids import Bound, Tables, allowance, base_fares_around, grid_around
from equilibrium.model.market import FleetPlan
from equilibrium.solver.climbing import climb
from equilibrium.solver.profit import PlatformProblem

_COARSE, _FINE = 4, 8
_BASE_FARE_FINENESS = 8
_MOST_PASSES = 8
_WORTH_A_PASS = 1e-4


def dual_bound(problem: PlatformProblem, best: FleetPlan) -> Bound:
    """Bound profit at each base fare of a grid. `best` only says where grids should be dense."""
    base_fares = base_fares_around(problem, best.base_fare, fineness=_BASE_FARE_FINENESS)
    anchors = [
        climb(problem, replace(best, base_fare=fare), holds_base_fare=True)
        for fare in base_fares.tolist()
    ]
    profits = np.array([problem.profit(anchor) for anchor in anchors])
    extras, reached = allowance(base_fares, profits), float(profits.max())
    upper, plans = -np.inf, [best]
    for anchor, extra in zip(anchors, extras.tolist(), strict=True):
        # Most base fares are so poor that a coarse grid rules them out.
        found = bound_at(problem, anchor, fineness=_COARSE, enough=reached - extra)
        if found.upper + extra > reached:
            found = bound_at(problem, anchor, fineness=_FINE, enough=reached - extra)
        if found.upper + extra > reached:
            plans.append(climb(problem, found.plan))
        upper = max(upper, found.upper + extra)
    return Bound(upper, max(plans, key=problem.profit))


def bound_at(problem: PlatformProblem, anchor: FleetPlan, *, fineness: int, enough: float) -> Bound:
    """Bound profit at the anchor's base fare, and stop tightening once it is below `enough`."""
    grid = grid_around(problem, anchor, fineness=fineness)
    transfers = _Transfers(Tables(problem, grid), grid.nearest(anchor))
    upper = np.inf
    for _ in range(_MOST_PASSES):
        before, upper = upper, transfers.tighten()
        if upper <= enough or before - upper < _WORTH_A_PASS * abs(upper):
            break
    return Bound(upper, grid.plan(transfers.worth.argmax(axis=1)))


class _Transfers:
    """`paid[i, j]` is what the pair {i, j} pays zone i, and `worth[i]` all that zone i gets."""

    def __init__(self, tables: Tables, anchor: Ints) -> None:
        """Pay each zone its effect on the pair, with the other zone at its anchor.

        A zone then knows its whole loss from leaving its best option. It hands that loss back
        to its pairs, most to those that could gain most from moving both zones at once.
        """
        zones = len(anchor)
        self._tables, self._pairs = tables, list(combinations(range(zones), 2))
        own = np.array([tables.own(zone) for zone in range(zones)])
        self.paid, synergy = np.zeros((zones, *own.shape)), np.zeros((zones, zones))
        for i, j in self._pairs:
            table = tables.between(i, j)
            self.paid[i, j], self.paid[j, i] = table[:, anchor[j]], table[anchor[i]]
            joint = table - self.paid[i, j, :, None] - self.paid[j, i]
            synergy[i, j] = synergy[j, i] = max(joint.max() + table[anchor[i], anchor[j]], 0)
        alone = own + self.paid.sum(axis=1)
        extra = np.array([tables.grid.allowance(zone, alone[zone]) for zone in range(zones)])
        loss = (alone + extra).max(axis=1, keepdims=True) - (alone + extra)
        self.paid += ratio(synergy, synergy.sum(axis=1, keepdims=True))[:, :, None] * loss[:, None]
        self.worth = own + extra + self.paid.sum(axis=1)

    def tighten(self) -> float:
        """Let each pair in turn pay out all it can, half to each zone, and give the bound."""
        for i, j in self._pairs:
            rest_i, rest_j = self.worth[i] - self.paid[i, j], self.worth[j] - self.paid[j, i]
            joint = self._tables.between(i, j) + rest_i[:, None] + rest_j
            self.worth[i], self.worth[j] = joint.max(axis=1) / 2, joint.max(axis=0) / 2
            self.paid[i, j], self.paid[j, i] = self.worth[i] - rest_i, self.worth[j] - rest_j
        return float(self.worth.max(axis=1).sum())
