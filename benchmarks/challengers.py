"""Searches that try to beat a solution. They share the payoffs with the solver, and no more."""

from itertools import product

import numpy as np
from scipy.optimize import differential_evolution, minimize

from equilibrium.arrays import Bools, Floats
from equilibrium.model.accounts import Accounts
from equilibrium.model.choice import choose
from equilibrium.model.market import FleetPlan
from equilibrium.model.traffic import fleet_size
from equilibrium.solution import Solution, State
from equilibrium.solver.budget import AgencyProblem
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import city_wide_plan, idle_shares

_SLACK = 2e-5
"""A climb aims this share under a fleet cap, and may miss its aim by as much."""


def platform_gain(solution: Solution, *, starts: int, weakest: int) -> float:
    """Give the share of profit gained by the best of many climbs; below zero if all are worse.

    They start at random, and once for each subset of the `weakest` zones being abandoned.
    """
    state = State.of(solution)
    problem, generator = PlatformProblem.of(state.market, state.profile), np.random.default_rng(1)
    zones = len(solution.city.zones)
    served_sets = [np.ones(zones, dtype=bool)] * starts
    if solution.parameters.policy.max_wait_min is None:
        per_area = state.market.demand.sum(axis=(0, 2)) / solution.city.area_sq_mi
        weak = np.lexsort((per_area, state.choices.rides / solution.city.area_sq_mi))[:weakest]
        for leaves in product([False, True], repeat=len(weak)):
            served_sets.append(~np.isin(np.arange(zones), weak[list(leaves)]))
    best = max(_climb(problem, served, generator) for served in served_sets)
    profit = solution.outcome.profit_per_hour
    return (best - profit) / max(abs(profit), 1)


def _climb(problem: PlatformProblem, served: Bools, generator: np.random.Generator) -> float:
    """Climb from a random start. A fleet cap is met by the method of multipliers."""
    zones = len(served)
    floor = np.log(np.maximum(problem.operator.least_idle, 1e-5))
    most, price, stiffness = (problem.operator.max_fleet or np.inf) / (1 + _SLACK), 0.0, 0.0

    def plan_at(x: Floats) -> FleetPlan:
        return FleetPlan(x[0], x[1 : 1 + zones], np.exp(x[1 + zones :]) * served)

    def loss(x: Floats) -> tuple[float, Floats]:
        plan = plan_at(x)
        response = problem.respond(plan)
        over = fleet_size(response[0]) - most if stiffness else 0.0
        charge = max(price + stiffness * over, 0.0)
        profit, slope = problem.priced(charge).profit_and_gradient(plan, response)
        if stiffness:
            profit += charge * (most + over) - (charge**2 - price**2) / (2 * stiffness)
        by_log = slope.idle_vehicles * plan.idle_vehicles
        return -profit, -np.concatenate(([slope.base_fare], slope.fare_per_mile, by_log))

    fares = generator.uniform(0, 10, zones) * generator.uniform(0.2, 1)
    x = np.concatenate(([generator.uniform(0, 25)], fares, generator.uniform(3, 6, zones)))
    x[1 + zones :] = np.minimum(x[1 + zones :], np.log(most / 3 / max(served.sum(), 1)))
    bounds = [(0, None)] * (1 + zones) + [(least, max(least, 12)) for least in floor]
    stiffness = 10 * problem.operator.busy_cost_per_hour / most
    for _ in range(12):
        x = minimize(loss, x, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-9}).x
        over = problem.fleet(plan_at(x)) / most - 1
        if over < _SLACK and (price == 0 or over > -_SLACK):
            break
        price, stiffness = max(price + stiffness * over * most, 0.0), 2 * stiffness
    return problem.profit(plan_at(x)) if over < _SLACK else -np.inf


def rival_gain(solution: Solution, *, starts: int = 2, seed: int = 0) -> float:
    """Give the largest share of its profit that a running platform gains by a city-wide plan.

    It uses no slopes, takes each profit from the whole market's accounts, and starts both at the
    solution and far from it. A platform that keeps a rival out stays within that limit.
    """
    state, generator = State.of(solution), np.random.default_rng(seed)
    running = [n for n in state.market.free_platforms if state.profile.fleets[n].runs]
    return max((_city_wide_gain(state, n, starts, generator) for n in running), default=0.0)


def _city_wide_gain(
    state: State, number: int, starts: int, generator: np.random.Generator
) -> float:
    market, own = state.market, state.profile.fleets[number]
    operator = market.operators[number]
    idle = (own.idle_vehicles / (idle_shares(market, operator) + 1e-300))[operator.area].min()
    here = np.array([own.base_fare, own.fare_per_mile[operator.area][0], np.log(idle)])

    def profit(plan: FleetPlan) -> float:
        fleets = state.profile.with_fleet(number, plan).fleets
        usage = choose(market, fleets, state.choices.transit).platforms[number]
        over = max(fleet_size(usage) - (operator.max_fleet or np.inf), 0.0)
        return float(Accounts(usage, state.profile.tax).profit.sum()) - 1e4 * over

    def loss(x: Floats) -> float:
        return -profit(city_wide_plan(market, operator, x[0], x[1], np.exp(x[2])))

    low, high = np.array([0, 0, here[2] - 3]), np.array([np.inf, np.inf, here[2] + 3])
    if market.conditions.limit_plan:
        low[2], high[:2] = here[2], here[:2]
    elsewhere = here + generator.normal(0, [4, 1.5, 1], (starts - 1, 3))
    searches = (
        minimize(
            loss,
            np.clip(start, low, high),
            method="Nelder-Mead",
            bounds=list(zip(low, high, strict=True)),
            options={"maxfev": 120, "xatol": 1e-2, "fatol": 1e-2},
        )
        for start in (here, *elsewhere)
    )
    return float(max(-each.fun for each in searches) - profit(own)) / max(abs(profit(own)), 1)


def agency_gain(solution: Solution, *, generations: int) -> float:
    """Give the share of riders gained by differential evolution; below zero if it does worse.

    It runs once over the whole of the agency's bounds, and once near the solution.
    """
    state, limits = State.of(solution), solution.parameters.transit
    problem, plan = AgencyProblem(state.market, state.profile.fleets), state.profile.transit
    ridership, best = solution.outcome.ridership_per_hour, 0.0
    # Dearer than any dollar is worth, so that the least loss is within the budget.
    penalty = 0.5 * ridership / solution.outcome.transit_cost_per_hour
    penalty *= 1 + 3 * plan.fare_per_mile

    def loss(x: Floats) -> float:
        nonlocal best
        candidate = problem.attempt(x[0], np.exp(x[1:]))
        best = max(best, candidate.ridership if candidate.is_affordable else 0.0)
        return penalty * max(candidate.overspend, 0) - candidate.ridership

    ones = np.ones(len(plan.frequency_per_hour))
    low = np.append(0, np.log(limits.min_frequency_per_hour) * ones)
    high = np.append(limits.max_fare_per_mile, np.log(limits.max_frequency_per_hour) * ones)
    here = np.append(plan.fare_per_mile, np.log(plan.frequency_per_hour))
    for reach in (np.inf, 0.25):
        box = np.column_stack((np.maximum(low, here - reach), np.minimum(high, here + reach)))
        differential_evolution(
            loss, box, popsize=8, maxiter=generations, recombination=0.9, tol=0, polish=False, rng=1
        )
    return (best - ridership) / ridership


def overspend(solution: Solution) -> float:
    """Give cost − revenue − budget, as a share of cost."""
    outcome, parameters = solution.outcome, solution.parameters
    budget = parameters.transit.budget_per_hour
    budget += parameters.policy.fees_to_transit * outcome.fees_per_hour
    cost = outcome.transit_cost_per_hour
    return (cost - outcome.transit_revenue_per_hour - budget) / cost
