import json
import shutil

import numpy as np
import pandas as pd
import pytest
import shapely
import yaml

from calibration.building.build import build_city
from calibration.building.recipe.reading import read_recipe
from calibration.city_folder import load_city
from calibration.city_folder.about import scan_about
from calibration.city_folder.bundled import bundled_cities, data_folder
from equilibrium.errors import InputError
from tests.made_up_sources import build_squares, degrees, write_feed, write_layer

TABLES = ("zones", "od", "population", "stations", "lines", "line_stops", "demand_points")


def assert_same_files(built, bundled, rtol=1e-3):
    assert (built / "access.csv").exists() == (bundled / "access.csv").exists()
    for name in (*TABLES, *["access"] * (bundled / "access.csv").exists()):
        tables = (pd.read_csv(folder / f"{name}.csv") for folder in (built, bundled))
        # A last digit may round the other way on another machine.
        pd.testing.assert_frame_equal(*tables, rtol=rtol, atol=1e-6, obj=name)
    about, expected = (yaml.safe_load((f / "city.yaml").read_bytes()) for f in (built, bundled))
    assert about == expected
    new, old = (
        shapely.from_geojson((f / "outlines.geojson").read_text()) for f in (built, bundled)
    )
    assert shapely.hausdorff_distance(new.geoms, old.geoms).max() < 1e-4


def test_the_sources_give_the_paper_s_city(sources, tmp_path):
    build_city(data_folder() / "san_francisco" / "recipe.yaml", tmp_path, sources=sources)
    # The paper's city keeps lengths measured on a flat map, so that its results stay as published.
    assert_same_files(tmp_path, data_folder() / "san_francisco", 1e-2)


@pytest.mark.parametrize(
    ("route_type", "rule", "expected"),
    [(0, "", False), (1, "", True), (109, "", True), (0, "true", True), (2, "false", False)],
)
def test_a_line_has_its_own_track_by_its_route_type_or_its_group(
    tmp_path, route_type, rule, expected
):
    town = shutil.copytree(data_folder() / "small_town", tmp_path / "town")
    routes = f"route_id,route_short_name,route_type\ntram,Tram,{route_type}\nbus,Bus,3\n"
    (town / "sources" / "gtfs" / "routes.txt").write_text(routes)
    groups = f"{{high: {{own_track: {rule or 'null'}}}}}"
    (town / "mine.yaml").write_text(f"extends: recipe.yaml\ntransit: {{groups: {groups}}}\n")
    build_city(town / "mine.yaml", tmp_path / "city")
    found = {line.name: line.own_track for line in load_city(tmp_path / "city").lines}
    assert found == {"Tram": expected, "Bus": False}


def test_without_the_column_a_group_s_name_tells_a_railway(tmp_path):
    town = shutil.copytree(data_folder() / "small_town", tmp_path / "town")
    lines = "line,group,cost_per_departure\nTram,Light_Rail,200\nBus,trail buses,100\n"
    (town / "lines.csv").write_text(lines)
    assert [line.own_track for line in load_city(town).lines] == [True, False]


def test_the_small_town_builds_from_its_own_files(tmp_path):
    steps = []
    summary = build_city(data_folder() / "small_town/recipe.yaml", tmp_path, progress=steps.append)
    assert_same_files(tmp_path, data_folder() / "small_town")
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert summary.to_frame().set_index("what").loc["stations", "count"] == 10
    assert steps[0] == "Reading zones"


@pytest.mark.parametrize("name", bundled_cities())
def test_a_bundled_city_is_credited_whole_and_without_streets(name):
    folder, city = data_folder() / name, load_city(name)
    assert city.credits
    assert not (folder / "streets.graphml").exists()
    assert set(json.loads((folder / "build.json").read_bytes())["files"]) < {
        file.name for file in folder.iterdir()
    }
    areas = [abs(sum(map(signed_area, rings))) for rings in city.geography.outlines]
    np.testing.assert_allclose(areas, city.area_sq_mi, rtol=0.2)
    assert scan_about(folder)[0].defaults == read_recipe(folder / "recipe.yaml").defaults


def signed_area(ring):
    return shapely.Polygon(ring).area * (1 if shapely.LinearRing(ring).is_ccw else -1)


@pytest.mark.parametrize(
    ("name", "stations"),
    [("san_francisco", 45), ("san_francisco_coarse", 22), ("san_francisco_census", 45)],
)
def test_san_francisco_is_the_paper_s(name, stations):
    city = load_city(name)
    assert (len(city.zones), city.underserved.sum(), len(city.stations)) == (18, 10, stations)
    assert {station.zone for station in city.stations} == set(range(18))
    assert [line.name for line in city.lines if line.group == "high"] == ["F", "J", "KT", "9R"]
    assert 0.15 * city.trips_per_hour.sum() == pytest.approx(8020, rel=0.005)
    assert np.average(city.distance_mi, weights=city.trips_per_hour) == pytest.approx(2.6, abs=1e-4)
    assert any("revocable license" in credit for credit in city.credits)


def test_names_stay_text_and_a_failed_build_leaves_the_city(tmp_path):
    names = {"=1+1": ["A"], r"$\nope{$": ["B"], "Köln": ["C"]}
    zones = {"file": "zones.geojson", "id": "id", "merge": names}
    defaults = {"platform": {"matching": {"law": "cobb_douglas", "scale": 3}}}
    city = build_squares(tmp_path, zones=zones, defaults=defaults).city
    assert set(city.zones) == set(names)
    assert city.stations == ()
    assert "'=1+1" in (tmp_path / "city" / "zones.csv").read_text(encoding="utf-8")
    assert scan_about(tmp_path / "city")[1] == defaults
    before = {file: file.read_bytes() for file in (tmp_path / "city").iterdir()}
    with pytest.raises(InputError, match=r"muni\.zip: there is no such file"):
        build_squares(tmp_path, transit={"feeds": "muni.zip"})
    assert {file: file.read_bytes() for file in (tmp_path / "city").iterdir()} == before


def test_distances_go_round_by_the_streets_and_a_zone_off_them_is_noted(tmp_path):
    detour = shapely.LineString([(0.5, 0.5), (0.5, 1.4), (1.5, 1.4), (1.5, 0.5)])
    write_layer(tmp_path / "streets.geojson", [({}, detour)])
    summary = build_squares(tmp_path, streets={"file": "streets.geojson", "save": False})
    assert summary.city.distance_mi[0, 1] == pytest.approx(2.8, rel=0.005)  # measured on a sphere
    assert any("No connected street reaches most of A, B, C" in note for note in summary.notes)
    assert not (tmp_path / "city" / "streets.graphml").exists()


def test_tabs_and_line_breaks_in_published_names_become_spaces(tmp_path):
    stops = {"Elm\t& Oak": (0.5, 0.5), "b": (1.5, 0.5)}
    names = "".join(f"{n},{name},{degrees(*xy)}\n" for n, (name, xy) in enumerate(stops.items()))
    tables = {
        "stops": "stop_id,stop_name,stop_lon,stop_lat\n" + names,
        "routes": 'route_id,route_long_name\nr,"Red\nLine"\n',
    }
    write_feed(tmp_path / "feed", {}, [("r", 0, "0 1", 1)], **tables)
    squares = [({"id": f"{n}\r\n"}, shapely.box(x, 0, x + 1, 1)) for x, n in enumerate("ABC")]
    write_layer(tmp_path / "typed.geojson", squares)
    zones = {"file": "typed.geojson", "id": "id"}
    city = build_squares(tmp_path, zones=zones, transit={"feeds": "feed"}).city
    assert city.zones == ("A", "B", "C")
    assert (city.stations[0].name, city.lines[0].name) == ("Elm & Oak", "Red Line")


def test_defaults_that_would_stop_a_solve_are_noted(tmp_path):
    defaults = {"platform": {"min_idle_vehicles": {"Z": 1}}}
    income = {"shares": {"low": 0.5, "rich": 0.5}}
    notes = " ".join(build_squares(tmp_path, defaults=defaults, income=income).notes)
    assert "defaults.platform.min_idle_vehicles.Z: the city has no zone 'Z'" in notes
    assert "defaults.travellers.classes: the city's class 'rich' has no weights" in notes
