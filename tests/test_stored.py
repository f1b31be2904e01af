"""What a release wrote opens whole in every later one. Never edit the files in stored/."""

import json
import zipfile
from pathlib import Path

import pytest

from sim import load_results, load_scenario
from sim.report.page import write_report
from sim.results.cells import flattened


@pytest.fixture(params=sorted(Path(__file__).parent.glob("stored/*.zip")), ids=lambda p: p.stem)
def folder(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def holds_all_of(loaded, stored):
    if isinstance(stored, dict):
        return all(key in loaded and holds_all_of(loaded[key], stored[key]) for key in stored)
    if isinstance(stored, list):
        return len(loaded) == len(stored) and all(map(holds_all_of, loaded, stored))
    return loaded == stored


def test_stored_results_load_whole_and_can_be_drawn(folder):
    stored = json.loads((folder / "results.json").read_text(encoding="utf-8"))
    results = load_results(folder)
    assert all((results.certificate, results.sweep, results.search, results.stress, results.map))
    assert holds_all_of(results.model_dump(mode="json"), stored)
    write_report(results, folder)
    assert results.title in (folder / "report.html").read_text(encoding="utf-8")


def test_a_stored_scenario_keeps_every_value(folder):
    stored = dict(flattened(load_results(folder).scenario))
    loaded = dict(
        flattened(load_scenario(folder / "scenario.yaml").scenario.model_dump(mode="json"))
    )
    assert stored.items() <= loaded.items()
