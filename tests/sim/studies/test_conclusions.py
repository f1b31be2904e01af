"""A conclusion survives only if nothing in the same run contradicts it."""

import numpy as np
import pytest
import yaml

from calibration.city_folder.bundled import scenarios_folder
from sim import Workers, load_scenario, solve_study
from sim.report.sections import effects as shown
from sim.report.sections import uncertainty
from sim.results.effects import DRAWS, SPREAD, SWEEP, Effect
from sim.studies.conclusions import conclusions
from sim.studies.uncertainty import rank_regression
from tests.sim.cases import five_zones

ONE = Workers(jobs=1)
MAIN = ("ridership", "profit", "within", "between", "welfare", "vehicle_miles")
ARRIVAL = {"baseline": {"platform.present": False}, "travellers.demand_scale": 0.3}


def effect(figure, sign, basis="analytic"):
    return Effect(basis=basis, figure=figure, baseline=1, policy=1, change=sign, sign=sign)


AGREED = [effect(name, 1, basis) for basis in ("analytic", "frictions") for name in MAIN]


def by_figure(found):
    return {each.figure: each for each in found}


@pytest.mark.parametrize(
    ("signs", "verdict"),
    [
        ([1, 1], "survives"),
        ([1, 1, -1], "reverses"),
        ([1, 0], "undecided"),
        ([1, None], "undecided"),
    ],
)
def test_every_draw_must_agree(signs, verdict):
    draws = [[] if sign is None else [effect("profit", sign)] for sign in signs]
    found = by_figure(conclusions(AGREED, [], {DRAWS: draws}))["profit"]
    assert found.verdict == verdict
    assert found.opposing_cases == ({DRAWS: (1, 3)} if verdict == "reverses" else {})


@pytest.mark.parametrize("basis", ["analytic", "frictions"])
def test_a_theil_term_reverses_where_its_spread_moves_the_other_way(basis):
    spreads = [effect("spread_between", 1), effect("spread_within", -1, basis)]
    found = by_figure(conclusions(AGREED + spreads, []))
    assert (found["within"].opposing, found["between"].verdict) == ([SPREAD], "survives")


def test_nothing_survives_that_is_foregone_or_unverified():
    found = by_figure(conclusions(AGREED, [], foregone=["profit"]))
    assert (found["profit"].verdict, found["welfare"].verdict) == ("undecided", "survives")
    assert {each.verdict for each in conclusions(AGREED, [], is_verified=False)} == {"undecided"}


def test_a_mere_new_option_is_marked_and_tested_with_traffic_and_service_cuts():
    held = {"transit.fixed": True, "transit.base_fare": 2}
    study = five_zones("equilibrium", changes=ARRIVAL)
    frequencies = dict.fromkeys(study.city.groups, 6)
    results = solve_study(
        study.changed(held | {"transit.frequency_per_hour": frequencies}), workers=ONE
    )
    foregone = {each.figure for each in results.conclusions if each.by_construction}
    assert foregone >= {f"travellers.{name}" for name in study.city.classes}
    assert not foregone & {"welfare", "ridership"}
    assert any("by construction" in each for each in results.cautions)
    assert "by construction" in {row.verdict for row in shown.rows(results)}
    own = by_figure(results.effects)["travellers.low"]
    assert results.alternatives[0].name == "traffic"
    for each in results.alternatives:
        harmed = by_figure(each.effects)["travellers.low"]
        assert harmed.baseline == pytest.approx(own.baseline, rel=1e-3)
        assert harmed.change < own.change


def test_an_agency_that_responds_leaves_the_travellers_gains_open():
    results = solve_study(five_zones("equilibrium", changes=ARRIVAL), workers=ONE)
    assert not by_figure(results.conclusions)["travellers.low"].by_construction
    assert [each.name for each in results.alternatives] == ["traffic", "few feeder rides"]


def test_a_far_baseline_is_flagged_and_a_sweep_of_conditions_is_a_test():
    named = {"near": {"travellers.demand_scale": 1.1}, "far": {"travellers.demand_scale": 1.8}}
    study = five_zones(alternatives=named, sweep={"travellers.mode_scale": [0.08, 0.12]})
    results = solve_study(study, workers=ONE)
    near, far = (each.far_baseline for each in results.alternatives)
    assert (near, far) == ({}, pytest.approx({"ridership": 0.8, "av_rides": 0.8}))
    assert any("“far”" in each and "+80%" in each for each in results.cautions)
    assert SWEEP in by_figure(results.conclusions)["travellers.low"].agreeing
    table = results.tables()["conclusions"]
    assert list(table["verdict"]) == [each.verdict for each in results.conclusions]


def test_the_published_switches_come_with_their_own_calibration():
    keys = load_scenario(scenarios_folder() / "subsidy.yaml").scenario.alternatives
    paper = yaml.safe_load((scenarios_folder() / "paper.yaml").read_text(encoding="utf-8"))
    fitted = {f"{s}.{key}": v for s in ("travellers", "transit") for key, v in paper[s].items()}
    assert keys["the published switches"] == fitted | {"city": paper["city"]}


@pytest.mark.parametrize(
    ("ends", "draws", "said"),
    [([1, 1 + 1e-7], 6, "solver’s precision"), ([0.5, 1.5], 4, "too few draws")],
)
def test_no_driver_is_named_from_noise_or_from_too_few_draws(ends, draws, said):
    study = five_zones(uncertainty={"ranges": {"travellers.demand_scale": ends}, "draws": draws})
    results = solve_study(study, workers=ONE)
    assert all(said in row[1] for row in uncertainty.rows(results))
    assert not results.tables()["uncertainty_drivers"]["is_driver"].any()


def test_keys_that_do_nothing_are_named_about_once_in_twenty():
    random = np.random.default_rng(0)
    named = [any(rank_regression(random.random((10, 3)), random.random(10))[2]) for _ in range(400)]
    assert 0.02 < np.mean(named) < 0.09
