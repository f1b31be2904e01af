"""The costs at which a plan is a platform's own best choice.

As in a merger study, two conditions for a maximum are solved for the costs: a platform gains
nothing by scaling its fares, nor by scaling its idle fleet. Both are linear in the costs.
"""

from collections.abc import Collection
from dataclasses import astuple, dataclass

import numpy as np

from equilibrium.model.accounts import Accounts
from equilibrium.model.choice import Choices
from equilibrium.model.traffic import fleet_size
from equilibrium.solver.profit import PlatformProblem


@dataclass(frozen=True)
class Costs:
    """Dollars for a `busy` and an `idle` vehicle-hour, and the hourly totals that they apply to."""

    busy: float
    idle: float
    busy_hours: float
    idle_hours: float
    fares: float
    """Less any cost by the mile."""

    @classmethod
    def pooled(cls, parts: Collection["Costs"]) -> "Costs":
        """Give the mean costs of several platforms, and their totals."""
        busy, idle, busy_hours, idle_hours, fares = np.transpose(list(map(astuple, parts)))
        means = np.average(busy, weights=busy_hours), np.average(idle, weights=idle_hours)
        return cls(*map(float, (*means, busy_hours.sum(), idle_hours.sum(), fares.sum())))

    @property
    def mark_up(self) -> float:
        """The share of the fares that is left after the busy hours."""
        return 1 - self.busy * self.busy_hours / self.fares

    @property
    def margin(self) -> float:
        return self.mark_up - self.idle * self.idle_hours / self.fares


def implied_costs(choices: Choices, number: int) -> tuple[Costs, float]:
    """Give a platform's costs, and the rise in its fare a mile that they call for.

    That rise is at the same mean fare, so the base fare falls with it.
    """
    market, usage = choices.market, choices.platforms[number]
    operator, plan, idle = usage.operator, usage.plan, float(usage.plan.idle_vehicles.sum())
    problem = PlatformProblem(market, choices.transit, 0.0, number=number)
    rides, direct = float(usage.rides.sum()), usage.trips[0].sum(axis=0)
    miles = float(usage.ride_miles.sum()) / rides
    slopes = []
    for dollars in (0, 1):
        _, slope = problem.priced(dollars).profit_and_gradient(plan, (usage, choices.logit), number)
        by_mile = slope.fare_per_mile.sum()
        by_fares = slope.base_fare * plan.base_fare + by_mile * plan.fare_per_mile[0]
        by_fleet = slope.idle_vehicles @ plan.idle_vehicles
        by_fleet += idle * (operator.idle_cost_per_hour + dollars)
        slopes.append(np.array([by_fares, by_fleet, by_mile - miles * slope.base_fare]))
    rise = slopes[1] - slopes[0]
    at_no_cost = slopes[0] - operator.busy_cost_per_hour * rise
    busy = -at_no_cost[0] / rise[0]
    _, by_fleet, by_tilt = at_no_cost + max(busy, 0.0) * rise
    spread = np.average((market.city.distance_mi - miles) ** 2, weights=direct) + 0.05 * miles**2
    curvature = problem.price_scale * market.ride_money.mean() * rides * spread
    books, busy_hours = Accounts(usage), fleet_size(usage) - idle
    kept = books.profit.sum() + operator.busy_cost_per_hour * busy_hours
    kept += operator.idle_cost_per_hour * idle
    return Costs(busy, by_fleet / idle, busy_hours, idle, kept), float(by_tilt / curvature)
