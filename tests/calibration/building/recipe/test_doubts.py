import warnings

import pytest

from calibration.building.build import build_city
from calibration.building.recipe.doubts import doubts
from calibration.building.recipe.sections import Recipe
from equilibrium.errors import InputError
from tests.made_up_sources import write_recipe


@pytest.mark.parametrize(
    ("od", "demand", "transit", "places"),
    [
        ({"hours": 3}, {"cell_mi": 0.5}, {"station_width_mi": 0.25}, []),
        ({}, {"cell_mi": 500}, {}, ["demand.cell_mi"]),
        ({}, {}, {"station_width_mi": 400}, ["transit.station_width_mi"]),
        ({"hours": 180}, {}, {}, ["hours"]),
        ({"hour": "h", "timezone": "Europe/Paris"}, {}, {}, ["timezone"]),
        ({"hours": 180}, {"total_per_hour": 9}, {}, []),
        ({"trips": "daily_trips"}, {}, {}, ["daily_trips"]),
        ({"trips": "daily_trips", "hours": 24}, {}, {}, []),
        ({"trips": "trips_per_hour", "hours": 3}, {}, {}, ["trips_per_hour"]),
    ],
)
def test_a_key_in_another_unit_is_questioned(od, demand, transit, places):
    recipe = Recipe(
        name="x",
        zones={"file": "z", "id": "id"},
        demand={"od": {"file": "t", **od}, **demand},
        transit={"feeds": ["f"], **transit},
    )
    assert [each.place for each in doubts(recipe, area_sq_mi=50)] == places


LAND_USE = "zone,population,jobs\nA,100,100\nB,100,100\nC,100,100\n"
PAIRS = "origin,destination,trips,distance_mi\nA,C,{},{}\n"


@pytest.mark.parametrize(
    ("kind", "text", "table", "scale", "words"),
    [
        ("land_use", LAND_USE, {"mean_trip_mi": 1.2}, 3.5, "each resident makes 3.5 trips"),
        ("land_use", LAND_USE, {"mean_trip_mi": 1.5}, 0.1, "name it 'mean_trip_km'"),
        ("od", PAIRS.format(9, 3.7), {}, 1, "1.6 times those on the map"),
        ("od", PAIRS.format(9e5, 2.3), {}, 1, "in the city that it gives, od.csv: trips_per_hour"),
        ("od", PAIRS.format(9e5, 2.3), {}, 1e6, "in the city that it gives, od.csv: row 4"),
        ("od", PAIRS.format(1e308, 2.3), {}, 9, "t.csv: row 2, trips"),
    ],
    ids=["scale", "mean trip", "distance", "dense", "too many", "overflow"],
)
def test_a_doubt_names_no_hidden_folder(tmp_path, kind, text, table, scale, words):
    (tmp_path / "t.csv").write_text(text)
    demand = {kind: {"file": "t.csv", **table}, "scale": scale, "cell_mi": 0.5}
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            build_city(write_recipe(tmp_path, demand=demand), tmp_path / "city")
            said = (tmp_path / "city" / "build.json").read_text()
        except InputError as error:
            said = str(error)
    assert words in said
    assert ".building" not in said + "".join(str(each.message) for each in caught)
    assert RuntimeWarning not in [each.category for each in caught]
