import numpy as np
import pytest
from pydantic import ValidationError

from benchmarks import challengers
from equilibrium import InputError, NoAnswerError, Parameters, certify, evaluate, solve
from tests.equilibrium.cities import changed, random_city, reference_case, solved


def duopoly(changes=None):
    return reference_case("equilibrium_rivals", changes)[:2]


def test_prices_in_one_zone_equal_pyblps():
    """With no value of waiting, the fare for a ride is a Bertrand price under a nested logit."""
    pyblp = pytest.importorskip("pyblp")
    pyblp.options.verbose = False
    city = random_city(0, zones=1, stations=0, lines=0, classes=("medium",))
    costs, constants = np.array([20.0, 28.0, 14.0]), np.array([0.0, -2.0, 3.0])
    parameters = Parameters(
        travellers={"ride_scale": 0.06, "platform_scale": 0.25, "demand_scale": 20},
        platform={"matching": {"law": "cobb_douglas"}},
        rivals={
            f"r{n}": {"vehicle_cost_per_hour": costs[n], "constant": constants[n]} for n in (1, 2)
        },
    )
    outcome = solve(city, parameters).require_convergence().outcome
    waits, fares = np.array([(p.mean_wait_min, p.mean_fare) for p in outcome.platforms.values()]).T
    miles = city.distance_mi.item()
    minutes, outside = 60 * miles / 17.937, 1.25 * 5.6 * miles
    quality = 0.06 * (outside - waits - 0.3 * minutes - constants)
    market = pyblp.Simulation(
        pyblp.Formulation("0 + prices"),
        {"market_ids": [0] * 3, "firm_ids": range(3), "nesting_ids": [0] * 3},
        beta=[-0.06 * 1.5],
        rho=1 - 0.06 / 0.25,
        xi=quality,
    ).replace_endogenous(costs=costs * (waits + minutes) / 60)
    assert fares == pytest.approx(market.product_data.prices.ravel(), rel=2e-4)


LEVERS = {
    "a free agency": {"transit.fixed": False, "transit.frequency_per_hour": {}},
    "a subsidy paid by one": {"policy": {"subsidy": 2, "applies_to": ["robotaxi"]}},
    "a wait cap": {"policy.max_wait_min": 2.5},
    "a fleet cap": {"policy.max_fleet": 500},
    "a pay floor": {"policy.min_driver_pay_per_hour": 25, "rivals.blue.idle_cost_share": 0.5},
    "congestion": {"congestion": {"elasticity": 0.8, "reference_miles_per_hour": 12_000}},
    "three": {"rivals.green": {"speed_mph": 15, "matching": {"elasticity": 0.4}}},
}


@pytest.mark.parametrize("name", LEVERS)
def test_no_platform_gains_by_any_move(name):
    solution = solve(*duopoly(LEVERS[name]))
    assert solution.is_equilibrium
    assert challengers.rival_gain(solution) < 1e-4
    policy, platforms = solution.parameters.policy, solution.outcome.platforms.values()
    assert max(each.fleet for each in platforms) <= (policy.max_fleet or np.inf)
    longest = max(wait or 0 for each in platforms for wait in each.wait_min.values())
    assert longest <= (policy.max_wait_min or np.inf) + 1e-6
    assert solution.outcome.drivers.pay_per_hour >= policy.min_driver_pay_per_hour - 1e-9


def test_the_other_search_beats_a_poor_plan():
    solution = solved("equilibrium_rivals")
    dearer = solution.strategy.replaced({"rivals.blue.base_fare": 7.0})
    assert challengers.rival_gain(evaluate(solution.city, solution.parameters, dearer)) > 0.01


def test_a_policy_aimed_at_one_platform_bills_it_alone():
    aim = {"policy": {"subsidy": 2, "fee_per_ride": 1, "applies_to": ["blue"]}}
    outcome = (solution := solve(*duopoly(aim))).outcome
    rides = outcome.platforms["blue"].rides_per_hour
    assert outcome.fees_per_hour == pytest.approx(rides)
    assert solution.strategy.tax * rides == pytest.approx(outcome.subsidy_paid_per_hour, rel=1e-3)


def test_a_rival_alone_is_the_monopolist_that_it_copies():
    city, parameters, _ = reference_case("equilibrium_subsidy")
    alone = solve(city, changed(parameters, {"platform.present": False, "rivals.twin": {}}))
    assert alone.outcome.platforms["robotaxi"].fleet == 0
    for name in ("profit_per_hour", "mean_av_wait_min", "mean_av_fare", "tax_revenue_per_hour"):
        expected = getattr(solved("equilibrium_subsidy").outcome, name)
        assert getattr(alone.outcome, name) == pytest.approx(expected, rel=2e-3)


def test_a_rival_inherits_what_the_platform_has_now():
    _, parameters = duopoly({"platform.matching.scale": 5, "rivals.blue.matching.elasticity": 0.4})
    blue = parameters.replaced({"platform.speed_mph": 11, "platform.constant": 4}).platforms["blue"]
    assert (blue.speed_mph, blue.matching.scale, blue.matching.elasticity) == (11, 5, 0.4)
    assert blue.constant["low"] == -1


def test_a_game_that_has_not_settled_is_no_answer():
    solution = solve(
        *duopoly({"solver.max_rounds": 1, "policy.subsidy": 2} | LEVERS["a free agency"])
    )
    with pytest.raises(NoAnswerError, match="No equilibrium after 1 round"):
        solution.require_convergence()


def test_the_certificate_of_rivals_says_that_it_is_no_bound():
    solution = solved("equilibrium_rivals")
    assert certify(solution).searched_gain_share < 1e-4
    poor = solution.strategy.rivals["blue"].replaced({"base_fare": 12.0})
    poor = solution.strategy.replaced({"rivals.blue": poor})
    found = certify(evaluate(solution.city, solution.parameters, poor))
    assert not found.is_bound
    assert found.searched_gain_share > 0.05


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"travellers.ride_scale": 0.2}, "at most mode_scale"),
        ({"travellers.platform_scale": 0.05}, "at least mode_scale"),
        ({"drivers": None}, "rivals.blue.human_driven: a human-driven platform needs drivers"),
        ({"policy.applies_to": ["blu"]}, "Did you mean 'blue'"),
        ({"platform.name": "blue"}, "Rename it"),
        ({"rivals.blue.constant": {"lwo": 1}}, "rivals.blue.constant.lwo"),
        ({"policy": {"min_driver_pay_per_hour": 9, "applies_to": ["robotaxi"]}}, "no human"),
    ],
)
def test_keys_that_contradict_each_other_are_named(changes, words):
    with pytest.raises((InputError, ValidationError), match=words):
        solve(*duopoly(changes))
