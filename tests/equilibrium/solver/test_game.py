import pytest

from benchmarks import challengers
from equilibrium import NoAnswerError, evaluate, solve
from equilibrium.solver import agency
from tests.equilibrium.cities import PAPER, changed, five_zones, random_city, solved


def test_a_cycle_is_noticed_and_damped(monkeypatch):
    """An agency that overreacts to the base fare keeps undamped responses going round."""
    climb, calm = agency.climb, solved().strategy

    def overreact(problem, start, **options):
        top = climb(problem, start, **options).plan
        excess = max(min(problem.fleets[0].base_fare - calm.base_fare, 0.01), -0.01)
        frequency = top.frequency_per_hour * (1 - 40 * excess)
        return problem.balance(top.fare_per_mile, frequency)

    monkeypatch.setattr(agency, "climb", overreact)
    solution = solve(*five_zones())
    assert solution.solver.cycled
    assert solution.is_equilibrium
    assert solution.strategy.frequency_per_hour == pytest.approx(calm.frequency_per_hour, rel=0.02)


def test_responses_that_never_settle_are_reported_as_a_cycle():
    """Each of the agency's best plans draws an answer that makes another one better."""
    changes = {
        "travellers": {"mode_scale": 0.59, "outside_cost_per_mile": 13, "demand_scale": 1.3},
        "platform": {"vehicle_cost_per_hour": 23, "matching": {"elasticity": 0.51}},
        "transit": {"budget_per_hour": 1000, "waiting": "per_link"},
        "travellers.outside_underserved_factor": 1.5,
        "policy.subsidy": 5.7,
    }
    city = random_city(30, zones=3, stations=4, lines=4, groups=1)
    solution = solve(city, changed(PAPER, changes))
    assert solution.solver.cycled
    with pytest.raises(NoAnswerError, match="best responses cycle"):
        solution.require_convergence()


def test_several_starts_report_distinct_equilibria():
    changes = {
        "travellers": {"mode_scale": 0.072, "outside_cost_per_mile": 14, "demand_scale": 0.58},
        "platform": {"vehicle_cost_per_hour": 10, "matching": {"elasticity": 0.33}},
        "travellers.outside_underserved_factor": 1.5,
        "transit.budget_per_hour": 3500,
        "solver.starts": 3,
    }
    city = random_city(64, zones=3, stations=7, lines=4, groups=2)
    first = solve(city, changed(PAPER, changes))
    (second,) = first.other_equilibria
    low, high = sorted(each.strategy.frequency_per_hour["g0"] for each in (first, second))
    assert high > 2 * low
    for each in (first, second):
        assert each.is_equilibrium
        assert challengers.agency_gain(each, generations=20) < 5e-4
        assert challengers.platform_gain(each, starts=2, weakest=0) < 5e-4


def test_the_rival_searches_do_beat_a_slightly_poor_strategy():
    good = solved()
    frequency = {"high": 0.8 * good.strategy.frequency_per_hour["high"], "low": 21}
    changes = {"base_fare": 1.1 * good.strategy.base_fare, "frequency_per_hour": frequency}
    poor = evaluate(good.city, good.parameters, good.strategy.model_copy(update=changes))
    assert challengers.platform_gain(poor, starts=1, weakest=0) > 5e-4
    assert challengers.agency_gain(poor, generations=15) > 5e-4
