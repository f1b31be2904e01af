"""The README's headline table is what the main job gives. `make readme` writes it again."""

import json
import re

import pytest

from benchmarks.headline import ROOT, TABLE, table
from sim import Workers, load_scenario, run_study
from tests.sim.cases import NO_DEFAULT_TESTS

NO_TESTS = NO_DEFAULT_TESTS | {"the ideal fleet": None}
NUMBER = re.compile(r"[−+]?\\?\$?\d[\d,]*(?:\.\d+)?")


def cells(text):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return {label: rest for label, *rest in rows[2:]}


def numbers(cell):
    return [float(re.sub(r"[\\$,]", "", x).replace("−", "-")) for x in NUMBER.findall(cell)]


def test_the_headline_figures_are_within_their_intervals_of_a_fresh_run():
    # The realistic fleet's runs are the very same without the rest, in a third of the time.
    only = ["simulation.worlds=[frictions]", "solver.certificate=false"]
    only += ["simulation.experiment.enabled=false", f"alternatives={json.dumps(NO_TESTS)}"]
    study = load_scenario(ROOT / "scenarios" / "subsidy.yaml", only)
    fresh = cells(table(run_study(study, workers=Workers(jobs=1))))
    written = cells(TABLE.search((ROOT / "README.md").read_text(encoding="utf-8"))[0])
    assert list(written) == list(fresh)
    for label, (model, simulated, spatial) in written.items():
        new_model, new_simulated, new_spatial = fresh[label]
        solved = numbers(f"{new_model} {new_spatial}")
        assert numbers(f"{model} {spatial}") == pytest.approx(solved, rel=0.01, abs=0.011), label
        (mean, half), (new_mean, new_half) = numbers(simulated), numbers(new_simulated)
        assert abs(mean - new_mean) <= min(half, new_half), label
