from dataclasses import replace

import pytest

from sim import Workers, load_results, load_scenario, save_results, solve_study
from sim.report import output
from tests.bad_input import the_problem
from tests.sim.cases import five_zones


@pytest.fixture(scope="module")
def solved():
    study = five_zones()
    return solve_study(study, workers=Workers(jobs=1)), study


@pytest.fixture(autouse=True)
def _no_drawing(monkeypatch):
    monkeypatch.setattr(output, "write_pages", lambda *_: None)


def test_results_are_not_saved_beside_another_study(solved, tmp_path):
    results, study = solved
    for other, named in (
        (study.changed({"policy.subsidy": 1.25}), "policy.subsidy"),
        (study.changed({"sweep": {"policy.subsidy": [1]}}), "sweep.policy.subsidy"),
        (replace(study, city=replace(study.city, area_sq_mi=2 * study.city.area_sq_mi)), "city"),
    ):
        assert named in the_problem(save_results, results, other, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_folders_own_results_and_scenario_can_be_saved_again(solved, tmp_path):
    save_results(*solved, first := tmp_path / "first")
    save_results(load_results(first), load_scenario(first / "scenario.yaml"), tmp_path / "again")
    assert load_results(tmp_path / "again").outcome == solved[0].outcome


def test_one_rules_results_do_not_replace_anothers(solved, tmp_path):
    results, study = solved
    for rules in ({}, {"matching": "near"}, {"matching": "far"}):
        save_results(results.model_copy(update={"rules": rules}), study, tmp_path)
    assert load_results(tmp_path / "earlier" / "2").rules == {"matching": "near"}
