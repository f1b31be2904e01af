import numpy as np
import pytest

from equilibrium import InputError, Parameters, certify, evaluate, solve
from tests.equilibrium.cities import (
    PAPER,
    changed,
    five_zones,
    random_city,
    solved,
    with_real_service,
)

TODAY = {"base_fare": 4, "fare_per_mile": 2, "idle_vehicles": 30}


def real_city():
    return with_real_service(random_city(2, lines=4), 2)


def holding(player):
    """Give the keys that hold a player to its part of the five zones' equilibrium."""
    strategy = solved().strategy
    if player == "platform":
        return {"platform.fixed": {name: getattr(strategy, name) for name in TODAY}}
    return {
        "transit.fixed": True,
        "transit.fare_per_mile": strategy.transit_fare_per_mile,
        "transit.frequency_per_hour": strategy.frequency_per_hour,
    }


@pytest.mark.parametrize("player", ["platform", "agency"])
def test_the_answer_to_one_half_of_an_equilibrium_is_its_other_half(player):
    found, known = solve(*five_zones(holding(player))), solved().outcome
    assert found.is_equilibrium
    assert found.outcome.profit_per_hour == pytest.approx(known.profit_per_hour, rel=2e-3)
    assert found.outcome.ridership_per_hour == pytest.approx(known.ridership_per_hour, rel=1e-3)


def test_both_held_keep_their_decisions_whatever_the_budget_and_the_tax_still_balances():
    city = real_city()
    parameters = Parameters(
        platform={"fixed": TODAY},
        transit={"fixed": True, "base_fare": 2, "fare_per_mile": 0.1, "budget_per_hour": -1e6},
        policy={"subsidy": 1},
    )
    found = solve(city, parameters).require_convergence()
    assert found.strategy.frequency_per_hour == city.timetable
    assert found.strategy.transit_fare_per_mile == 0.1
    assert found.strategy.idle_vehicles == dict.fromkeys(city.zones, 30)
    assert found.outcome == evaluate(city, parameters, found.strategy).outcome
    paid = found.outcome.subsidy_paid_per_hour
    assert found.outcome.tax_revenue_per_hour == pytest.approx(paid, rel=1e-4)
    assert paid > 0


def test_with_no_robotaxis_the_agency_still_responds():
    city, parameters = five_zones({"platform.present": False})
    outcome = solve(city, parameters).require_convergence().outcome
    assert outcome.fleet == outcome.av_rides_per_hour == outcome.profit_per_hour == 0
    same_service = evaluate(city, parameters, solved().strategy).outcome
    assert same_service.fleet == 0
    deficit = outcome.transit_cost_per_hour - outcome.transit_revenue_per_hour
    assert deficit == pytest.approx(parameters.transit.budget_per_hour, rel=1e-2)


def test_the_agencys_bounds_take_in_the_timetable():
    city = real_city()
    transit = {"min_frequency_per_hour": 1, "max_frequency_per_hour": 2, "budget_per_hour": 1e6}
    found = solve(city, Parameters(platform={"fixed": TODAY}, transit=transit))
    assert found.strategy.frequency_per_hour == pytest.approx(city.timetable)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"transit.fixed": True}, "no timetable for line group 'high'"),
        ({"platform.fixed": TODAY | {"idle_vehicles": {"A": 3}}}, "no value for zone 'B'"),
        ({"platform.fixed": TODAY, "policy.max_wait_min": 3}, "cannot answer a cap"),
        ({"platform.present": False, "policy.subsidy": 1}, "there are none"),
    ],
)
def test_what_cannot_be_held_is_refused(changes, said):
    city, parameters = five_zones()
    with pytest.raises(InputError, match=said):
        solve(city, changed(parameters, changes))


def test_the_certificate_leaves_out_a_held_player_and_says_so():
    both = changed(
        PAPER, {"platform.fixed": TODAY, "transit": {"fixed": True, "budget_per_hour": -1e6}}
    )
    held = certify(solve(real_city(), both))
    assert (held.epsilon, held.agency_gap, held.violations, len(held.notes)) == (0, 0, (), 2)

    freed = both.replaced({"transit.fixed": False, "transit.budget_per_hour": 2e4})
    half = certify(evaluate(real_city(), freed, solve(real_city(), both).strategy))
    assert half.agency_gap_share > 0.1
    assert half.epsilon == 0
    assert ["platform" in note for note in half.notes] == [True]


def test_a_chosen_flat_fare_is_the_best_on_a_grid_and_meets_the_budget():
    city = with_real_service(random_city(2, lines=4, groups=1), 2)
    transit = {"chosen_fare": "flat", "fare_per_mile": 0.1, "base_fare": 9, "budget_per_hour": 500}
    parameters = Parameters(platform={"fixed": TODAY}, transit=transit)
    found = solve(city, parameters).require_convergence()
    fare, outcome = found.strategy.transit_base_fare, found.outcome
    assert 0 < fare < 9
    assert found.strategy.transit_fare_per_mile == 0.1
    paid = (fare + 0.1 * outcome.mean_transit_miles) * outcome.ridership_per_hour
    assert outcome.transit_cost_per_hour - paid == pytest.approx(500, rel=1e-3)

    def given(flat, frequency):  # through the scenario's fixed fare, and not the chosen one
        plan = {"transit_base_fare": None, "frequency_per_hour": {"g0": frequency}}
        fixed = parameters.replaced({"transit.base_fare": flat})
        return evaluate(city, fixed, found.strategy.replaced(plan)).outcome

    best = found.strategy.frequency_per_hour["g0"]
    assert given(fare, best).ridership_per_hour == pytest.approx(outcome.ridership_per_hour)
    grid = [given(a, b) for a in np.linspace(0, 2 * fare, 14) for b in np.linspace(1, 2 * best, 14)]
    allowed = [o for o in grid if o.transit_cost_per_hour - o.transit_revenue_per_hour <= 500]
    assert 0.95 < max(o.ridership_per_hour for o in allowed) / outcome.ridership_per_hour <= 1.0004
