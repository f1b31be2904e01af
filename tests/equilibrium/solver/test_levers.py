from functools import cache

import pytest

from benchmarks import challengers
from equilibrium import InputError, certify, evaluate, solve
from equilibrium.certificate.epsilon import _violations
from equilibrium.solution import State
from tests.equilibrium.cities import PAPER, changed, five_zones, random_city, solved

CAP, WAIT, COST = "policy.max_fleet", "policy.max_wait_min", "platform.vehicle_cost_per_hour"
FEES = {"policy.fee_per_mile": 0.5, "policy.fee_per_ride": {"A": 2}, "policy.fees_to_transit": 1}
ROADS = {
    "congestion": {
        "elasticity": 1,
        "reference_miles_per_hour": 36_000,
        "background_miles_per_hour": 25_000,
        "transit_exposure": 0.7,
        "outside_exposure": 0.3,
    },
    "travellers.outside_car_share": 0.5,
    "platform.cruising_share": 0.25,
}
CASES = {
    "fees": FEES,
    "cap": {CAP: 400},
    "cap that empties zones": {CAP: 100},
    "free transit": {"transit.max_fare_per_mile": 0, **FEES},
    "everything": {
        **ROADS,
        **FEES,
        CAP: 450,
        WAIT: 3,
        "policy.subsidy": 2,
        "policy.feeder_discount": 1,
        "transit.base_fare": 1,
        "travellers.mode_constants": {"low": {"av": 3}},
    },
}


@cache
def under(name):
    return solve(*five_zones(CASES[name])).require_convergence()


@pytest.mark.parametrize("name", CASES)
def test_an_independent_search_gains_neither_player_anything(name):
    solution = under(name)
    weakest = 3 if solution.outcome.abandoned_zones else 0
    assert abs(challengers.platform_gain(solution, starts=2, weakest=weakest)) < 5e-4
    assert challengers.agency_gain(solution, generations=15) < 5e-4
    assert -1e-3 < challengers.overspend(solution) <= 1e-12


def test_all_levers_at_once_keep_every_limit():
    solution = under("everything")
    outcome = solution.outcome
    assert 449.9 < outcome.fleet <= 450
    assert 2.999 < max(outcome.av_wait_min.values()) <= 3 + 1e-8
    bill = outcome.subsidy_paid_per_hour + outcome.feeder_discount_per_hour
    assert outcome.tax_revenue_per_hour == pytest.approx(bill, rel=1e-4)
    again = evaluate(solution.city, solution.parameters, solution.strategy)
    assert again.outcome.travel_time_factor == pytest.approx(outcome.travel_time_factor, rel=1e-10)
    assert again.welfare.total_per_hour == pytest.approx(solution.welfare.total_per_hour)
    assert again.outcome.fleet_shadow_price is None


def test_free_transit_runs_on_its_budget_and_the_fees():
    solution = under("free transit")
    outcome, budget = solution.outcome, solution.parameters.transit.budget_per_hour
    assert outcome.transit_revenue_per_hour == 0
    assert outcome.transit_cost_per_hour == pytest.approx(budget + outcome.fees_per_hour, rel=1e-4)


def test_a_binding_cap_equals_a_higher_vehicle_cost_at_its_shadow_price():
    capped = under("cap")
    price = capped.outcome.fleet_shadow_price
    dearer = solve(*five_zones({COST: 20 + price}))
    assert dearer.outcome.fleet == pytest.approx(400, rel=1e-3)
    assert dearer.strategy.idle_vehicles == pytest.approx(capped.strategy.idle_vehicles, rel=2e-3)
    assert dearer.strategy.fare_per_mile == pytest.approx(capped.strategy.fare_per_mile, rel=2e-3)
    rent = capped.outcome.profit_per_hour - dearer.outcome.profit_per_hour
    assert rent == pytest.approx(400 * price, rel=1e-3)


def test_a_cap_that_does_not_bind_changes_nothing():
    slack = solve(*five_zones({CAP: solved().outcome.fleet + 1}))
    assert slack.strategy == solved().strategy
    assert slack.outcome.fleet_shadow_price == 0
    assert solved().outcome.fleet_shadow_price is None


def test_a_flat_fee_a_ride_is_a_fee_in_every_zone():
    city, flat = five_zones({"policy.fee_per_ride": 2})
    by_zone = changed(flat, {"policy.fee_per_ride": dict.fromkeys(city.zones, 2)})
    outcome = evaluate(city, flat, solved().strategy).outcome
    assert outcome == evaluate(city, by_zone, solved().strategy).outcome
    assert outcome.fees_per_hour == pytest.approx(2 * outcome.av_rides_per_hour)


@pytest.mark.parametrize("roads", [{}, ROADS])
def test_a_fleet_cap_too_small_for_the_wait_cap_gets_one_message(roads):
    with pytest.raises(InputError, match=r"takes 1\d\d idle vehicles .*Raise max_fleet") as error:
        solve(*five_zones({CAP: 50, WAIT: 3, **roads}))
    assert [problem.place for problem in error.value.problems] == [CAP]


def test_a_subsidy_that_the_capped_fleet_cannot_fund_names_the_cap():
    with pytest.raises(InputError, match=r"policy\.subsidy: no tax .* the fleet cap"):
        solve(*five_zones({CAP: 10, "policy.subsidy": 8}))


def test_the_certificate_under_a_cap_bounds_the_true_gain_and_says_how():
    city, levers = random_city(7, zones=2), {**ROADS, **FEES, "policy.fee_per_ride": 1, CAP: 150}
    parameters = changed(PAPER, levers | {"transit.budget_per_hour": 2000})
    solution = solve(city, parameters).require_convergence()
    found = certify(solution)
    assert solution.outcome.fleet_shadow_price > 1
    assert found.lower_bound <= found.best_profit <= found.upper_bound
    assert found.epsilon_share < 0.02
    assert found.violations == ()
    assert "does not apply under a fleet cap" in found.notes[0]
    assert len(found.notes) == 3

    dear = solution.strategy.replaced({"base_fare": solution.strategy.base_fare + 5})
    poor = evaluate(city, parameters, dear)
    found, gain = certify(poor), challengers.platform_gain(poor, starts=2, weakest=2)
    assert 0.01 < gain < found.epsilon_share
    assert found.searched_gain_share == pytest.approx(gain, abs=5e-4)


def test_a_given_strategy_over_the_cap_is_named():
    given = evaluate(*five_zones({CAP: 400}), solved().strategy)
    assert _violations(State.of(given), given) == ("The fleet of 805.7 is above its cap.",)
