"""A platform's decisions as one scaled vector within bounds, for a gradient method."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.market import FleetPlan, Market
from equilibrium.model.operators import Operator
from equilibrium.solver.profit import Gradient, PlatformProblem

VANISHING_FLEET = 1e-4
_FEW = 0.2
"""Of the mean zone's idle fleet. Under the spatial law a smaller one moves in even steps."""


def idle_floor(operator: Operator) -> Floats:
    """Give the least idle fleet of a zone that has any. Under the paper's law it is above zero."""
    if operator.is_spatial:
        return operator.own_least_idle
    return np.asarray(np.maximum(operator.least_idle, VANISHING_FLEET))


def idle_shares(market: Market, operator: Operator) -> Floats:
    """Spread a city-wide fleet so that the mean wait is least, if it falls as a square root."""
    rides = market.reference_rides @ operator.area
    rides = operator.area * np.maximum(rides, 1e-9 * rides.max() + 1e-300)
    weight = (rides * np.sqrt(market.city.area_sq_mi)) ** (2 / 3)
    return np.asarray(weight / weight.sum())


def city_wide_plan(
    market: Market, operator: Operator, base_fare: float, fare_per_mile: float, idle: float
) -> FleetPlan:
    """Give it by zone. A fee that differs by zone is passed on, so that it reaches its own."""
    spread = np.maximum(idle * idle_shares(market, operator), operator.own_least_idle)
    return FleetPlan(
        float(base_fare),
        np.full(len(spread), fare_per_mile),
        operator.within_wait_cap(spread),
        passes_on_fees=bool(np.ptp(operator.fee_per_ride[operator.area])),
    )


class Variables(ABC):
    """`first`, `low` and `high` are scaled, so that profit curves about alike along each."""

    first: Floats
    low: Floats
    high: Floats
    flat = 1e-4
    """A climb ends where no slope is steeper."""
    unit: Floats

    @staticmethod
    def of(problem: PlatformProblem, start: FleetPlan) -> "Variables":
        return (CityWide if problem.market.is_contested else ByZone)(problem, start)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return list(zip(self.low, self.high, strict=True))

    def hold(self, number: int) -> None:
        self.low[number] = self.high[number] = self.first[number]

    def shrinks_at_most(self, reach: float) -> None:
        """Bound the fall in the last variable, which is a logarithm of idle vehicles."""
        self.low[-1] = max(self.low[-1], self.first[-1] - reach / self.unit[-1])

    @abstractmethod
    def plan(self, scaled: Floats) -> FleetPlan: ...

    @abstractmethod
    def slopes(self, slope: Gradient, scaled: Floats, plan: FleetPlan) -> Floats:
        """Give the derivatives by the variables, at `scaled`, whose plan is `plan`."""


class ByZone(Variables):
    """The base fare, then each zone's fare, then the logarithm of its idle fleet.

    Under the paper's law only the zones with vehicles in `start` take part.
    """

    def __init__(self, problem: PlatformProblem, start: FleetPlan) -> None:
        operator, market = problem.operator, problem.market
        self._start = start
        self.zones = zones = operator.area if operator.is_spatial else start.has_vehicles
        self._count, self._floor = int(zones.sum()), idle_floor(operator)[zones]
        idle = np.maximum(start.idle_vehicles[zones], self._floor)
        self._few = _FEW * float(idle.mean()) if operator.is_spatial else 0.0
        log_idle = np.log(idle + self._few)
        by_fare = market.demand * _sensitivity(problem)[:, None, None] / 5
        by_mile = (by_fare * market.city.distance_mi**2).sum(axis=(0, 2))
        by_idle = 1.5 * problem.idle_cost(replace(start, idle_vehicles=idle + self._few))
        curvature = np.concatenate(([by_fare.sum()], by_mile[zones], by_idle))
        self.unit = 1 / np.sqrt(np.maximum(curvature, 1e-4 * by_fare.sum() / len(by_mile)))
        first = np.concatenate(([start.base_fare], start.fare_per_mile[zones], log_idle))
        low = np.concatenate((np.zeros(1 + self._count), np.log(self._floor + self._few)))
        high = np.concatenate((np.full(1 + self._count, np.inf), log_idle + 20))
        self.first, self.low, self.high = first / self.unit, low / self.unit, high / self.unit

    def plan(self, scaled: Floats) -> FleetPlan:
        x, zones, count = scaled * self.unit, self.zones, self._count
        fare, idle = self._start.fare_per_mile.copy(), np.zeros(len(zones))
        fare[zones], vehicles = x[1 : 1 + count], np.exp(x[1 + count :]) - self._few
        idle[zones] = np.where(vehicles > self._floor + 1e-9 * self._few, vehicles, self._floor)
        return FleetPlan(float(x[0]), fare, idle)

    def slopes(self, slope: Gradient, scaled: Floats, plan: FleetPlan) -> Floats:  # noqa: ARG002
        by_log = slope.idle_vehicles * (plan.idle_vehicles + self._few)
        parts = ([slope.base_fare], slope.fare_per_mile[self.zones], by_log[self.zones])
        return np.asarray(np.concatenate(parts) * self.unit)


class CityWide(Variables):
    """The base fare, one fare a mile, and the logarithm of the whole idle fleet."""

    def __init__(self, problem: PlatformProblem, start: FleetPlan) -> None:
        market, self.operator = problem.market, problem.operator
        self._market, self._shares = market, idle_shares(market, self.operator)
        weights = market.reference_rides + 1e-300
        self.stake = float(problem.idle_cost(start).sum()) + VANISHING_FLEET
        """Dollars an hour, of the order of the platform's profit."""
        sensitivity = float(np.average(_sensitivity(problem), weights=market.demand.sum((1, 2))))
        # At an optimum the idle fleet costs a share of the mark-up, which tells the rides.
        by_fare = 3 * self.stake * (sensitivity * market.party_size) ** 2
        by_mile = by_fare * np.average(market.city.distance_mi**2, weights=weights)
        self.unit = 1 / np.sqrt([by_fare, by_mile, 1.5 * self.stake])
        self.flat = 1e-3 * np.sqrt(self.stake)
        self.first = self.at(start)
        self.low = [0, 0, np.log(VANISHING_FLEET)] / self.unit
        self.high = self.first + [np.inf, np.inf, 20] / self.unit
        if limit := market.conditions.limit_plan:
            self.high[:2], self.low[2] = self.at(limit)[:2], self.at(limit)[2]
            self.high[2] = max(self.high[2], self.low[2])
            self.first = np.clip(self.first, self.low, self.high)

    def at(self, plan: FleetPlan) -> Floats:
        """Give a plan's variables. Its fleet is that before a wait cap added to some zones."""
        area = self.operator.area
        idle = max((plan.idle_vehicles[area] / self._shares[area]).min(), VANISHING_FLEET)
        return np.asarray([plan.base_fare, plan.fare_per_mile[area][0], np.log(idle)] / self.unit)

    def plan(self, scaled: Floats) -> FleetPlan:
        base_fare, per_mile, log_idle = scaled * self.unit
        return city_wide_plan(self._market, self.operator, base_fare, per_mile, np.exp(log_idle))

    def slopes(self, slope: Gradient, scaled: Floats, plan: FleetPlan) -> Floats:
        spread, least = (
            np.exp(scaled[2] * self.unit[2]) * self._shares,
            self.operator.own_least_idle,
        )
        added = plan.idle_vehicles > np.maximum(spread, least) * (1 + 1e-12)
        moved = self.operator.law.following(added, plan.idle_vehicles, spread * (spread >= least))
        by_each = [slope.base_fare, slope.fare_per_mile.sum(), slope.idle_vehicles @ moved]
        scaled_slope: Floats = np.array(by_each) * self.unit
        return scaled_slope


def _sensitivity(problem: PlatformProblem) -> Floats:
    """Give roughly how profit curves with a fare, for each trip that takes a ride, (class,)."""
    market, operator = problem.market, problem.operator
    by_class = problem.price_scale * market.ride_money / market.party_size
    return by_class * operator.billed * operator.kept
