"""Named policies under the alternatives and the draws, and their ranking."""

from functools import cache

import pytest

from sim.report.brief.brief import Brief
from sim.report.brief.reading import Reading
from sim.results.uncertainty import turning_cost, turns
from sim.studies import solving
from sim.studies.preflight import count_equilibria
from sim.studies.run import run_study, solve_study
from sim.tasks.workers import Workers
from tests.bad_input import the_problem
from tests.sim.cases import NO_DEFAULT_TESTS, QUICK, five_zones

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


def test_a_test_of_a_levers_size_leaves_alone_the_policies_that_lack_it():
    _, service, grant = compared().policies
    assert grant.alternatives[0].effects == grant.effects
    assert service.alternatives[0].effects != service.effects
    assert service.money.transit == pytest.approx(service.money.fees, rel=1e-4)


def test_the_gain_per_dollar_is_that_over_everyone_elses_net_loss():
    for policy in compared().policies:
        change = {each.figure: each.change for each in policy.effects}
        others = ("travellers.medium", "travellers.high", "profit", "agency", "public", "external")
        lost = -sum(change[each] for each in others)
        rate = (
            pytest.approx(change["travellers.low"] / lost)
            if lost > 0 < change["travellers.low"]
            else None
        )
        assert policy.gain_per_dollar == rate
    assert compared().policies[0].gain_per_dollar > 0


def test_named_policies_share_the_terms_of_the_scenarios_policy():
    shared = study(policy={"fee_paid_by": "rider"}, policies={"fee": {FEE: 1}})
    [policy] = solve_study(shared, workers=ONE).policies
    assert {each.figure: each.sign for each in policy.effects}["av_rides"] == -1


def test_every_view_is_in_the_one_table():
    results = compared()
    tables = results.tables()
    table = tables["figures"].set_index(["case", "variation", "figure"]).change
    for policy in results.policies:
        for test in (policy, *policy.alternatives):
            variation = "as written" if test is policy else test.name
            for each in test.effects:
                assert (
                    each.change is None or table[policy.name, variation, each.figure] == each.change
                )
    assert len(tables["policy_tests"]) == 3 * (1 + len(results.policies[0].alternatives) + 4)


def test_nothing_is_solved_twice_and_the_work_is_counted_beforehand(monkeypatch):
    solved, solve = [], solving.solve

    def counting(city, parameters, **options):
        solved.append(parameters.model_dump_json())
        return solve(city, parameters, **options)

    monkeypatch.setattr(solving, "solve", counting)
    asked = study(**RIDERS, policies=POLICIES, sweep={"transit.base_fare": [2, 3]}, **TESTS)
    solve_study(asked, workers=ONE)
    assert len(solved) == len(set(solved))
    assert 0.7 < len(solved) / count_equilibria(asked) <= 1


def test_too_much_work_and_too_many_platforms_are_refused_at_once():
    many = {f"fee {n}": {FEE: n + 1} for n in range(30)}
    asked = study(policies=many, uncertainty={"draws": 10_000, "ranges": {COST: [10, 40]}})
    assert "equilibria to solve is over the limit" in the_problem(solve_study, asked)
    rivals = {f"r{n}": {} for n in range(2000)}
    assert "2,001 platforms is over the limit" in the_problem(study().changed, {"rivals": rivals})


def test_run_simulates_named_policies_too():
    changes = QUICK | {"simulation.worlds": ["model"], "simulation.replications": 4}
    fee = {FEE: 2, "policy.fee_paid_by": "rider"}
    asked = study(**changes, policies={"fee": fee}, alternatives=NO_DEFAULT_TESTS)
    [policy] = run_study(asked, workers=ONE).policies
    rides = {each.basis: each for each in policy.effects if each.figure == "av_rides"}
    assert rides["model"].change == pytest.approx(rides["analytic"].change, rel=0.25)
    assert rides["model"].high < 0


def test_a_clone_gives_travellers_nothing_and_its_idle_vehicles_are_a_loss():
    clone = {
        "rivals": {"clone": {"fixed": HELD["platform.fixed"]}},
        "baseline": {"rivals.clone.present": False},
    }
    asked = study(**clone, alternatives=NO_DEFAULT_TESTS, **{"travellers.platform_scale": 0.3})
    results = solve_study(asked, workers=ONE)
    change = {each.figure: each.change for each in results.effects}
    assert [change[f"gain.{name}"] for name in results.city.classes] == pytest.approx(
        [0] * 3, abs=1e-9
    )
    raw = results.welfare.total_per_hour - results.baseline.welfare.total_per_hour
    assert change["variety"] > 0
    assert change["welfare"] == pytest.approx(raw - change["variety"])


def test_the_cost_at_which_an_entry_turns_is_found():
    """With a held plan the net benefit is linear in the cost, so the turn has a closed form."""
    entry = {"baseline": {"platform.present": False}, "alternatives": {"traffic": None}}
    plain = solve_study(study(**entry), workers=ONE)
    gain = next(each.change for each in plain.effects if each.figure == "welfare")
    turn = 20 + gain / plain.outcome.fleet
    results = solve_study(study(**entry, **{COST: 0.7 * turn}), workers=ONE)
    [pair] = turns(results.table, results.table.own, 0.7 * turn)
    assert turning_cost(*pair) == pytest.approx(turn, rel=0.04)
    assert Brief.of(Reading(results)).flips[0].count(f"over about ${turn:.0f} an hour") == 1


def test_an_entry_and_a_policy_that_shrinks_the_entrant_add_up():
    cabs = {"cabs": {"fixed": HELD["platform.fixed"]}}
    changes = {
        "rivals": cabs,
        "baseline": {"platform.present": False},
        "policy": {"applies_to": ["robotaxi"]},
    }
    asked = study(**changes, alternatives=NO_DEFAULT_TESTS).changed(RIDERS | {FEE: 5})
    table = solve_study(asked, workers=ONE).table
    entry, policy, joint = (table.entry(each) for each in table.cases[1:])
    assert policy.effect("variety").change < 0
    for figure in ("welfare", "gain.low", "variety"):
        steps = entry.effect(figure).change + policy.effect(figure).change
        assert steps == pytest.approx(joint.effect(figure).change)


def test_a_test_of_a_policys_size_leaves_the_entry_with_no_rules_alone():
    tests = NO_DEFAULT_TESTS | {"bigger": {FEE: 3}}
    asked = study(
        baseline={"platform.present": False}, policies={"fee": RIDERS}, alternatives=tests
    )
    results = solve_study(asked, workers=ONE)
    assert results.alternatives[0].effects == results.effects
    assert results.policies[0].alternatives[0].effects != results.policies[0].effects


def test_a_policy_in_a_city_of_other_people_has_no_figures():
    asked = study(
        policies={"moved": {"city": "small_town", "transit": {}}}, alternatives=NO_DEFAULT_TESTS
    )
    [policy] = solve_study(asked, workers=ONE).policies
    assert (policy.effects, "other zones" in policy.error) == ([], True)
