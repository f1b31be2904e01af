import numpy as np
import pandas as pd
import pytest

from calibration.files.yaml_files import parse_yaml
from equilibrium.solution import evaluate
from sim.cli import main
from sim.scenario.loading import load_scenario


@pytest.fixture(scope="module")
def study(reference):
    return load_scenario(reference / "fixed.yaml")


@pytest.fixture
def rows(study):
    random, zones = np.random.default_rng(0), study.city.zones
    idle, rate = random.uniform(10, 400, (2, 8 * len(zones)))
    wait = 1 + np.repeat(10 + 3 * np.arange(len(zones)), 8) / idle**0.4
    return pd.DataFrame(
        {
            "Zone": np.repeat(zones, 8),
            "Idle vehicles": idle,
            "requests_per_hour": rate,
            "wait_min": wait,
        }
    )


def run(rows, tmp_path, *options):
    rows.to_csv(tmp_path / "fleet.csv", index=False, sep=";", decimal=",")
    with pytest.raises(SystemExit) as end:
        main(["fit-matching", str(tmp_path / "fleet.csv"), *map(str, options)])
    return end.value.code


@pytest.mark.parametrize("with_city", [False, True])
def test_the_keys_give_a_scenario_the_observed_waits(study, rows, tmp_path, capsys, with_city):
    rows.loc[3, "wait_min"] = np.nan
    city = ["--city", study.city_folder] if with_city else []
    assert run(rows, tmp_path, "--delay", "--out", tmp_path / "law.yaml", *city) == 0
    assert "Rows left out for a zero or a blank: 1, starting with row 5" in capsys.readouterr().err
    law = parse_yaml((tmp_path / "law.yaml").read_text())["platform"]["matching"]
    scenario = study.changed({"platform.matching": law}).scenario
    waits = evaluate(study.city, scenario, scenario.strategy).outcome.av_wait_min
    idle = np.array(list(scenario.strategy.idle_vehicles.values()))
    assert list(waits.values()) == pytest.approx(1 + (10 + 3 * np.arange(5)) / idle**0.4, rel=1e-3)


def test_noise_gives_no_keys(rows, tmp_path, capsys):
    rows["wait_min"] = np.random.default_rng(1).lognormal(1, 0.3, len(rows))
    assert run(rows, tmp_path) == 1
    printed = capsys.readouterr()
    assert "do not show waits falling" in printed.err
    assert "platform:" not in printed.out


def test_waits_that_rise_with_demand_are_pointed_out(rows, tmp_path, capsys):
    rows["wait_min"] = (rows["wait_min"] - 1) * rows["requests_per_hour"] ** 0.25
    assert run(rows, tmp_path) == 0
    assert "a₁ is 0.8 " in capsys.readouterr().err


def test_the_simulator_s_worlds_are_not_mixed(rows, tmp_path, capsys):
    both = pd.concat([rows.assign(world="nearest"), rows.assign(world="streets", wait_min=1.0)])
    assert run(both, tmp_path) == 2
    assert "Choose one with --world" in capsys.readouterr().err
    assert run(both, tmp_path, "--world", "nearest") == 0
    assert "from 40 rows" in capsys.readouterr().out


def test_an_existing_file_is_kept(rows, tmp_path):
    (tmp_path / "mine.yaml").write_text("city: mine")
    assert run(rows, tmp_path, "--out", tmp_path / "mine.yaml") == 2
    assert (tmp_path / "mine.yaml").read_text() == "city: mine"


def test_a_mistyped_zone_is_placed_and_mended(study, rows, tmp_path, capsys):
    rows.loc[9, "Zone"] = "B."
    assert run(rows, tmp_path, "--city", study.city_folder) == 2
    assert "row 11, column zone: unknown zone 'B.'. Did you mean 'B'?" in capsys.readouterr().err


def test_a_column_of_periods_is_controlled_for(rows, tmp_path, capsys):
    rows["Month"] = np.where(rows["Idle vehicles"] > 200, "May", "June")
    rows["wait_min"] = (rows["wait_min"] - 1) * np.where(rows["Month"] == "May", 1.3, 1)
    assert run(rows, tmp_path, "--period", "month") == 0
    assert "elasticity: 0.4\n" in capsys.readouterr().out
    assert run(rows, tmp_path, "--period", "week") == 2


def test_fitted_frictions_are_keys_that_a_scenario_takes(study, tmp_path, capsys):
    (table := tmp_path / "fleet.csv").write_text(
        "fleet,area_sq_km,rides_per_hour,idle_vehicles,ride_km,boarding_min\nOurs,9,20,9,3,0.4\n"
    )
    with pytest.raises(SystemExit) as end:
        main(["fit-frictions", str(table), "--jobs=1", "--out", str(tmp_path / "keys.yaml")])
    assert end.value.code == 0
    assert "nothing of available_share" in capsys.readouterr().err
    keys = parse_yaml((tmp_path / "keys.yaml").read_text())
    assert study.changed(keys).scenario.simulation.frictions.boarding_min == 0.4
