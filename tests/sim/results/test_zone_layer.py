import json

import geopandas as gpd
import pytest
import shapely

from sim import Workers, load_results, load_scenario, solve_study
from sim.results.saving import expected_files, write_results
from tests.made_up_sources import MAP, build_squares, write_layer
from tests.sim.cases import five_zones

RING = shapely.box(0, 0, 1, 1) - shapely.box(0.4, 0.4, 0.6, 0.6)
ISLANDS = shapely.box(2, 0, 3, 0.4) | shapely.box(2, 0.6, 3, 1)
SHAPES = {"A": RING, "B": shapely.box(1, 0, 2, 1), "C": ISLANDS}


def test_a_gis_reads_the_outlines_and_the_figures_of_both_cases(tmp_path):
    build_squares(tmp_path, units="km", currency="€", zone_names={"A": "São João"})
    write_layer(tmp_path / "city/outlines.geojson", [({"zone": z}, SHAPES[z]) for z in SHAPES])
    (tmp_path / "s.yaml").write_text(
        "city: city\ntravellers: {demand_scale: 100}\npolicy: {fee_per_ride: 2}"
    )
    study = load_scenario(tmp_path / "s.yaml")
    results = solve_study(study, workers=Workers(jobs=1))
    write_results(results, study, tmp_path / "out", tmp_path / "out")
    assert "zones.geojson" in expected_files(study, "solve")
    assert load_results(tmp_path / "out").city.currency == "€"

    layer = gpd.read_file(tmp_path / "out/zones.geojson").set_index("zone")
    assert layer.crs == "EPSG:4326"
    assert list(layer["name"]) == ["São João", "B", "C"]
    assert list(layer["trips_per_hour"]) == pytest.approx([1000, 2000, 3000])
    for zone, row in layer.iterrows():
        assert (shapely.transform(row.geometry, MAP.to_miles) ^ SHAPES[zone]).area < 1e-3
        assert all(part.exterior.is_ccw for part in row.geometry.geoms)
        assert row["av_wait_min"] == pytest.approx(results.outcome.av_wait_min[zone])
        before = results.baseline.strategy.fare_per_mile[zone]
        assert row["baseline_fare_per_km"] == pytest.approx(before / 1.609344)
        gain = (row["accessibility_low"] - row["baseline_accessibility_low"]) / 3
        assert row["gain_per_trip_low"] == pytest.approx(gain)
        assert gain < 0
    assert "credits" in json.loads((tmp_path / "out/zones.geojson").read_text())


def test_a_city_without_outlines_has_no_layer(tmp_path):
    study = five_zones()
    write_results(solve_study(study, workers=Workers(jobs=1)), study, tmp_path, tmp_path)
    assert (tmp_path / "zones.csv").exists()
    assert not (tmp_path / "zones.geojson").exists()
