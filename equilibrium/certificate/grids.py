"""Grids over the platform's decisions, the profit on them, and what a grid may miss."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Floats, Ints, compiled, ratio
from equilibrium.model import accounts
from equilibrium.model.market import FleetPlan
from equilibrium.model.modes import FIRST_LEG, LAST_LEG, MODES, RIDE
from equilibrium.solver.guesses import opening_plan
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import idle_floor
from equilibrium.solver.zone_scan import mixed

_PRICED_OUT = 15.0
"""The dearest price on a grid cuts the logit weight of a mean ride by e to this power."""
_FEWEST, _MOST = 5e-3, 10.0
"""The ends of a grid of idle fleets, as multiples of its centre."""
_SAFETY = 2.0
"""How much more sharply than measured profit may bend between grid points."""
_FIRST, _LAST = FIRST_LEG == RIDE, LAST_LEG == RIDE
_NO_RIDE, _FIRST_ONLY = np.flatnonzero(~_FIRST & ~_LAST), np.flatnonzero(_FIRST & ~_LAST)
(_LAST_ONLY,), (_BOTH_ENDS,) = np.flatnonzero(~_FIRST & _LAST), np.flatnonzero(_FIRST & _LAST)


class Bound(NamedTuple):
    """An upper bound on profit, and a good plan that was met on the way."""

    upper: float
    plan: FleetPlan


@dataclass(frozen=True, eq=False)
class Grid:
    """Each zone's options at one base fare: any of its fares with any of its idle fleets.

    Both arrays are (level, zone) and rise. Option number = fare level × fleet levels + fleet
    level. Where a zone may be abandoned, its fleet level 0 is no fleet.
    """

    base_fare: float
    fare_per_mile: Floats
    idle_vehicles: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.fare_per_mile), len(self.idle_vehicles)

    def plan(self, options: Ints) -> FleetPlan:
        (fare, idle), zones = np.unravel_index(options, self.shape), np.arange(len(options))
        return FleetPlan(
            self.base_fare, self.fare_per_mile[fare, zones], self.idle_vehicles[idle, zones]
        )

    def nearest(self, plan: FleetPlan) -> Ints:
        fare = np.abs(self.fare_per_mile - plan.fare_per_mile).argmin(axis=0)
        idle = np.abs(self.idle_vehicles - plan.idle_vehicles).argmin(axis=0)
        return np.asarray(np.ravel_multi_index((fare, idle), self.shape))

    def allowance(self, zone: int, profit: Floats) -> Floats:
        """Give, for a profit by option, how much higher it may peak between the options."""
        served = self.idle_vehicles[:, zone] > 0
        table, extra = profit.reshape(self.shape)[:, served], np.zeros(self.shape)
        extra[:, served] = allowance(self.fare_per_mile[:, zone], table)
        # The fleet's cost bends in the logarithm, and its benefit in the number: take the less.
        fleets = self.idle_vehicles[served, zone]
        extra[:, served] += np.minimum(
            allowance(fleets, table.T), allowance(np.log(fleets), table.T)
        ).T
        return extra.ravel()


def grid_around(problem: PlatformProblem, plan: FleetPlan, *, fineness: int) -> Grid:
    """Give 3 × fineness + 1 fares and 2 × fineness + 1 fleets a zone, the plan's among them."""
    market, operator = problem.market, problem.operator
    centre = mixed(plan, opening_plan(problem), ~plan.has_vehicles)
    miles = float((market.demand * market.city.distance_mi).sum() / market.demand.sum())
    unit = _price_unit(problem) / max(miles, 0.01)
    fare = centre.fare_per_mile
    fares = _ladder(fare, fare, _PRICED_OUT * unit, unit / 25, (fineness, 2 * fineness))

    idle, floor = centre.idle_vehicles, idle_floor(operator)
    below = np.log(idle / np.clip(_FEWEST * idle, floor, idle))
    factors = _ladder(np.zeros(len(idle)), below, np.log(_MOST), 0.1, (fineness, fineness))
    fleets = np.maximum(idle * np.exp(factors), floor)
    if operator.may_abandon.any():
        fleets = np.vstack((np.where(operator.may_abandon, 0.0, fleets[0]), fleets))
    return Grid(plan.base_fare, np.maximum(fares, 0), fleets)


def base_fares_around(problem: PlatformProblem, base_fare: float, *, fineness: int) -> Floats:
    """Give base fares from zero to one that prices everybody out, `base_fare` among them."""
    unit, centre = _price_unit(problem), np.array([base_fare])
    fares = _ladder(centre, centre, _PRICED_OUT * unit, unit / 25, (fineness, 2 * fineness))
    return np.unique(np.maximum(fares, 0))


def allowance(nodes: Floats, values: Floats) -> Floats:
    """Give how far above `values` (node, …) the curve may peak on a step down from each node.

    On a step h, a curve whose second derivative is at least −c lies under the parabola of that
    bend. Here c is the sharper of the second differences at the step's ends, with a margin.
    """
    if len(nodes) < 3:
        return np.zeros_like(values)
    step = np.diff(nodes).reshape(-1, *[1] * (values.ndim - 1))
    step = np.where(step > 1e-6, step, 0.0)  # nodes coincide where the centre is on a bound
    rise = np.diff(values, axis=0)
    span = np.where(step[:-1] * step[1:] > 0, (step[:-1] + step[1:]) / 2, 0.0)
    bend = np.maximum(ratio(-np.diff(ratio(rise, step), axis=0), span), 0)
    sharper = np.maximum(np.concatenate((bend[:1], bend)), np.concatenate((bend, bend[-1:])))
    bulge = _SAFETY * sharper * step**2 / 2
    peak = ratio(np.maximum(bulge - np.abs(rise), 0) ** 2, 4 * bulge)
    extra = np.zeros_like(values)
    extra[:-1] = np.where(rise <= 0, peak, 0.0)
    extra[1:] = np.maximum(extra[1:], np.where(rise >= 0, peak, 0.0))
    return extra


def _price_unit(problem: PlatformProblem) -> float:
    """Give the dollars that lower utility by one for the class that minds them least."""
    return float(1 / (problem.price_scale * problem.market.weights.money.min()))


def _ladder(
    centre: Floats, below: Floats, above: float, unit: float, steps: tuple[int, int]
) -> Floats:
    """Give (level, zone): even steps within about `unit` of the centre, then ever longer ones."""
    down = np.linspace(-np.arcsinh(below / unit), 0, steps[0], endpoint=False)
    up = np.linspace(np.zeros(len(centre)), np.arcsinh(above / unit), steps[1] + 1)
    return np.asarray(centre + unit * np.sinh(np.vstack((down, up))))


class Tables:
    """Profit on a grid, in terms of one zone's option (`own`) and of two zones' (`between`).

    A mode's logit weight is a product of a factor for the fares and one for each wait, so a table
    needs no exponential of its own. That holds for one platform and a flat logit only.
    """

    def __init__(self, problem: PlatformProblem, grid: Grid) -> None:
        market, operator = problem.market, problem.operator
        self.grid, self._demand = grid, market.demand
        self.idle_cost = accounts.idle_cost(operator) * np.tile(grid.idle_vehicles.T, grid.shape[0])
        """(zone, option)."""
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
            np.ascontiguousarray(self._demand[:, origin, destination]),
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
        return np.asarray(self.earnings(zone, zone).diagonal() - self.idle_cost[zone])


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
