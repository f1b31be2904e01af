"""A conclusion survives only if nothing in the same run contradicts it."""

import pytest
import yaml

from calibration.city_folder.bundled import scenarios_folder
from sim import Workers, load_scenario, solve_study
from tests.sim.cases import five_zones

pytestmark = pytest.mark.usefixtures("remembered_equilibria")

ONE = Workers(jobs=1)
ARRIVAL = {"baseline": {"platform.present": False}, "travellers.demand_scale": 0.3}


def by_figure(found):
    return {each.figure: each for each in found}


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
    own = by_figure(results.effects)["travellers.low"]
    tests = {each.name: each for each in results.alternatives}
    for each in (tests["traffic"], *filter(None, [tests.get("service cuts")])):
        harmed = by_figure(each.effects)["travellers.low"]
        assert harmed.baseline == pytest.approx(own.baseline, rel=1e-3)
        assert harmed.change < own.change


def test_an_agency_that_responds_leaves_the_travellers_gains_open():
    results = solve_study(five_zones("equilibrium", changes=ARRIVAL), workers=ONE)
    assert not by_figure(results.conclusions)["travellers.low"].by_construction
    assert [each.name for each in results.alternatives] == [
        "cheap robotaxis",
        "dear robotaxis",
        "traffic",
    ]


def test_a_far_baseline_is_flagged_and_a_sweep_of_conditions_is_a_test():
    named = {"near": {"travellers.demand_scale": 1.1}, "far": {"travellers.demand_scale": 1.8}}
    study = five_zones(alternatives=named, sweep={"travellers.mode_scale": [0.08, 0.12]})
    results = solve_study(study, workers=ONE)
    near, far = (each.far_baseline for each in results.alternatives)
    assert (near, far) == ({}, pytest.approx({"ridership": 0.8, "av_rides": 0.8}))
    assert "sweep points" in by_figure(results.conclusions)["travellers.low"].agreeing
    table = results.tables()["conclusions"]
    assert list(table["verdict"]) == [each.verdict for each in results.conclusions]


def test_the_published_switches_come_with_their_own_calibration():
    keys = load_scenario(
        scenarios_folder() / "subsidy.yaml", ["city=san_francisco"]
    ).scenario.alternatives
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
    assert all(said in each.why_no_drivers for each in results.uncertainty.conclusions)
    assert not results.tables()["uncertainty_drivers"]["is_driver"].any()
