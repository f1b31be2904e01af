"""The platform's decisions as one scaled vector within bounds, for a gradient method."""

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.market import FleetPlan
from equilibrium.model.modes import AV
from equilibrium.model.operators import Operator
from equilibrium.solver.profit import Gradient, PlatformProblem

VANISHING_FLEET = 1e-4


def idle_floor(operator: Operator) -> Floats:
    """Give the least idle fleet of a served zone. It is above zero, so it has a logarithm."""
    return np.asarray(np.maximum(operator.least_idle, VANISHING_FLEET))


class Variables:
    """The base fare, then the fare and the log idle fleet of each zone that `start` serves."""

    def __init__(
        self, problem: PlatformProblem, start: FleetPlan, *, holds_base_fare: bool = False
    ) -> None:
        self._start, self._served = start, start.served
        self._count = count = int(self._served.sum())
        self._floor = idle_floor(problem.operator)[self._served]
        self._unit = _step_units(problem, start)
        log_idle = np.log(np.maximum(start.idle_vehicles[self._served], self._floor))
        first = np.concatenate(([start.base_fare], start.fare_per_mile[self._served], log_idle))
        fewest = np.maximum(np.log(self._floor), log_idle - (problem.reach or np.inf))
        low = np.concatenate((np.zeros(1 + count), fewest))
        high = np.concatenate((np.full(1 + count, np.inf), log_idle + (problem.reach or 20)))
        if problem.reach:  # a fare that prices everyone out has no slope to lead back
            fares = first[1 : 1 + count] + problem.cost_per_mile
            high[1 : 1 + count] = np.exp(problem.reach) * fares
        if holds_base_fare:
            low[0] = high[0] = start.base_fare
        self.first, self.low, self.high = first / self._unit, low / self._unit, high / self._unit

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return list(zip(self.low, self.high, strict=True))

    def plan(self, scaled: Floats) -> FleetPlan:
        x, served, count = scaled * self._unit, self._served, self._count
        fare, idle = self._start.fare_per_mile.copy(), np.zeros(len(served))
        fare[served], idle[served] = (
            x[1 : 1 + count],
            np.maximum(np.exp(x[1 + count :]), self._floor),
        )
        return FleetPlan(float(x[0]), fare, idle)

    def slopes(self, slope: Gradient) -> Floats:
        served = self._served
        parts = ([slope.base_fare], slope.fare_per_mile[served], slope.log_idle[served])
        return np.asarray(np.concatenate(parts) * self._unit)


def _step_units(problem: PlatformProblem, plan: FleetPlan) -> Floats:
    """Scale each decision by a rough curvature of profit, so that one step suits them all."""
    market = problem.market
    sensitivity = problem.price_scale * market.ride_money[:, None, None]
    sensitivity = sensitivity * problem.operator.billed * problem.operator.kept
    by_fare = market.demand * sensitivity / (5 * market.party_size)
    if problem.others is not None:  # a rival's share may be anything, so its own trips are used
        trips = problem.respond(plan)[0].trips[AV]
        usual = max(trips.sum() / market.demand.sum(), 1e-6) * market.demand
        by_fare = (trips + usual / 10) * sensitivity / market.party_size
    by_mile = (by_fare * market.city.distance_mi**2).sum(axis=(0, 2))
    by_idle = 1.5 * problem.idle_cost(plan)
    curvature = np.concatenate(([by_fare.sum()], by_mile[plan.served], by_idle[plan.served]))
    return np.asarray(1 / np.sqrt(np.maximum(curvature, 1e-4 * by_fare.sum() / len(by_mile))))
