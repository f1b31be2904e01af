import json
import shutil

import pandas as pd
import pytest

from sim.cli import main
from sim.scenario.loading import load_scenario
from sim.studies.run import solve_study
from sim.tasks.workers import Workers

SECTION = """
title: <b>Mine</b>
calibration:
  free:
    - travellers.demand_scale
    - travellers.outside_cost_per_mile: [1, 5]
  targets:
    outcome.trips_per_hour: {value: 5000, standard_error: 100}
    outcome.mode_share.outside: {value: 0.05, standard_error: 0.01}
"""


def test_the_calibrated_scenario_runs_as_it_is_and_gives_the_reported_figures(
    reference, tmp_path, capsys
):
    shutil.copytree(reference / "five_zones", tmp_path / "five_zones")
    file, out = tmp_path / "mine.yaml", tmp_path / "some" / "where"
    file.write_text((reference / "fixed_subsidy.yaml").read_text() + SECTION)
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", str(file), "--out", str(out), "--jobs", "1"])

    printed = capsys.readouterr()
    assert "outcome.trips_per_hour" in printed.out
    assert "outside_cost_per_mile ended on its upper bound" in printed.err
    page = (out / "report.html").read_text()
    assert "ended on its upper bound" in page
    assert "&lt;b&gt;Mine" in page

    results = solve_study(load_scenario(out / "calibrated.yaml"), workers=Workers(jobs=1))
    saved = json.loads((out / "calibration.json").read_text())
    fitted = [results.outcome.trips_per_hour, results.outcome.mode_share["outside"]]
    assert [each["fitted"] for each in saved["targets"].values()] == fitted
    assert list(pd.read_csv(out / "targets.csv")["fitted"]) == pytest.approx(fitted)
    assert pd.read_csv(out / "policy_effect.csv")["low"].notna().all()
