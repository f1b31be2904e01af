import runpy

import pytest

from calibration.building.build import build_city
from calibration.city_folder import load_city
from calibration.city_folder.bundled import data_folder
from tests.calibration.building.test_build import assert_same_files

FOLDER = data_folder() / "san_francisco_2019"


def test_the_sources_give_the_bundled_city(sources, tmp_path):
    runpy.run_path(str(FOLDER / "prepare.py"))["prepare"](sources, tmp_path / "work")
    build_city(FOLDER / "recipe.yaml", tmp_path / "city", sources=tmp_path / "work")
    assert_same_files(tmp_path / "city", FOLDER)


def test_people_with_no_car_are_about_as_many_as_the_census_counts():
    city = load_city(FOLDER)
    people = city.residents[:, None] * city.class_share
    without = people * city.no_car_share
    assert people.sum() == pytest.approx(844_000, rel=0.02)
    assert without.sum() / people.sum() == pytest.approx(0.24, abs=0.03)
    assert without.sum(axis=0)[0] / people.sum(axis=0)[0] == pytest.approx(0.51, abs=0.06)


def test_only_bart_is_clear_of_traffic():
    lines = load_city(FOLDER).lines
    assert [line.own_track for line in lines] == [line.group == "bart" for line in lines]
