import runpy

import numpy as np
import pytest

from benchmarks import san_francisco_2019
from calibration.building.build import build_city
from calibration.city_folder.bundled import data_folder, scenarios_folder
from equilibrium.solution import solve
from sim.scenario.loading import load_scenario
from sim.scenario.observed import surveyed_share
from tests.calibration.building.test_build import assert_same_files

FOLDER = data_folder() / "san_francisco_2019"


@pytest.fixture(scope="module")
def study():
    return load_scenario(scenarios_folder() / "san_francisco_today.yaml")


@pytest.fixture(scope="module")
def today(study):
    return solve(study.city, study.scenario).outcome


@pytest.fixture
def boardings(sources, today):
    return san_francisco_2019.boardings(today, sources)


def test_the_sources_give_the_bundled_city(sources, tmp_path):
    runpy.run_path(str(FOLDER / "prepare.py"))["prepare"](sources, tmp_path / "work")
    build_city(FOLDER / "recipe.yaml", tmp_path / "city", sources=tmp_path / "work")
    assert_same_files(tmp_path / "city", FOLDER)


def test_people_with_no_car_are_about_as_many_as_the_census_counts(study):
    city = study.city
    people = city.residents[:, None] * city.class_share
    without = people * city.no_car_share
    assert people.sum() == pytest.approx(844_000, rel=0.02)
    assert without.sum() / people.sum() == pytest.approx(0.24, abs=0.03)
    assert without.sum(axis=0)[0] / people.sum(axis=0)[0] == pytest.approx(0.51, abs=0.06)


def test_the_city_s_constants_give_the_survey_s_shares(study, today):
    for (name, mode), seen in study.scenario.observed.share_rows.items():
        found = surveyed_share(today.mode_share_by_class[name], mode)
        assert found == pytest.approx(seen.value, rel=0.005)
    assert today.mean_access_walk_mi < 0.35


def test_busy_routes_are_busy_in_the_model(boardings):
    assert np.corrcoef(np.log(boardings))[0, 1] >= 0.8


def test_the_routes_total_is_within_a_quarter(boardings):
    assert boardings[1].sum() == pytest.approx(boardings[0].sum(), rel=0.25)
