import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import challengers
from equilibrium import InputError, NoAnswerError, Parameters, evaluate, solve
from equilibrium.model.city import Line, Pattern, Station
from tests.equilibrium.cities import (
    REFERENCE,
    changed,
    five_zones,
    random_city,
    reference_case,
    solved,
)


def assert_matches(found, expected, tolerance):
    for key, value in expected.items():
        if isinstance(value, dict):
            assert_matches(found[key], value, tolerance)
        else:
            assert found[key] == pytest.approx(value, rel=tolerance), key


def expected_of(name):
    return json.loads((REFERENCE / f"{name}.expected.json").read_text())


@pytest.mark.parametrize(
    "name",
    ["fixed", "fixed_published", "fixed_subsidy", "fixed_fees", "fixed_congested", "fixed_rivals"],
)
def test_a_given_strategy_matches_the_reference(name):
    solution = evaluate(*reference_case(name))
    for part, expected in expected_of(name).items():
        assert_matches(getattr(solution, part).model_dump(), expected, 1e-6)
    assert not solution.is_equilibrium


@pytest.mark.parametrize("name", ["equilibrium", "equilibrium_max_wait", "equilibrium_subsidy"])
def test_an_equilibrium_matches_the_reference(name):
    solution, expected = solved(name), expected_of(name)
    payoffs = {key: expected["outcome"][key] for key in ("profit_per_hour", "ridership_per_hour")}
    assert solution.is_equilibrium
    assert_matches(solution.outcome.model_dump(), payoffs, 1e-3)
    assert_matches(solution.equity.model_dump(), expected["equity"], 1e-2)
    assert_matches(solution.strategy.model_dump(), expected["strategy"], 3e-2)


def test_solving_twice_gives_the_same_bits():
    assert solve(*five_zones()).strategy == solved().strategy


def test_evaluating_a_solved_strategy_repeats_its_outcome():
    solution = solved("equilibrium_subsidy")
    again = evaluate(solution.city, solution.parameters, solution.strategy)
    assert again.outcome == solution.outcome


def test_tables_have_a_row_for_each_zone_and_class():
    solution = solved()
    assert solution.zones().loc["C", "idle_vehicles"] == solution.strategy.idle_vehicles["C"]
    shares = solution.classes().drop(columns="accessibility")
    assert shares.sum(axis=1).to_dict() == pytest.approx(dict.fromkeys(solution.city.classes, 1))


def test_a_city_without_transit_is_a_monopoly():
    solution = solve(random_city(0, stations=0, lines=0))
    shares = solution.outcome.mode_share
    assert solution.is_equilibrium
    assert shares["av"] + shares["outside"] == pytest.approx(1)
    assert solution.outcome.mean_transit_wait_min is None
    assert challengers.platform_gain(solution, starts=3, weakest=3) < 1e-6


CLASSES = {
    f"c{k}": {"wait": 0.4 + 0.4 * k, "ride": 0.2 * k, "money": 3 / (1 + k), "walk": 1}
    for k in range(5)
}
SHAPES = {
    "one zone": ({"zones": 1}, {}),
    "one class": ({"classes": ["high"]}, {}),
    "five classes": ({"classes": list(CLASSES)}, {"travellers.classes": CLASSES}),
    "one group": ({"groups": 1}, {}),
    "four groups": ({"lines": 4, "groups": 4}, {}),
    "zones without stations": ({"zones": 4, "stations": 2, "lines": 1}, {}),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_cities_of_any_shape_are_solved(shape):
    sizes, changes = SHAPES[shape]
    parameters = changed(Parameters(), {"transit.budget_per_hour": 1000, **changes})
    solution = solve(random_city(1, **sizes), parameters)
    assert solution.is_equilibrium
    assert challengers.overspend(solution) <= 0
    assert challengers.platform_gain(solution, starts=2, weakest=1) < 5e-4
    assert challengers.agency_gain(solution, generations=15) < 5e-4


def test_stations_that_no_line_serves_carry_nobody():
    solution = solve(random_city(0, lines=0))
    assert solution.is_equilibrium
    assert solution.outcome.ridership_per_hour == 0


def test_a_line_that_nobody_can_use_is_no_obstacle():
    city = random_city(0, zones=2, stations=0, lines=0)
    line = Line("l", "g", 100.0, (Pattern("out", (0, 1), (0.0, 1.0)),))
    stations = (Station("a", 0, 0.2), Station("b", 1, 0.2))
    city = replace(city, stations=stations, lines=(line,), trips_per_hour=np.diag([900.0, 900.0]))
    solution = solve(city)
    assert solution.is_equilibrium
    assert solution.outcome.ridership_per_hour == 0


def test_both_policies_hold_together():
    solution = solve(*five_zones({"policy.max_wait_min": 2, "policy.subsidy": 3}))
    outcome = solution.outcome
    assert solution.is_equilibrium
    assert max(outcome.av_wait_min.values()) == pytest.approx(2)
    assert outcome.tax_revenue_per_hour == pytest.approx(outcome.subsidy_paid_per_hour, rel=1e-3)
    assert outcome.subsidy_paid_per_hour > 0


def test_a_cap_below_the_fixed_delay_is_refused():
    with pytest.raises(InputError, match="Raise the cap above the delay"):
        solve(*five_zones({"policy.max_wait_min": 1, "platform.matching.delay_min": 1.5}))


def test_an_unconverged_solve_is_not_an_equilibrium():
    solution = solve(*five_zones({"solver.max_rounds": 1, "policy.subsidy": 2}))
    assert not solution.is_equilibrium
    with pytest.raises(NoAnswerError, match=r"No equilibrium after 1 round.*the tax"):
        solution.require_convergence()


def test_several_starts_find_one_equilibrium_where_there_is_one():
    solution = solve(*five_zones({"solver.starts": 4}))
    assert solution.other_equilibria == ()
    assert solution.strategy == solved().strategy
