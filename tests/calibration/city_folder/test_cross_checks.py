import json
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest

from calibration.city_folder import load_city
from calibration.city_folder.bundled import bundled_cities
from calibration.city_folder.geography import spread
from calibration.files.projection import Projection
from calibration.files.text import InputWarning
from equilibrium.errors import InputError
from tests.bad_input import copy_of_five_zones, edit
from tests.made_up_sources import build_squares

KM, METRES, FEET = 1.609344, 1609.344, 5280
TABLES = {
    "area_sq_mi": "zones",
    "distance_mi": "od",
    "trips_per_hour": "od",
    "access_mi": "stations",
    "miles_from_previous": "line_stops",
    "cost_per_departure": "lines",
    "side_mi": "demand_points",
    "share": "population",
}


@pytest.fixture
def mapped(tmp_path):
    return shutil.copytree(bundled_cities()["small_town"], tmp_path / "town")


@pytest.fixture
def unmapped(tmp_path):
    return copy_of_five_zones(tmp_path)


def scale(folder, column, factor, *, rows=slice(None), heading=None):
    file = folder / f"{TABLES[column]}.csv"
    table = pd.read_csv(file, dtype={column: float})
    table.loc[rows, column] *= factor
    table.rename(columns={column: heading or column}).to_csv(file, index=False)


def told(folder):
    """Give every error and warning, with the file's bare name."""
    lines = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            load_city(folder)
        except InputError as error:
            lines = [f"error: {problem}" for problem in error.problems]
    lines += [f"warning: {each.message}" for each in caught]
    return [line.replace(str(folder / "_")[:-1], "") for line in lines]


@pytest.mark.parametrize("name", sorted({*bundled_cities()} - {"san_francisco_census"}))
def test_bundled_cities_pass_in_silence_with_their_maps_and_without(name, tmp_path):
    folder = shutil.copytree(bundled_cities()[name], tmp_path / name)
    assert told(folder) == []
    (folder / "outlines.geojson").unlink()
    assert told(folder) == []
    (folder / "demand_points.csv").unlink()
    edit(folder / "stations.csv", "lon,lat", "a,b")
    assert told(folder) == []


SLIPS = [
    ("distance_mi", METRES, "error", "in metres:"),
    ("distance_mi", FEET, "error", "in feet:"),
    ("distance_mi", KM, "warning", "name the column distance_km"),
    ("distance_mi", 3.3, "warning", "in minutes:"),
    ("distance_mi", 1 / 69, "warning", "in degrees:"),
    ("area_sq_mi", 640, "error", "in acres"),
    ("area_sq_mi", 259, "error", "in hectares"),
    ("area_sq_mi", METRES**2, "error", "in square metres:"),
    ("area_sq_mi", FEET**2, "error", "in square feet:"),
    ("area_sq_mi", 1 / 3800, "warning", "in square degrees:"),
    ("access_mi", METRES, "error", "in metres:"),
    ("access_mi", FEET, "error", "in feet:"),
    ("access_mi", 20, "warning", "in minutes:"),
    ("miles_from_previous", METRES, "error", "in metres:"),
    ("miles_from_previous", KM, "warning", "name the column km_from_previous"),
    ("trips_per_hour", 8760, "warning", "in a year"),
    ("trips_per_hour", 24, "warning", "in a day"),
    ("trips_per_hour", 1e-4, "warning", "shares"),
    ("cost_per_departure", 100, "warning", "in cents"),
]
ONLY_ON_A_MAP = [
    ("area_sq_mi", KM**2, "warning", "name the column area_sq_km"),
    ("access_mi", KM, "warning", "name the column access_km"),
    ("side_mi", 1000, "error", "in metres"),
]


@pytest.mark.parametrize(
    ("city", "column", "factor", "level", "words"),
    [("mapped", *each) for each in SLIPS + ONLY_ON_A_MAP] + [("unmapped", *each) for each in SLIPS],
)
def test_a_slip_gets_one_message_with_its_file_column_and_unit(
    request, city, column, factor, level, words
):
    scale(folder := request.getfixturevalue(city), column, factor)
    (line,) = told(folder)
    assert line.startswith(f"{level}: {TABLES[column]}.csv: {column}: ")
    assert words in line


@pytest.mark.parametrize("city", ["mapped", "unmapped"])
def test_a_whole_city_in_metres_is_found_beside_another_fault(request, city):
    folder = request.getfixturevalue(city)
    lengths = ("distance_mi", "access_mi", "miles_from_previous")
    for column, factor in {**dict.fromkeys(lengths, METRES), "area_sq_mi": METRES**2}.items():
        scale(folder, column, factor)
    scale(folder, "trips_per_hour", -1, rows=[0])
    lines = told(folder)
    assert len(lines) == 5
    assert all(line.startswith("error") for line in lines)
    assert sum("metres" in line for line in lines) == 4


@pytest.mark.parametrize(
    ("factor", "words"),
    [(METRES, "For metres, divide by 1,000."), (1, "For miles, name the column distance_mi.")],
)
def test_a_column_of_kilometres_is_judged_under_its_own_name(mapped, factor, words):
    scale(mapped, "distance_mi", factor, heading="Distance (km)")
    (line,) = told(mapped)
    assert "od.csv: distance_km: " in line
    assert words in line


def test_a_workbook_with_a_sheet_of_notes_is_judged_too(mapped):
    scale(mapped, "distance_mi", METRES, heading="distance_km")
    with pd.ExcelWriter(mapped / "od.xlsx") as book:
        pd.DataFrame({"Notes": ["From the survey"], "By": ["The city"]}).to_excel(book)
        pd.read_csv(mapped / "od.csv").to_excel(book, sheet_name="trips", index=False)
    (mapped / "od.csv").unlink()
    assert told(mapped)[0].startswith("error: od.xlsx: distance_km: seems to be in metres")


@pytest.mark.parametrize("city", ["mapped", "unmapped"])
def test_a_few_rows_in_another_unit_are_named(request, city):
    scale(folder := request.getfixturevalue(city), "distance_mi", METRES, rows=[0, 6])
    (line,) = told(folder)
    assert line.startswith("warning: od.csv: rows 2, 8, distance_mi")
    assert "metres" in line
    scale(folder, "distance_mi", 1e6, rows=[0])
    assert told(folder)[0].startswith("error: od.csv: row 2, distance_mi: must be at most 10,000")


def test_running_totals_along_a_line_are_recognised(mapped):
    stops = pd.read_csv(mapped / "line_stops.csv")
    totals = stops.groupby(["line", "pattern"])["miles_from_previous"].cumsum()
    stops.assign(miles_from_previous=totals).to_csv(mapped / "line_stops.csv", index=False)
    (line,) = told(mapped)
    assert "running totals" in line


def test_shares_in_per_cent_are_recognised(unmapped):
    scale(unmapped, "share", 100)
    assert told(unmapped)[0].endswith(
        "must be at most 1, but is 20.0. Write a fifth as 0.2, or as 20%."
    )


def test_what_is_unusual_but_plausible_passes(mapped):
    scale(mapped, "area_sq_mi", 0.6)  # land alone
    scale(mapped, "access_mi", 0.2)  # people live by the stations
    scale(mapped, "distance_mi", 1.2)  # winding roads
    scale(mapped, "trips_per_hour", 0, rows=[3])
    scale(mapped, "distance_mi", 2000, rows=[3])  # a placeholder
    scale(mapped, "trips_per_hour", 365)
    (mapped / "city.yaml").write_text("defaults: {travellers: {demand_scale: 0.003}}")
    assert told(mapped) == []


@pytest.mark.parametrize("factor", [0.01, 50])
def test_a_sketch_for_a_map_is_blamed_and_not_refused(mapped, factor):
    outlines = json.loads((mapped / "outlines.geojson").read_text())
    for shape in (feature["geometry"] for feature in outlines["features"]):
        shape["coordinates"] = (factor * np.array(shape["coordinates"])).tolist()
    (mapped / "outlines.geojson").write_text(json.dumps(outlines))
    (line,) = told(mapped)
    assert line.startswith("warning")
    assert "drawn to scale" in line


def test_markers_for_outlines_do_not_get_sound_areas_refused(mapped):
    outlines = json.loads((mapped / "outlines.geojson").read_text())
    for shape in (feature["geometry"] for feature in outlines["features"]):
        corners = np.array(shape["coordinates"])
        middle = corners.reshape(-1, 2).mean(axis=0)
        shape["coordinates"] = (middle + (corners - middle) / 25).tolist()
    (mapped / "outlines.geojson").write_text(json.dumps(outlines))
    lines = told(mapped)
    assert lines[0].startswith("warning: zones.csv: area_sq_mi")
    assert not any(line.startswith("error") for line in lines)


def test_a_zones_spread_matches_the_closed_form_of_a_square_with_a_hole():
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]], dtype=float)
    outer, hole = 2 * square[::-1] + (5, 7), square + np.array([5, 7])
    flat = Projection(10, 50)
    found = spread([[flat.to_lon_lat(outer), flat.to_lon_lat(hole)]], flat)
    assert found == pytest.approx([5, 7, (4**4 - 2**4) / 6 / 12, 12])


def test_short_trips_within_a_large_zone_are_in_no_wrong_unit(tmp_path):
    (tmp_path / "t.csv").write_text("origin,destination,trips\nA,A,9\nB,B,9\n")
    zones = {"file": "zones.geojson", "id": "id", "count": 1}
    with warnings.catch_warnings(action="error", category=InputWarning):
        build_squares(tmp_path, zones=zones, demand={"od": {"file": "t.csv"}, "cell_mi": 0.25})
