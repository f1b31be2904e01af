import json

import numpy as np
import pytest

from calibration.city_folder.bundled import scenarios_folder
from sim import Workers, load_scenario, run_study, solve_study
from sim.results.uncertainty import rank_regression
from sim.validation import warmup
from sim.validation.verdicts import Interval
from tests.bad_input import the_problem
from tests.sim.cases import NO_DEFAULT_TESTS, QUICK, five_zones

pytestmark = pytest.mark.usefixtures("remembered_equilibria")

ONE = Workers(jobs=1)
AS_THE_PAPER = {"alternatives": NO_DEFAULT_TESTS, "policy.subsidy_above_fare": True}
MAIN = ("ridership", "profit", "within", "between", "welfare")


def by_figure(results, basis):
    return {each.figure: each for each in results.effects if each.basis == basis}


def small(**changes):
    study = five_zones("equilibrium_subsidy", changes=QUICK)
    everyone = {
        "alternatives": NO_DEFAULT_TESTS,
        "policy.subsidy_above_fare": True,
        "transit.budget_per_hour": 1000,
        "policy.subsidised_classes": ["low", "medium", "high"],
    }
    return study.changed(everyone | changes)


def test_the_analytic_effects_are_the_independent_implementations(reference):
    results = solve_study(five_zones("equilibrium_subsidy", changes=AS_THE_PAPER), workers=ONE)
    old, new = (
        json.loads((reference / f"{name}.expected.json").read_text())["outcome"]
        for name in ("equilibrium", "equilibrium_subsidy")
    )
    effects = by_figure(results, "analytic")
    lost = new["profit_per_hour"] - old["profit_per_hour"]
    assert effects["profit"].change == pytest.approx(lost, rel=0.05)
    assert effects["profit"].low is None
    parties = [e.change for n, e in effects.items() if n.startswith("travellers.")]
    parties += [effects[name].change for name in ("profit", "agency", "public", "external")]
    assert sum(parties) == pytest.approx(effects["welfare"].change)


def test_paired_intervals_cover_the_analytic_effect_in_the_model_world():
    simulation = {"worlds": ["model"], "hours": 1, "warmup_hours": 0.7, "transit_hours": 10}
    covered, found = [], []
    for seed in range(4):
        results = run_study(
            small(simulation=simulation | {"seed": seed, "replications": 4}), workers=ONE
        )
        exact, paired = by_figure(results, "analytic"), by_figure(results, "model")
        covered += [paired[name].low <= exact[name].change <= paired[name].high for name in MAIN]
        found += [paired[name].sign == exact[name].sign != 0 for name in MAIN]
    assert sum(covered) >= 17  # of 20, at 95%
    assert sum(found) >= 12  # so the intervals are not merely wide


@pytest.fixture(scope="module")
def realistic():
    return {
        "simulation.worlds": ["model", "frictions"],
        "simulation.replications": 3,
        "simulation.experiment.enabled": False,
    }


def test_a_vanishing_policy_has_no_detected_effect(realistic):
    results = run_study(small(**realistic, **{"policy.subsidy": 1e-6}), workers=ONE)
    assert {each.basis for each in results.effects} == {
        "analytic",
        "corrected",
        "corrected_frictions",
        "model",
        "frictions",
    }
    assert [each for each in results.effects if each.sign] == []
    assert all(each.low <= 0 <= each.high for each in by_figure(results, "frictions").values())


def test_the_corrected_effect_is_solved_under_the_spatial_law_which_the_fleet_can_serve(realistic):
    study = small(**realistic)
    results = run_study(study, workers=ONE)
    waits = {b: by_figure(results, b)["av_wait_min"].policy for b in ("analytic", "corrected")}
    served = by_figure(results, "corrected_frictions")["av_wait_min"].policy
    assert served == pytest.approx(waits["corrected"], rel=0.1)
    assert waits["corrected"] != pytest.approx(waits["analytic"], rel=0.05)
    again = solve_study(study.replaced({"platform": results.corrected_platform}), workers=ONE)
    assert (
        by_figure(again, "analytic")["welfare"].change
        == by_figure(results, "corrected")["welfare"].change
    )


def test_a_game_with_no_answer_under_the_spatial_law_says_why(realistic):
    study = small(**realistic, policy={"max_wait_min": 1.1})  # under the fleet's delay
    results = run_study(study, workers=ONE)
    assert results.corrected is None
    assert "1.19 min" in results.notices[0]


def test_a_run_that_has_not_settled_gives_no_interval(realistic, monkeypatch):
    monkeypatch.setattr(warmup, "_drift", lambda *_: Interval(mean=0.3, low=0.2, high=0.4))
    results = run_study(small(**realistic), workers=ONE)
    assert {(each.low, each.sign) for each in by_figure(results, "frictions").values()} == {
        (None, 0)
    }


def test_a_baseline_with_another_matching_law_is_tested_only_where_that_law_holds(realistic):
    results = run_study(small(**realistic, baseline={"platform.matching.scale": 16}), workers=ONE)
    assert {each.basis for each in results.effects} & {"model", "frictions"} == {"model"}


def test_at_half_the_demand_the_travellers_gain_half_as_much():
    changes = {"simulation.worlds": ["model"], "simulation.demand.by_hour": [0.5]}
    results = run_study(
        five_zones("equilibrium_subsidy", changes=QUICK | changes | AS_THE_PAPER),
        workers=ONE,
    )
    full, half = (by_figure(results, b)["travellers.low"].change for b in ("analytic", "model"))
    assert half == pytest.approx(full / 2, rel=0.15)


def test_a_saved_scenario_leaves_an_alternatives_city_its_own_defaults(reference, tmp_path):
    other = {"city": str(reference / "five_zones")}
    study = load_scenario(scenarios_folder() / "small_town.yaml")
    study = study.changed({"alternatives": {"other": other}})
    (tmp_path / "saved.yaml").write_text(study.to_yaml(tmp_path), encoding="utf-8")
    again = load_scenario(tmp_path / "saved.yaml")
    assert again.scenario.transit == study.scenario.transit
    assert again.changed(other).scenario.transit == study.changed(other).scenario.transit


def test_an_alternative_is_the_scenario_with_those_keys_and_a_failed_one_is_said():
    named = {"dear": {"platform.vehicle_cost_per_hour": 40}, "absurd": {"policy.subsidy": 500}}
    results = solve_study(small(alternatives=named | NO_DEFAULT_TESTS), workers=ONE)
    dear, absurd = results.alternatives
    assert dear.effects == solve_study(small(**named["dear"]), workers=ONE).effects
    assert "no tax" in absurd.error
    assert any(absurd.error in each for each in results.cautions)
    assert all("absurd" in each.unclear for each in results.conclusions)


def test_the_draws_fill_each_range_and_the_key_that_matters_is_found():
    ranges = {"policy.subsidy": [1, 5], "transit.max_fare_per_mile": [20, 30]}
    found = solve_study(small(uncertainty={"ranges": ranges, "draws": 6}), workers=ONE).uncertainty
    assert sorted((found.table()["policy.subsidy"] - 1) // (4 / 6)) == list(range(6))
    profit = next(each for each in found.conclusions if each.figure == "profit")
    assert (profit.sign, profit.kept_share) == (-1, 1)
    assert profit.drivers == pytest.approx(
        {"policy.subsidy": -1, "transit.max_fare_per_mile": 0}, abs=0.01
    )


def test_rank_regression_weighs_keys_as_their_share_of_a_sum():
    inputs = np.random.default_rng(0).normal(size=(4000, 3))
    slopes, explained, is_clear = rank_regression(inputs, np.exp(inputs @ [0.8, -0.6, 0]))
    assert slopes == pytest.approx([0.8, -0.6, 0], abs=0.04)
    assert explained > 0.9
    assert is_clear == [True, True, False]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"alternatives": {"x": {"policy.subsidi": 1}}}, "subsidy"),
        ({"alternatives": {"x": {"policy.subsidy": "lots"}}}, "alternatives.x.policy.subsidy"),
        ({"uncertainty": {"ranges": {"policy.subsidy": [3, 1]}}}, "the least value and then"),
        ({"uncertainty": {"ranges": {"solver.starts": [1, 3]}}}, "does not take fractions"),
        ({"uncertainty": {"ranges": {"simulation.hours": [1, 3]}}}, "solved, not simulated"),
        ({"alternatives": {"x": {"simulation.seed": 2}}}, "solved, not simulated"),
        ({"alternatives": {"frictions": {"policy.subsidy": 1}}}, "Rename it"),
        ({"baseline": {"travellers.demand_scale": 0.5}}, "changes who travels"),
        ({"policies": {"x": {"travellers.classes.low.money": 2}}}, "changes who travels"),
    ],
)
def test_a_faulty_alternative_or_range_is_refused_at_once(changes, message):
    assert message in the_problem(small().changed, changes)


def test_a_sweep_gives_the_policys_effect_at_each_point():
    results = solve_study(
        small(sweep={"policy.subsidy": [0, small().scenario.policy.subsidy]}), workers=ONE
    )
    nothing, own = results.sweep.rows
    assert nothing["effect.welfare"] == 0
    assert own["effect.welfare"] == by_figure(results, "analytic")["welfare"].change
    assert (
        own["welfare.total_per_hour"] - nothing["welfare.total_per_hour"] == own["effect.welfare"]
    )
    assert own["outcome.vehicle_miles_per_hour.pickup"] > 0


def test_rival_policies_are_each_set_against_the_same_city_with_none():
    fee, free = {"policy.fee_per_mile": 0.5}, {"transit.max_fare_per_mile": 0}
    results = solve_study(small(policies={"fee": fee, "free transit": free}), workers=ONE)
    by_fee, by_free = ({e.figure: e for e in each.effects} for each in results.policies)
    assert by_fee == by_figure(solve_study(small(policy={}).changed(fee), workers=ONE), "analytic")
    assert by_free["profit"].baseline == results.baseline.outcome.profit_per_hour
    assert by_free["ridership"].sign != 0
