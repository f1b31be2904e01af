from dataclasses import replace

import pytest

from benchmarks import real_fleets
from calibration.fitting.fleet_figures import FIGURES, bundled_file, read_fleet_figures
from equilibrium.model.frictions import Frictions
from sim.studies import frictions
from sim.studies.frictions import fit_frictions, simulate_period
from sim.tasks.workers import Workers
from tests.bad_input import problems

HEADING = "fleet,held_out,area_sq_mi,rides_per_hour,idle_vehicles,ride_mi,wait_min,en_route_min\n"


@pytest.fixture(autouse=True)
def _brief(monkeypatch):
    monkeypatch.setattr(frictions, "_RIDES", 3000)


def rows_of(tmp_path, text):
    (tmp_path / "fleet.csv").write_text(HEADING + text)
    return read_fleet_figures(tmp_path / "fleet.csv")


def test_known_frictions_are_recovered_and_held_out_rows_change_nothing(tmp_path):
    truth = Frictions(
        delay_min=2, boarding_min=0.5, pickup_slowdown=1.2, available_share=0.1, cruising_share=0.7
    )
    row, wild = rows_of(tmp_path, "A,,10,600,150,2,1,1\nB,yes,10,600,150,2,50,40\n")
    made = simulate_period(row, truth, 7)
    row = replace(row, observed={name: made[name] for name in FIGURES})
    found = fit_frictions([row, wild], Workers(jobs=1))
    assert dict(found.frictions) == pytest.approx(dict(truth), rel=0.1)


def test_what_the_rows_cannot_tell_keeps_its_default_and_is_said(tmp_path):
    found = fit_frictions(rows_of(tmp_path, "A,,10,600,150,2,3,\n"), Workers(jobs=1))
    assert found.simulated[0]["wait_min"] == pytest.approx(3, rel=0.06)
    assert found.frictions.delay_min == Frictions().delay_min
    assert "nothing of delay_min" in found.warnings[0]


def test_each_faulty_row_is_named(tmp_path):
    found = problems(rows_of, tmp_path, "A,,,600,150,2,3,\nB,,10,,150,2,3,4\n")
    assert "row 2: needs a city or an area_sq_mi" in found[0]
    assert "row 3: needs rides_per_hour" in found[1]
    assert "row 3: en_route_min is part of wait_min" in found[2]


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("Toronto 2025", ("wait_min", "en_route_min", "pickup_mi", "idle_mi", "empty_share")),
        ("Waymo 2023-12 to 2024-02", ("pickup_mi", "idle_mi", "empty_share")),
    ],
)
def test_the_defaults_come_within_a_quarter_of_figures_that_they_never_saw(name, figures):
    row = next(each for each in read_fleet_figures(bundled_file()) if each.name == name)
    made = simulate_period(row, Frictions(), 1)
    assert row.held_out
    assert [made[f] for f in figures] == pytest.approx([row.observed[f] for f in figures], rel=0.25)


def test_the_bundled_figures_are_those_of_the_public_files(sources):
    assert real_fleets.observed(sources / "fleets") == bundled_file().read_text(encoding="utf-8")
