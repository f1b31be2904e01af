import numpy as np
import pytest
import shapely

from tests.bad_input import the_problem
from tests.made_up_sources import build_squares, degrees, notes, write_layer

MIX = np.array([0.2, 0.5, 0.3])
HOUSEHOLDS, PEOPLE = np.array([0.6, 0.3, 0.1]), np.array([0.5, 0.2, 0.05])
CLASSES = ("low", "medium", "high")
SEED = {
    name: {"households": float(households), "people": float(people)}
    for name, households, people in zip(CLASSES, HOUSEHOLDS, PEOPLE, strict=True)
}
COUNTS = "zone,none,all\nA,60,100\nB,0,50\nC,30,100\n"


def with_cars(folder, text, **table):
    (folder / "cars.csv").write_text(text)
    return build_squares(folder, no_car={"file": "cars.csv", "without": "none"} | table)


def test_a_zone_s_households_are_fitted_to_both_margins_and_turned_into_people(tmp_path):
    found = with_cars(tmp_path, COUNTS, total="all", seed=SEED).city.no_car_share
    table = np.array([HOUSEHOLDS, 1 - HOUSEHOLDS])
    for _ in range(200):
        table *= MIX / table.sum(axis=0)
        table *= np.array([[0.6], [0.4]]) / table.sum(axis=1, keepdims=True)
    people = table * [PEOPLE / HOUSEHOLDS, (1 - PEOPLE) / (1 - HOUSEHOLDS)]
    # Zone C has just the seed's 30% of households.
    np.testing.assert_allclose(found, [people[0] / people.sum(axis=0), [0] * 3, PEOPLE], atol=1e-5)


def test_shares_of_people_are_kept_under_the_borrowed_seed(tmp_path):
    built = with_cars(tmp_path, "zone,none\nA,60%\nB,1\nC,-\n", counts="people")
    np.testing.assert_allclose(built.city.no_car_share @ MIX, [0.6, 1, 0.8], atol=1e-5)
    assert (np.diff(built.city.no_car_share[0]) < 0).all()
    assert "as in San Francisco" in notes(built)


@pytest.mark.parametrize(("counts", "expected"), [("people", HOUSEHOLDS), ("households", PEOPLE)])
def test_a_table_by_class_is_shared_out_by_area(tmp_path, counts, expected):
    tracts = [({"id": "w"}, shapely.box(0, 0, 1.5, 1)), ({"id": "e"}, shapely.box(1.5, 0, 3, 1))]
    write_layer(tmp_path / "tracts.geojson", tracts)
    found = with_cars(
        tmp_path,
        "zone,low,medium,high,all\nw,180,90,30,300\ne,0,0,0,100\n",
        without=[],
        classes={name: {"without": name, "total": "all"} for name in reversed(CLASSES)},
        areas={"file": "tracts.geojson", "id": "id"},
        counts=counts,
        seed=SEED,
    ).city.no_car_share
    np.testing.assert_allclose(found[[0, 2]], [expected, [0] * 3], atol=1e-4)
    if counts == "people":
        np.testing.assert_allclose(found[1], 0.75 * HOUSEHOLDS, atol=1e-4)


@pytest.mark.parametrize(
    ("text", "table", "words"),
    [
        (COUNTS, {}, "cars.csv: row 2, none: is more than 1"),
        (COUNTS.replace("0,50", "51,50"), {"total": "all"}, "row 3, none: is more than all"),
        (COUNTS.replace("B,0,50\n", ""), {"total": "all"}, "no figures for zones B"),
        (COUNTS.replace("B,", "Bee,"), {"total": "all"}, "no polygon has the ids Bee"),
        (COUNTS, {"seed": {"low": SEED["low"]}}, "no_car.seed: leaves out medium, high"),
    ],
)
def test_faults_in_a_table_of_cars_are_placed(tmp_path, text, table, words):
    assert words in the_problem(with_cars, tmp_path, text, **table)


def test_parking_by_zone_is_free_where_none_is_given(tmp_path):
    (tmp_path / "parking.csv").write_text("zone,parking_cost\nC,4.5\nA,2\n")
    built = build_squares(tmp_path, parking={"file": "parking.csv"})
    np.testing.assert_allclose(built.city.parking_cost, [2, 0, 4.5], atol=1e-5)
    assert "no cost for B" in notes(built)


def test_parking_from_a_layer_is_the_mean_over_the_trips_that_end_in_a_zone(tmp_path):
    meters = [({"fee": 8}, shapely.box(0, 0, 0.5, 1)), ({"fee": 2}, shapely.box(2.75, 0, 4, 1))]
    write_layer(tmp_path / "meters.geojson", meters)
    ends = [(0.1, 0.4)] * 3 + [(0.9, 0.4)]
    rows = "".join(f"{degrees(1.6, 0.6)},{degrees(*end)}\n" for end in ends)
    (tmp_path / "trips.csv").write_text("a,b,c,d\n" + rows)
    trips = {"file": "trips.csv", "origin": ["a", "b"], "destination": ["c", "d"], "hours": 1}
    recipe = {
        "demand": {"trips": trips, "cell_mi": 0.25},
        "parking": {"file": "meters.geojson", "cost": "fee"},
    }
    found = build_squares(tmp_path, **recipe).city.parking_cost
    np.testing.assert_allclose(found, [6, 0, 0.5], atol=0.01)  # no trip ends in C, so by area
    write_layer(tmp_path / "meters.geojson", [*meters, ({"fee": None}, shapely.box(1, 0, 2, 1))])
    assert "meters.geojson: feature 3" in the_problem(build_squares, tmp_path, **recipe)
