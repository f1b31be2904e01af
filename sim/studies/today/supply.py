"""The costs at which today's fares and waits are the platforms' own best choice.

As in a merger study, two conditions for a maximum are solved for the costs: a platform gains
nothing by scaling its fares, nor by scaling its idle fleet. Both are linear in the costs.
"""

from collections.abc import Collection, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from equilibrium.model.accounts import Accounts
from equilibrium.model.choice import Choices
from equilibrium.model.market import Profile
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


def implied_costs(choices: Choices, profile: Profile) -> dict[int, Costs]:
    """Give each running platform's own, by its number."""
    found = {}
    for number, usage in enumerate(choices.platforms):
        operator, plan = usage.operator, usage.plan
        if not plan.served.any():
            continue
        problem = PlatformProblem.of(choices.market, profile, number, choices.transit)
        response, idle = problem.respond(plan), float(plan.idle_vehicles.sum())
        slopes = [
            each.profit_and_gradient(plan, response)[1] for each in (problem, problem.priced(1))
        ]
        fare = [
            s.base_fare * plan.base_fare + float(s.fare_per_mile @ plan.fare_per_mile)
            for s in slopes
        ]
        fleet = [
            s.log_idle.sum() + idle * (operator.idle_cost_per_hour + n)
            for n, s in enumerate(slopes)
        ]
        by_fare, by_idle = (_line(each, operator.busy_cost_per_hour) for each in (fare, fleet))
        busy = -by_fare[0] / by_fare[1]
        idle_cost = (by_idle[0] + by_idle[1] * max(busy, 0.0)) / idle
        fares = float(Accounts(usage).fares.sum())
        found[number] = Costs(busy, idle_cost, fleet_size(usage) - idle, idle, fares)
    return found


def _line(slopes: Sequence[float], cost: float) -> tuple[float, float]:
    """From a slope of profit at `cost` and at a dollar more, give it at no cost and its rise."""
    rise = slopes[1] - slopes[0]
    return slopes[0] - cost * rise, rise
