"""The example, built from the real files. Its totals are checked against the raw table."""

import shutil
from pathlib import Path

import h3
import numpy as np
import pandas as pd
import pytest

from calibration import build_city
from sim import Workers, load_scenario, solve_study
from tests.made_up_sources import notes

EXAMPLE = Path(__file__).parents[3] / "examples" / "porto_alegre"
MILE = 1.609344


def test_porto_alegre_builds_and_solves(sources, tmp_path):
    smaller = "zones: {count: 10, underserved: {zones: [Z10]}}\nstreets: {save: false}\n"
    smaller += "transit: {max_stations: 20}\ndemand: {cell_km: 1}\n"
    (tmp_path / "recipe.yaml").write_text(f"extends: {EXAMPLE / 'recipe.yaml'}\n{smaller}")
    files = sources / "porto_alegre"
    built = build_city(tmp_path / "recipe.yaml", tmp_path / "city", sources=files)
    city, grid = built.city, pd.read_csv(files / "poa_hexgrid.csv")
    area_sq_km = sum(h3.cell_area(cell, "km^2") for cell in grid["id"])
    assert (len(city.zones), city.units, city.currency) == (10, "km", "R$")
    assert city.area_sq_mi.sum() * MILE**2 == pytest.approx(area_sq_km, rel=0.005)
    trips = city.trips_per_hour
    assert trips.sum() == pytest.approx(0.1 * grid["population"].sum(), rel=1e-4)
    np.testing.assert_allclose(trips, trips.T, rtol=1e-4)
    assert np.average(city.distance_mi, weights=trips) * MILE == pytest.approx(5.5, rel=1e-4)
    trains = [each.departures_per_hour for each in city.lines[0].patterns]
    assert trains == [6, 6]  # in two hours, the feed starts twelve at each terminus
    assert f"blank in {grid['jobs'].isna().sum()} rows" in notes(built)

    study = load_scenario(shutil.copy(EXAMPLE / "scenario.yaml", tmp_path))
    outcome = solve_study(study, workers=Workers(jobs=1)).outcome
    assert outcome.ridership_per_hour > 0
    assert outcome.transit_revenue_per_hour == pytest.approx(4.80 * outcome.ridership_per_hour)
