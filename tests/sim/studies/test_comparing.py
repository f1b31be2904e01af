"""Named policies under the alternatives and the draws, and their ranking."""

from functools import cache

import pytest

from sim.cli.summary import print_summary
from sim.results.comparison import GAIN_PER_DOLLAR
from sim.results.effects import Effect
from sim.results.results import Results
from sim.studies.ranking import Trial, per_dollar, rank
from sim.studies.run import solve_study
from sim.tasks.workers import Workers
from tests.sim.cases import five_zones, solution_of
from tests.sim.report.pages import report_text

ONE, COST, FEE = Workers(jobs=1), "platform.vehicle_cost_per_hour", "policy.fee_per_ride"
HELD = {
    "policy": {},
    "transit.fixed": True,
    "transit.base_fare": 3,
    "transit.frequency_per_hour": {"high": 12, "low": 6},
    "platform.fixed": {"base_fare": 5, "fare_per_mile": 2, "idle_vehicles": 30},
}
RIDERS = {FEE: 0.2, "policy.fee_paid_by": "rider"}
POLICIES = {
    "discount": RIDERS | {"policy.fees_to_subsidy": 1, "policy.subsidy_zones": "all"},
    "service": RIDERS | {"policy.fees_to_transit": 1},
    "grant": {"policy.subsidy": 0.5, "policy.subsidy_paid_by": "public"},
}
TESTS = {
    "alternatives": {"a large fee": {FEE: 1}, "dear": {COST: 40}},
    "uncertainty": {"draws": 4, "ranges": {"transit.base_fare": [2, 4]}},
}


def study(**more):
    return five_zones("equilibrium", changes=HELD | more)


@cache
def compared():
    return solve_study(study(policies=POLICIES, **TESTS), workers=ONE)


def test_each_policy_is_tested_as_it_would_be_alone():
    alone = solve_study(study(**POLICIES["discount"], **TESTS), workers=ONE)
    found = compared().policies[0]
    assert found.effects == alone.effects
    assert found.alternatives == alone.alternatives
    assert found.uncertainty == alone.uncertainty
    assert found.conclusions == alone.conclusions
    assert found.money.fees == pytest.approx(found.money.discounts)
    assert found.money.fees == alone.outcome.fees_per_hour
    said = " ".join(compared().cautions)
    assert "no policy" not in said


def test_a_test_of_a_levers_size_leaves_alone_the_policies_that_lack_it():
    _, service, grant = compared().policies
    assert grant.alternatives[0].effects == grant.effects
    assert service.alternatives[0].effects != service.effects
    assert service.money.transit == pytest.approx(service.money.fees, rel=1e-4)


def test_the_gain_per_dollar_is_that_over_everyone_elses_net_loss():
    for policy in compared().policies:
        change = {each.figure: each.change for each in policy.effects}
        others = ("travellers.medium", "travellers.high", "profit", "agency", "public")
        lost = -sum(change[each] for each in others)
        rate = pytest.approx(change["travellers.low"] / lost) if lost > 0 else None
        assert policy.gain_per_dollar == rate
    assert compared().policies[0].gain_per_dollar > 0


def test_the_report_and_the_tables_hold_the_comparison(tmp_path):
    results = Results.model_validate_json(compared().model_dump_json(exclude={"map"}))
    text = report_text(results, tmp_path)
    for words in ("Rides", "Fees raised", "tested on 2 alternatives and 4 draws"):
        assert words in text
    assert "the platform and the transit agency are held" in text
    assert len(results.tables()["policy_tests"]) == 3 * (1 + 2 + 4)


def test_many_policies_with_long_names_fit_80_columns(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    many = [
        each.model_copy(update={"name": f"a rather long name for policy{n}"})
        for n, each in enumerate(compared().policies * 3)
    ]
    print_summary(compared().model_copy(update={"policies": many}))
    printed = capsys.readouterr().out.partition("Each policy")[2].partition("Note:")[0]
    assert max(map(len, printed.splitlines())) <= 80
    assert all(f"policy{n}" in printed for n in range(9))


def test_a_policy_that_cannot_be_solved_in_a_test_is_named_and_counts_against_the_ranking():
    policies = {"taxed": {"policy.subsidy": 1}, "grant": POLICIES["grant"]}
    tests = {"alternatives": {"no robotaxis": {"platform.present": False}}}
    results = solve_study(study(policies=policies, **tests), workers=ONE)
    assert "“taxed”: It could not be solved with “no robotaxis”" in " ".join(results.cautions)
    assert {(each.held, each.unclear) for each in results.rankings} == {(0, 1)}


@cache
def baseline():
    return solution_of(study())


def gains(low, welfare):
    figures = {"travellers.low": low, "welfare": welfare}
    return [
        Effect(basis="analytic", figure=name, baseline=0, policy=change, change=change)
        for name, change in figures.items()
    ]


def trial(**welfare):
    return Trial({name: gains(0, each) for name, each in welfare.items()}, baseline())


def test_a_ranking_counts_its_tests_and_finds_the_key_that_flips_it():
    points = [{"idle": (5 * n) % 12, "cost": n} for n in range(12)]
    draws = [trial(a=3000, b=2000, c=250 * each["cost"] - 100) for each in points]
    others = {"tie": trial(a=3000, b=3000.01, c=0), "flip": trial(a=0, b=2000, c=-50)}
    found = rank(trial(a=3000, b=2000, c=0, d=0.01), others, draws, points, "low")
    [by_welfare] = found
    assert by_welfare.order == [["a"], ["b"], ["d", "c"]]

    [by_welfare] = rank(trial(a=3000, b=2000, c=0), others, draws, points, "low")
    counts = by_welfare.tests, by_welfare.held, by_welfare.first_held, by_welfare.unclear
    assert counts == (14, 9, 12, 1)
    first, second = by_welfare.flips
    assert (first.passes, first.passed, first.alternatives, first.draws) == ("b", "a", ["flip"], 0)
    assert (second.passes, second.draws, second.key, second.at_least) == ("c", 3, "cost", 9)


def test_a_gain_that_costs_others_nothing_ranks_first():
    assert per_dollar(gains(100, -300), "low", baseline()).value == 0.25
    own = Trial({"dear": gains(900, 100), "free": gains(50, 80)}, baseline())
    orders = {each.figure: each.order for each in rank(own, {}, [], [], "low")}
    assert orders[GAIN_PER_DOLLAR] == [["free"], ["dear"]]
    assert orders["travellers.low"] == [["dear"], ["free"]]


def test_named_policies_share_the_terms_of_the_scenarios_policy():
    shared = study(policy={"fee_paid_by": "rider"}, policies={"fee": {FEE: 1}})
    [policy] = solve_study(shared, workers=ONE).policies
    assert {each.figure: each.sign for each in policy.effects}["av_rides"] == -1
