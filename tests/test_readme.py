"""The README's headline table is what the main job gives. `make readme` writes it again."""

import re

import pytest

from benchmarks.headline import ROOT, TABLE, table
from sim import Workers, load_scenario, run_study

NUMBER = re.compile(r"[−+]?\\?\$?\d[\d,]*(?:\.\d+)?")


def cells(text):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return {label: rest for label, *rest in rows[2:]}


def numbers(cell):
    return [float(re.sub(r"[\\$,]", "", x).replace("−", "-")) for x in NUMBER.findall(cell)]


def test_the_headline_figures_are_within_their_intervals_of_a_fresh_run():
    # The realistic fleet's runs are the very same without the other worlds, in half the time.
    only = ["simulation.worlds=[frictions]", "solver.certificate=false"]
    study = load_scenario(ROOT / "scenarios" / "subsidy.yaml", only)
    fresh = cells(table(run_study(study, workers=Workers(jobs=1))))
    written = cells(TABLE.search((ROOT / "README.md").read_text(encoding="utf-8"))[0])
    assert list(written) == list(fresh)
    for label, (model, simulated, verdict) in written.items():
        new_model, new_simulated, new_verdict = fresh[label]
        assert numbers(model) == pytest.approx(numbers(new_model), rel=0.01, abs=0.011), label
        (mean, half), (new_mean, new_half) = numbers(simulated), numbers(new_simulated)
        assert abs(mean - new_mean) <= min(half, new_half), label
        assert NUMBER.sub("", verdict) == NUMBER.sub("", new_verdict), label
        assert numbers(verdict) == pytest.approx(numbers(new_verdict), rel=0.1, abs=0.11), label
