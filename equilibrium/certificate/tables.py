"""The earnings of a zone pair for every option of its origin and of its destination.

A mode's logit weight is a product of a factor for the fares and one for each wait, so a table
needs no exponential of its own. That holds for one platform and a flat logit only.
"""

import numpy as np

from equilibrium.arrays import Floats, compiled
from equilibrium.certificate.grids import Grid
from equilibrium.model import accounts
from equilibrium.model.market import FleetPlan
from equilibrium.model.modes import FIRST_LEG, LAST_LEG, MODES, RIDE
from equilibrium.solver.profit import PlatformProblem

_FIRST, _LAST = FIRST_LEG == RIDE, LAST_LEG == RIDE
_NO_RIDE, _FIRST_ONLY = np.flatnonzero(~_FIRST & ~_LAST), np.flatnonzero(_FIRST & ~_LAST)
(_LAST_ONLY,), (_BOTH_ENDS,) = np.flatnonzero(~_FIRST & _LAST), np.flatnonzero(_FIRST & _LAST)


class Tables:
    """Profit on a grid, in terms of one zone's option (`own`) and of two zones' (`between`)."""

    def __init__(self, problem: PlatformProblem, grid: Grid) -> None:
        self.grid = grid
        self._problem, market, operator = problem, problem.market, problem.operator
        self._one_end, self._both_ends = _fare_terms(problem, grid)
        wait_min = operator.wait_min(grid.idle_vehicles).T
        search_min = wait_min - operator.frictions.delay_min
        per_minute = market.scales.mode * market.weights.wait
        self._patience = np.ascontiguousarray(np.exp(-per_minute[:, None] * search_min[:, None]))
        pickup = accounts.pickup_cost(operator) / 60 * search_min
        self._pickup_cost = np.ascontiguousarray(np.where(np.isfinite(pickup), pickup, 0.0))

    def earnings(self, origin: int, destination: int) -> Floats:
        """Give Σ trips × margin, (origin's option, destination's option)."""
        return _earnings(
            np.ascontiguousarray(self._problem.market.demand[:, origin, destination]),
            np.ascontiguousarray(self._one_end[..., origin, destination]),
            np.ascontiguousarray(self._both_ends[..., origin, destination]),
            (self._patience[origin], self._patience[destination]),
            (self._pickup_cost[origin], self._pickup_cost[destination]),
        )

    def between(self, one: int, other: int) -> Floats:
        """Give the earnings of both directions, (one's option, other's option)."""
        return np.asarray(self.earnings(one, other) + self.earnings(other, one).T)

    def own(self, zone: int) -> Floats:
        """Give the earnings of trips inside a zone less its idle fleet's cost, (option,)."""
        return np.asarray(self.earnings(zone, zone).diagonal() - self.idle_cost(zone))

    def idle_cost(self, zone: int) -> Floats:
        return np.asarray(
            accounts.idle_cost(self._problem.operator) * self.grid.idle_by_option[zone]
        )


def _fare_terms(problem: PlatformProblem, grid: Grid) -> tuple[Floats, Floats]:
    """Give the logit weights and margins when no vehicle has to be searched for.

    The first is (2, class, mode, fare, origin, destination). The second is for the mode with a
    ride at both ends, (2, class, first fare, last fare, origin, destination).
    """
    market = problem.market
    classes, zones, _ = market.demand.shape
    plans = [FleetPlan(grid.base_fare, fare, np.full(zones, np.inf)) for fare in grid.fare_per_mile]
    least = problem.respond(plans[0])[0].cost.min(axis=0)
    one_end = np.empty((2, classes, len(MODES), len(plans), zones, zones))
    both_ends = np.empty((2, classes, len(plans), len(plans), zones, zones))
    for f, first in enumerate(plans):
        for g, last in enumerate(plans):
            usage, _ = problem.respond(first, last)
            weight = np.exp(market.scales.mode * (least - usage.cost))
            terms = np.stack((weight, problem.margin(usage, first, last)))
            both_ends[:, :, f, g] = terms[:, _BOTH_ENDS]
            if f == g:
                one_end[:, :, :, f] = terms.swapaxes(1, 2)
    return one_end, both_ends


@compiled
def _earnings(
    demand: Floats,
    one_end: Floats,
    both_ends: Floats,
    patience: tuple[Floats, Floats],
    pickup_cost: tuple[Floats, Floats],
) -> Floats:
    fares, fleets = one_end.shape[3], len(pickup_cost[0])
    options = fares * fleets
    table = np.zeros((options, options))
    last, last_earned, both, both_earned = np.empty((4, options))
    for k in range(len(demand)):
        weight, margin = one_end[0, k], one_end[1, k]
        without = weight[_NO_RIDE, 0].sum() + 1e-300
        first_only = weight[_FIRST_ONLY].sum(axis=0)
        first_only_earned = (weight[_FIRST_ONLY] * margin[_FIRST_ONLY]).sum(axis=0)
        for f in range(fares):
            for column in range(options):
                g, m = column // fleets, column % fleets
                last[column] = weight[_LAST_ONLY, g] * patience[1][k, m]
                last_earned[column] = last[column] * (margin[_LAST_ONLY, g] - pickup_cost[1][m])
                both[column] = both_ends[0, k, f, g] * patience[1][k, m]
                both_earned[column] = both[column] * (both_ends[1, k, f, g] - pickup_cost[1][m])
            for n in range(fleets):
                waits, pickup, row = patience[0][k, n], pickup_cost[0][n], table[f * fleets + n]
                first = waits * first_only[f]
                first_earned = waits * first_only_earned[f] - first * pickup
                trips = demand[k]
                for c in range(options):
                    total = without + first + last[c] + waits * both[c]
                    shared = waits * (both_earned[c] - both[c] * pickup)
                    row[c] += trips * (first_earned + last_earned[c] + shared) / total
    return table
