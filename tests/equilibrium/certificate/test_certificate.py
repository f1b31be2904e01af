from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from equilibrium import Certificate, certify, evaluate, solve
from equilibrium.certificate.dual import bound_at, dual_bound
from equilibrium.certificate.grids import Tables, allowance, grid_around
from equilibrium.certificate.published import part_problem, published_bound, solve_part
from equilibrium.model.market import FleetPlan, Market
from equilibrium.solution import State
from equilibrium.solver import platform
from equilibrium.solver.profit import PlatformProblem
from tests.equilibrium.cities import PAPER, changed, random_city, random_profile

CASES = {
    "two zones, one abandoned": (2, {"platform.matching.scale_by_zone": {"z1": 200}}),
    "three zones, both policies": (3, {"policy.max_wait_min": 2, "policy.subsidy": 3}),
}


def solved_city(zones, changes):
    return solve(random_city(7, zones=zones), changed(PAPER, changes))


def brute_force(problem):
    """Give the best profit that evolution finds, for every set of served zones."""
    zones, cap = len(problem.market.city.zones), problem.market.parameters.policy.max_wait_min
    floor = np.log(problem.operator.least_idle) if cap else np.zeros(zones)
    box = [(0, 25)] + [(0, 10)] * zones + [(least, 6) for least in floor]

    def loss(x, served):
        return -problem.profit(FleetPlan(x[0], x[1 : 1 + zones], np.exp(x[1 + zones :]) * served))

    sets = [(1,) * zones] if cap else list(product((0, 1), repeat=zones))[1:]
    options = {"popsize": 4, "maxiter": 8, "rng": 0}
    return max(-differential_evolution(loss, box, (each,), **options).fun for each in sets)


@pytest.mark.parametrize("case", CASES)
def test_the_bounds_enclose_the_brute_force_optimum(case):
    zones, changes = CASES[case]
    solution = solved_city(zones, {**changes, "solver.partition_size": zones - 1})
    state, found = State.of(solution), certify(solution)
    best = brute_force(PlatformProblem.of(state.market, state.profile))
    assert found.lower_bound <= best * (1 + 1e-6)
    assert best <= found.upper_bound < found.published_upper_bound < 1.2 * best
    assert found.best_profit == pytest.approx(best, rel=1e-5)
    assert found.epsilon == pytest.approx(found.upper_bound - solution.outcome.profit_per_hour)
    assert found.epsilon_share < 0.005
    assert found.agency_gap_share < 5e-4
    assert found.violations == ()
    assert Certificate.model_validate_json(found.model_dump_json()) == found


def test_a_poor_strategy_gets_a_large_epsilon_and_its_violations_are_named():
    good = solved_city(2, {"policy.max_wait_min": 3})
    changes = {
        "base_fare": 0,
        "idle_vehicles": {"z0": 400, "z1": 1},
        "transit_fare_per_mile": 11,
        "frequency_per_hour": {"g0": 60, "g1": 60},
    }
    poor = evaluate(good.city, good.parameters, good.strategy.model_copy(update=changes))
    found = certify(poor)
    assert found.epsilon_share > 0.5
    assert found.agency_gap_share > 0.5
    assert found.lower_bound > found.profit
    # With both destinations in one part, nothing is relaxed.
    assert found.published_upper_bound == pytest.approx(found.best_profit)
    assert len(found.violations) == 3
    assert "z1" in found.violations[0]


def small_problem(seed, changes=None):
    city = random_city(seed, stations=8)
    extras = {"platform.matching.delay_min": 1, "platform.repositioning_min_per_ride": 2}
    extras |= {"policy.fee_per_mile": 0.3, "policy.fee_per_ride": 1, "platform.cruising_share": 0.5}
    extras |= {"platform.pickup_slowdown": 1.6}
    market = Market(city, changed(PAPER, extras | (changes or {})))
    profile = random_profile(city, seed, tax=0.7)
    return PlatformProblem.of(market, profile), profile.fleets[0]


def test_the_dual_bound_holds_when_it_is_given_a_poor_centre():
    problem, poor = small_problem(2)
    stuck = replace(poor, idle_vehicles=np.array([3.0, 0, 0]))
    best = problem.profit(platform.best_response(problem))
    found = dual_bound(problem, stuck)
    assert problem.profit(platform.climb(problem, stuck)) < 0.6 * best
    assert best <= found.upper < 1.1 * best
    assert problem.profit(found.plan) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_the_decompositions_agree_with_trying_every_grid_point(seed):
    problem, plan = small_problem(seed)
    grid = grid_around(problem, plan, fineness=1)
    tables = Tables(problem, grid)
    a, b, c = np.ix_(*[range(np.prod(grid.shape))] * 3)
    every = tables.own(0)[a] + tables.own(1)[b] + tables.own(2)[c]
    every += tables.between(0, 1)[a, b] + tables.between(0, 2)[a, c] + tables.between(1, 2)[b, c]
    for options in np.random.default_rng(seed).integers(len(every), size=(20, 3)):
        assert every[tuple(options)] == pytest.approx(problem.profit(grid.plan(options)))
    assert bound_at(problem, plan, fineness=1, enough=-np.inf).upper >= every.max()
    assert solve_part(tables, range(3))[0] == pytest.approx(every.max())

    to_first = tables.own(0)[a] + 2 / 3 * tables.idle_cost[0, a]
    for origin, option in ((1, b), (2, c)):
        earned = tables.earnings(origin, 0)[option, a]
        to_first = to_first + earned - tables.idle_cost[origin, option] / 3
    profit, options = solve_part(tables, range(1))
    assert profit == pytest.approx(to_first.max())
    assert profit == pytest.approx(part_problem(problem, range(1)).profit(grid.plan(options)))


def test_the_parts_of_the_published_relaxation_add_up_to_profit():
    problem, plan = small_problem(1, {"policy.subsidy": 2})
    parts = [part_problem(problem, part).profit(plan) for part in (range(2), range(2, 3))]
    assert sum(parts) == pytest.approx(problem.profit(plan))


def test_a_part_where_no_trip_ends_adds_nothing():
    city = random_city(1)
    city = replace(city, trips_per_hour=city.trips_per_hour * [1, 1, 0])
    problem = PlatformProblem.of(Market(city, PAPER), random_profile(city, 0))
    best = platform.best_response(problem)
    upper, plan = published_bound(problem, best, size=2)
    assert problem.profit(plan) <= problem.profit(best) <= upper < 1.2 * problem.profit(plan)


@pytest.mark.parametrize("peak", [0.1, 0.7, 1.9, 3.5])
def test_the_allowance_covers_a_peak_between_nodes(peak):
    nodes = np.array([0, 0, 0.5, 1, 2.5, 5])
    values = np.exp(-((nodes - peak) ** 2) / 8)
    assert values.max() < 1 <= (values + allowance(nodes, values)).max() < 1.5
