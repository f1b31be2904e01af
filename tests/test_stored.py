"""What a release wrote opens whole in every later one. Never edit the files in stored/."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import yaml

from calibration import build_city, load_city
from sim import Results, load_results, load_scenario
from sim.report.output import write_pages
from sim.results.cells import flattened
from sim.studies.calibrating.study import CalibrationResults
from sim.studies.correction.loop import CorrectionResults
from sim.studies.solving import solving

STORED = Path(__file__).parent / "stored"
VERSION_1 = STORED / "version_1"  # by release 0.1, commit 3c0a7d9
RELEASE_0_2 = STORED / "release_0_2"  # commit fa9010e
RELEASE_0_3 = STORED / "release_0_3"  # commit e0d50f2
each_release = pytest.mark.parametrize(
    "release", [VERSION_1, RELEASE_0_2, RELEASE_0_3], ids=lambda p: p.name
)
only_0_2 = pytest.mark.parametrize(
    "folder", [RELEASE_0_2.with_suffix(".zip")], indirect=True, ids=["0.2"]
)


@pytest.fixture(params=sorted(STORED.glob("*.zip")), ids=lambda p: p.stem)
def folder(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return min(tmp_path.rglob("results.json")).parent


def holds_all_of(loaded, stored):
    if isinstance(stored, dict):
        kept = stored.keys() - {"format_version"}
        return all(key in loaded and holds_all_of(loaded[key], stored[key]) for key in kept)
    if isinstance(stored, list):
        return len(loaded) == len(stored) and all(map(holds_all_of, loaded, stored))
    return loaded == stored


def test_stored_results_load_whole_and_can_be_drawn(folder):
    stored = json.loads((folder / "results.json").read_text(encoding="utf-8"))
    results = load_results(folder)
    assert all((results.certificate, results.sweep, results.search, results.stress, results.map))
    assert holds_all_of(results.model_dump(mode="json"), stored)
    write_pages(results, folder)
    assert results.title in (folder / "report.html").read_text(encoding="utf-8")
    gained = results.outcome.ridership_per_hour - results.baseline.outcome.ridership_per_hour
    own = results.table.entry(results.table.own)
    assert own.effect("ridership").change == pytest.approx(gained)
    assert Results.model_validate_json(results.model_dump_json()).table == results.table


def test_a_stored_scenario_keeps_every_value(folder):
    stored = dict(flattened(load_results(folder).scenario))
    loaded = dict(
        flattened(load_scenario(folder / "scenario.yaml").scenario.model_dump(mode="json"))
    )
    assert (stored | {"format_version": 2}).items() <= loaded.items()


@each_release
@pytest.mark.parametrize(
    ("name", "kind"),
    [("calibration.json", CalibrationResults), ("correction.json", CorrectionResults)],
)
def test_a_stored_fit_loads_whole(release, name, kind):
    text = (release / name).read_text(encoding="utf-8")
    assert holds_all_of(kind.model_validate_json(text).model_dump(mode="json"), json.loads(text))


@each_release
@pytest.mark.parametrize("name", ["calibrated.yaml", "corrected.yaml"])
def test_the_scenario_of_a_stored_fit_keeps_every_value(release, name):
    stored = yaml.safe_load((release / name).read_text(encoding="utf-8"))
    scenario = load_scenario(release / name).scenario
    assert holds_all_of(scenario.model_dump(mode="json", by_alias=True), stored)


def test_a_stored_recipe_builds_its_city_and_with_two_keys_its_simpler_service(tmp_path):
    with zipfile.ZipFile(VERSION_1 / "recipe.zip") as archive:
        archive.extractall(tmp_path)
    then = load_city(tmp_path / "built")
    now = build_city(tmp_path / "recipe.yaml", tmp_path / "again").city
    keys = "extends: recipe.yaml\ntransit: {timetable: false, access_from: trip_ends}\n"
    (tmp_path / "simpler.yaml").write_text(keys, encoding="utf-8")
    simpler = build_city(tmp_path / "simpler.yaml", tmp_path / "simpler").city
    assert (simpler.stations, simpler.lines) == (then.stations, then.lines)
    assert [each.name for each in now.lines] == [each.name for each in then.lines]
    for field in ("name", "credits", "zones", "classes"):
        assert getattr(now, field) == getattr(then, field), field
    for field in ("area_sq_mi", "underserved", "trips_per_hour", "distance_mi", "class_share"):
        assert getattr(now, field) == pytest.approx(getattr(then, field)), field
    about = yaml.safe_load((tmp_path / "again" / "city.yaml").read_text(encoding="utf-8"))
    assert about["defaults"]["transit"]["budget_per_hour"] == 1000


@only_0_2
def test_the_results_of_0_2_hold_what_it_added(folder):
    results = load_results(folder)
    assert all((results.conclusions, results.uncertainty.conclusions, results.corrected_platform))
    assert [bool(each.effects) for each in results.alternatives] == [True, True]
    assert [bool(each.error) for each in results.policies] == [False, True]
    assert results.city.timetable == {"high": 8, "low": 4}
    assert results.outcome.fees_per_hour > 0
    assert results.outcome.travel_time_factor != 1
    assert results.scenario["observed"]["figures"]


def test_a_saved_scenario_still_gives_its_answer(folder):
    study = load_scenario(folder / "scenario.yaml")
    study = replace(study, city=replace(study.city, residents=None))  # a bundled city now has them
    now = solving(study.replaced({"solver.certificate": False}))().solution.outcome
    then = load_results(folder).outcome
    for name in ("ridership_per_hour", "profit_per_hour", "fees_per_hour", "travel_time_factor"):
        assert getattr(now, name) == pytest.approx(getattr(then, name), rel=0.005), name


@only_0_2
def test_a_recipe_of_0_2_builds_its_city_with_timetable_and_walks(folder):
    built, again = folder.parent / "built", folder.parent / "again"
    then, now = load_city(built), build_city(folder.parent / "recipe.yaml", again).city
    for field in ("name", "credits", "cautions", "zones", "stations", "lines", "timetable"):
        assert getattr(now, field) == getattr(then, field), field
    for table in built.glob("*.csv"):
        stored = pd.read_csv(table)
        pd.testing.assert_frame_equal(pd.read_csv(again / table.name)[stored.columns], stored)
