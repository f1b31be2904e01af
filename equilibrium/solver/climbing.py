"""The nearest plan that no small change improves, within the caps on the fleet (21) and on waits.

A binding fleet cap acts as a higher vehicle cost, but no cost need give exactly the fleet allowed:
the fleet drops at once when a zone is abandoned. So the cap is kept as a constraint.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import NonlinearConstraint, brentq, minimize, nnls

from equilibrium.arrays import Bools, Floats
from equilibrium.model.choice import Usage
from equilibrium.model.logit import Logit
from equilibrium.model.market import FleetPlan
from equilibrium.model.traffic import fleet_size
from equilibrium.model.waits import Spatial
from equilibrium.solver.profit import Gradient, PlatformProblem
from equilibrium.solver.variables import VANISHING_FLEET, Variables, city_wide_plan

MARGIN = 1e-7
"""The share by which a fleet is kept under its cap, so that rounding cannot break it."""
_BINDS = 1e-3
"""A cap binds if the fleet or the wait is within this share of it."""


def climb(
    problem: PlatformProblem,
    start: FleetPlan,
    *,
    reach: float = 0.0,
    holds_base_fare: bool = False,
    slack: float = 0.0,
) -> FleetPlan:
    """Climb from `start`. Under the paper's law, a zone with no vehicles stays so.

    A city-wide fleet shrinks by at most any `reach`, in its logarithm. The base fare can be held
    only where there is no fleet cap. About `slack` dollars an hour may be left to gain.
    """
    operator, is_contested = problem.operator, problem.market.is_contested
    if operator.is_spatial and not is_contested:
        start = replace(start, idle_vehicles=operator.within_wait_cap(start.idle_vehicles))
    if not (start := trimmed(problem, start)).runs:
        return start
    variables = Variables.of(problem, start)
    variables.flat = max(variables.flat, np.sqrt(slack / 100))  # a hundredth, for the ridges
    if reach:
        variables.shrinks_at_most(reach)
    if holds_base_fare:
        variables.hold(0)
    if operator.max_fleet is None and not _has_wait_limits(problem):
        plan = _free_climb(problem, variables)
        if is_contested and not operator.may_abandon.all():
            # A wait cap puts kinks along the idle fleet, at which the fares stall too.
            variables = Variables.of(problem, plan)
            variables.hold(-1)
            plan = max(plan, _free_climb(problem, variables), key=problem.profit)
    else:
        plan = max(_capped_climb(problem, variables), start, key=problem.profit)
    if is_contested:
        return plan
    return abandon(plan, operator.may_abandon & (plan.idle_vehicles < 2 * VANISHING_FLEET))


def climb_past(problem: PlatformProblem, start: FleetPlan, profit: float) -> FleetPlan | None:
    """Give the peak above `start` if it beats this profit. Most do not, so first climb roughly."""
    stake = max(abs(profit), 1.0)
    rough = climb(problem, start, slack=problem.market.parameters.solver.tolerance * stake / 100)
    return climb(problem, rough) if problem.profit(rough) > profit + 1e-8 * stake else None


def abandon(plan: FleetPlan, zones: Bools) -> FleetPlan:
    return replace(plan, idle_vehicles=np.where(zones, 0.0, plan.idle_vehicles))


def _has_wait_limits(problem: PlatformProblem) -> bool:
    """Say whether a wait cap is a constraint. Elsewhere it is a bound, or part of the plan."""
    operator = problem.operator
    return operator.is_spatial and not (problem.market.is_contested or operator.may_abandon.all())


def _free_climb(problem: PlatformProblem, variables: Variables) -> FleetPlan:
    def loss(scaled: Floats) -> tuple[float, Floats]:
        profit, slope = problem.profit_and_gradient(plan := variables.plan(scaled))
        return -profit, -variables.slopes(slope, scaled, plan)

    found = minimize(
        loss,
        variables.first,
        jac=True,
        method="L-BFGS-B",
        bounds=variables.bounds,
        options={"ftol": 1e-13, "gtol": variables.flat, "maxcor": 20, "maxiter": 500},
    )
    return variables.plan(found.x)


def _capped_climb(problem: PlatformProblem, variables: Variables) -> FleetPlan:
    """Climb by sequential quadratic programming."""
    operator = problem.operator
    # The limits are put in dollars, and in logarithms, in which they are nearly linear.
    worth = operator.busy_cost_per_hour * problem.fleet(variables.plan(variables.first))

    @lru_cache(maxsize=2)
    def at(*scaled: float) -> tuple[float, Floats, Floats, Floats]:
        return _with_limits(problem, variables, np.array(scaled))

    def loss(x: Floats) -> tuple[float, Floats]:
        return -at(*x)[0], -at(*x)[1]

    def room(x: Floats) -> Floats:
        return worth * at(*x)[2]

    def room_slopes(x: Floats) -> Floats:
        return worth * at(*x)[3]

    found = minimize(
        loss,
        variables.first,
        jac=True,
        method="SLSQP",
        bounds=variables.bounds,
        constraints=NonlinearConstraint(room, 0, np.inf, jac=room_slopes),
        options={"ftol": 1e-10 * worth, "maxiter": 300},
    )
    plan = variables.plan(np.clip(found.x, variables.low, variables.high))
    if _has_wait_limits(problem):
        plan = replace(plan, idle_vehicles=operator.within_wait_cap(plan.idle_vehicles))
    return trimmed(problem, plan)


def _with_limits(
    problem: PlatformProblem, variables: Variables, scaled: Floats
) -> tuple[float, Floats, Floats, Floats]:
    """Give profit and the log of the room under each cap (the fleet's first), each with slopes."""
    operator, plan = problem.operator, variables.plan(scaled)
    profit, slopes, fleet, of_fleet = profit_and_fleet(
        problem, variables, scaled, problem.respond(plan)
    )
    room, rows = [], []
    if cap := operator.max_fleet:
        room, rows = [np.log(cap * (1 - MARGIN) / max(fleet, 1e-9))], [-of_fleet / max(fleet, 1e-9)]
    if _has_wait_limits(problem) and isinstance(law := operator.law, Spatial):
        idle, capped = np.maximum(plan.idle_vehicles, 1e-9), ~operator.may_abandon
        minutes, most = law.minutes(idle)[capped], operator.max_wait_min[capped]
        room += list(np.log((most - operator.frictions.delay_min) / operator.factor / minutes))
        by_idle = -law.jacobian(idle, capped) / minutes[:, None]
        rows += [variables.slopes(Gradient(0, 0 * idle, each), scaled, plan) for each in by_idle]
    return profit, slopes, np.array(room), np.array(rows)


def profit_and_fleet(
    problem: PlatformProblem,
    variables: Variables,
    scaled: Floats,
    response: tuple[Usage, Logit],
    place: int = 0,
) -> tuple[float, Floats, float, Floats]:
    """Give profit and, under a cap, the fleet. Each is followed by its slopes.

    A dollar more on each vehicle lowers profit by exactly the fleet, and likewise its slopes.
    """
    plan = response[0].plan
    profit, slope = problem.profit_and_gradient(plan, response, place)
    slopes = variables.slopes(slope, scaled, plan)
    if problem.operator.max_fleet is None:
        return profit, slopes, 0.0, 0 * slopes
    dearer = problem.priced(1.0).profit_and_gradient(plan, response, place)[1]
    return profit, slopes, fleet_size(response[0]), slopes - variables.slopes(dearer, scaled, plan)


def shadow_price(problem: PlatformProblem, plan: FleetPlan) -> float:
    """Give what one more vehicle would earn an hour, at a local optimum.

    There the slopes of profit are a sum of those of the limits that bind, for each decision that
    is not on a bound.
    """
    cap = problem.operator.max_fleet
    if cap is None or problem.fleet(plan) < cap * (1 - _BINDS):
        return 0.0
    variables = Variables.of(problem, plan)
    _, of_profit, room, of_room = _with_limits(problem, variables, variables.first)
    is_free, binds = variables.first > variables.low + 0.1, room < 2 * _BINDS
    if not (is_free.any() and binds[0]):
        return 0.0
    return float(nnls(-of_room[binds][:, is_free].T, of_profit[is_free])[0][0] / cap)


def trimmed(problem: PlatformProblem, plan: FleetPlan) -> FleetPlan:
    """Bring a plan within the cap: thin its idle fleet if far over, then raise its base fare."""
    cap = problem.operator.max_fleet
    if cap is None or (fleet := problem.fleet(plan)) <= cap:
        return plan
    target = cap * (1 - MARGIN)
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
    market, operator = problem.market, problem.operator
    if market.is_contested:
        idle = float(plan.idle_vehicles.sum())
        for kept in share / 2.0 ** np.arange(40):
            fares = plan.base_fare, plan.fare_per_mile[operator.area][0]
            if (
                thin := city_wide_plan(market, operator, *fares, kept * idle)
            ).idle_vehicles.sum() < target:
                return thin
        return FleetPlan.empty(len(operator.area))
    floor = np.maximum(operator.least_idle, VANISHING_FLEET) * (
        plan.has_vehicles | ~operator.may_abandon
    )
    while floor.sum() >= target and (optional := floor * operator.may_abandon).any():
        floor[optional.argmax()] = 0.0
    spare = np.maximum(plan.idle_vehicles - floor, 0) * (floor > 0)
    share = min(share, 0.8 * (target - floor.sum()) / max(spare.sum(), 1e-12))
    return replace(plan, idle_vehicles=floor + share * spare)
