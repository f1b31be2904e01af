"""Profit under a cap on the whole fleet (21), and the cap's shadow price.

A binding cap acts as a higher vehicle cost, but no cost need give exactly the fleet allowed:
the fleet drops at once when a zone is abandoned. So the cap is kept as a constraint.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import NonlinearConstraint, brentq, minimize

from equilibrium.arrays import Floats
from equilibrium.model.market import FleetPlan
from equilibrium.model.traffic import fleet_size
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import Variables, idle_floor

_MARGIN = 1e-7
"""The share by which a fleet is kept under its cap, so that rounding cannot break it."""
_BINDS = 1e-3
"""A cap binds if the fleet is within this share of it."""


def trimmed(problem: PlatformProblem, plan: FleetPlan) -> FleetPlan:
    """Bring a plan within the cap: thin its idle fleet if far over, then raise its base fare."""
    cap = problem.operator.max_fleet
    if cap is None or (fleet := problem.fleet(plan)) <= cap:
        return plan
    target = cap * (1 - _MARGIN)
    if fleet > cap * (1 + _BINDS) or plan.idle_vehicles.sum() >= target:
        plan = _thinned(problem, plan, target / fleet, target)

    def excess(rise: float) -> float:
        return problem.fleet(replace(plan, base_fare=plan.base_fare + rise)) - target

    if excess(0.0) <= 0:
        return plan
    enough = 1.0
    while excess(enough) > 0:  # with every rider priced out, the idle fleet alone is left
        enough *= 4
    return replace(plan, base_fare=plan.base_fare + brentq(excess, 0, enough, xtol=1e-10))


def _thinned(problem: PlatformProblem, plan: FleetPlan, share: float, target: float) -> FleetPlan:
    """Keep about `share` of the idle fleet, and fewer vehicles than `target`."""
    floor = idle_floor(problem.operator) * plan.served
    while floor.sum() >= target and (optional := floor * problem.operator.may_abandon).any():
        floor[optional.argmax()] = 0.0
    spare = np.maximum(plan.idle_vehicles - floor, 0) * (floor > 0)
    share = min(share, 0.8 * (target - floor.sum()) / max(spare.sum(), 1e-12))
    return replace(plan, idle_vehicles=floor + share * spare)


def climb(problem: PlatformProblem, start: FleetPlan) -> FleetPlan:
    """Find the nearest local optimum within the cap, by sequential quadratic programming."""
    start, cap = trimmed(problem, start), problem.operator.max_fleet
    if cap is None or not start.served.any():
        return start
    variables = Variables(problem, start)
    # The constraint is put in dollars, and in logarithms, in which the fleet is nearly linear.
    worth = problem.operator.busy_cost_per_hour * cap

    @lru_cache(maxsize=2)
    def at(*scaled: float) -> tuple[float, Floats, float, Floats]:
        return profit_and_fleet(problem, variables, np.array(scaled))

    def loss(x: Floats) -> tuple[float, Floats]:
        profit, slopes, _, _ = at(*x)
        return -profit, -slopes

    def room(x: Floats) -> Floats:
        return np.array([worth * np.log(cap * (1 - _MARGIN) / at(*x)[2])])

    def room_slopes(x: Floats) -> Floats:
        _, _, fleet, slopes = at(*x)
        return -worth * slopes[None] / fleet

    found = minimize(
        loss,
        variables.first,
        jac=True,
        method="SLSQP",
        bounds=variables.bounds,
        constraints=NonlinearConstraint(room, 0, np.inf, jac=room_slopes),
        options={"ftol": 1e-10 * worth, "maxiter": 300},
    )
    plan = trimmed(problem, variables.plan(np.clip(found.x, variables.low, variables.high)))
    return max(plan, start, key=problem.profit)


def shadow_price(problem: PlatformProblem, plan: FleetPlan) -> float:
    """Give what one more vehicle would earn an hour, at a local optimum.

    There the slopes of profit are this multiple of those of the fleet, for each decision that is
    not on a bound.
    """
    cap = problem.operator.max_fleet
    if cap is None or problem.fleet(plan) < cap * (1 - _BINDS):
        return 0.0
    variables = Variables(problem, plan)
    _, of_profit, _, of_fleet = profit_and_fleet(problem, variables, variables.first)
    of_fleet = np.where(variables.first > variables.low + 0.1, of_fleet, 0.0)
    return max(float(of_profit @ of_fleet) / max(float(of_fleet @ of_fleet), 1e-300), 0.0)


def profit_and_fleet(
    problem: PlatformProblem, variables: Variables, scaled: Floats
) -> tuple[float, Floats, float, Floats]:
    """Give profit and the fleet, each followed by its slopes.

    A dollar more on each vehicle lowers profit by exactly the fleet, and likewise its slopes.
    """
    plan = variables.plan(scaled)
    response = problem.respond(plan)
    profit, slope = problem.profit_and_gradient(plan, response)
    dearer = problem.priced(1.0).profit_and_gradient(plan, response)[1]
    slopes = variables.slopes(slope)
    return profit, slopes, fleet_size(response[0]), slopes - variables.slopes(dearer)
