import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from calibration.city_folder import load_city
from calibration.city_folder.about import scan_about
from equilibrium.model.city import Pattern, Station
from tests.bad_input import copy_of_five_zones, edit, problems, the_problem


@pytest.fixture
def folder(tmp_path):
    return copy_of_five_zones(tmp_path)


@pytest.fixture(scope="module")
def five_zones(reference):
    return load_city(reference / "five_zones")


def test_five_zones(five_zones, reference):
    od = pd.read_csv(reference / "five_zones" / "od.csv")
    trips = od.pivot(index="origin", columns="destination", values="trips_per_hour")
    assert five_zones.zones == tuple("ABCDE")
    assert (five_zones.trips_per_hour == trips.to_numpy()).all()
    assert five_zones.underserved.tolist() == [False, False, True, False, True]
    assert five_zones.classes == ("low", "medium", "high")
    assert five_zones.class_share[2].tolist() == [0.4, 0.5, 0.1]
    assert five_zones.stations[2] == Station("B1", 1, 0.518)
    assert five_zones.groups == ("high", "low")
    assert five_zones.lines[2].patterns[0] == Pattern("out", (0, 2, 5), (0, 2.465, 2.869))
    assert five_zones.geography.outlines is None


def add_columns(file, **columns):
    pd.read_csv(file).assign(**columns).iloc[::-1].to_csv(file, index=False)


def test_residents_cars_and_parking_are_optional(folder, five_zones):
    assert five_zones.residents is five_zones.no_car_share is five_zones.parking_cost is None
    add_columns(folder / "zones.csv", residents=[1, 2, 3, 4, 0], parking_cost=[0, 0, 0, 2.5, 9])
    add_columns(folder / "population.csv", no_car_share=lambda rows: rows["share"] / 2)
    city = load_city(folder)
    assert city.residents.tolist() == [0, 4, 3, 2, 1]
    assert city.parking_cost.tolist() == [9, 2.5, 0, 0, 0]
    np.testing.assert_allclose(city.no_car_share, city.class_share / 2)


@pytest.mark.parametrize(
    ("table", "columns", "words"),
    [
        ("zones", {"residents": 0}, "residents: is 0 in every zone"),
        ("zones", {"parking_cost": [1, 1, 1, 1, -1]}, "row 2, parking_cost"),
        ("zones", {"residents": [1, 1, 1, 1, None]}, "row 2, residents"),
        ("population", {"no_car_share": 30}, "no_car_share: must be at most 1, but is 30. Write a"),
    ],
)
def test_faults_in_the_optional_columns_are_placed(folder, table, columns, words):
    add_columns(folder / f"{table}.csv", **columns)
    assert words in problems(load_city, folder)[0]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("decimal", ".,")
def test_every_delimiter_with_either_decimal_mark(folder, five_zones, delimiter, decimal):
    for file in list(folder.iterdir()):
        table = pd.read_csv(file).rename(columns=str.upper)
        file.unlink()
        table.to_csv(folder / file.name.title(), sep=delimiter, decimal=decimal, index=False)
    assert repr(load_city(folder)) == repr(five_zones)


def test_letter_case_of_ids_and_order_of_stops(folder, five_zones):
    edit(folder / "od.csv", "A,B", "a,b")
    edit(folder / "population.csv", "low", "Low")
    edit(folder / "lines.csv", "L1,high", "L1,HIGH")
    edit(folder / "line_stops.csv", "L1,out,1,A1,0.0\n", "")
    edit(folder / "line_stops.csv", "L1,back,1", "l1,Out,1,a1,\nL1,back,1")
    assert repr(load_city(folder)) == repr(five_zones)


def test_what_may_be_left_out(folder):
    edit(folder / "od.csv", "A,B,696,2.246\n", "")
    edit(
        folder / "population.csv",
        "A,low,0.2\nA,medium,0.5\nA,high,0.3",
        "A,low,0.333\nA,high,0.666",
    )
    for name in ("stations", "lines", "line_stops"):
        file = folder / f"{name}.csv"
        file.write_text(file.read_text().splitlines()[0])
    city = load_city(folder)
    assert city.trips_per_hour[0, 1] == 0
    assert city.class_share[0, city.classes.index("medium")] == 0
    assert city.class_share.sum(axis=1) == pytest.approx(1, abs=1e-15)
    assert city.stations == city.lines == ()


MISTAKES = [
    ("zones", "C,1.659", "C,0", "row 4, area_sq_mi: must be above 0"),
    ("zones", "E,1.606,true", "E,1.606,true\nE,1,no", "row 7: zone 'E' is a duplicate of row 6"),
    ("od", "A,B,696", "A,B,-696", "row 3, trips_per_hour: must not be negative"),
    ("od", "A,C,286", "A,C,NaN", "row 4, trips_per_hour: 'NaN'"),
    ("od", "B,A,", "B,AA,", "row 7, destination: unknown zone 'AA'. Did you mean 'A'?"),
    ("od", "D,E,", "D,D,", "is a duplicate of row 20"),
    ("od", "1544,0.9", "1544,0", "row 2, distance_mi: is 0 for a pair with trips"),
    ("population", "B,low,0.2", "B,low,0.3", "row 5, zone: the shares of zone 'B' sum to 1.1"),
    ("population", "A,low,0.2", "A,low,x", "row 2, share"),
    ("population", "A,low", "Q,low", "unknown zone 'Q'"),
    ("population", "E,low,0.4\nE,medium,0.5\nE,high,0.1", "", "no shares are given for zone 'E'"),
    ("stations", "C1,C", "C1,Z", "row 6, zone: unknown zone 'Z'"),
    ("lines", "L3,high,90", "L3,high,90\nL4,low,1", "row 5, line: 'L4' has no stops"),
    ("lines", "L2,low", 'L2,"low\n2"', "line break"),
    ("line_stops", "L1,out,2,B2", "L1,out,2,B22", "unknown station 'B22'. Did you mean 'B2'?"),
    ("line_stops", "L2,out,2", "L22,out,2", "unknown line 'L22'"),
    ("line_stops", "L1,out,3", "L1,out,2", "sequence '2' is a duplicate of row 3"),
    ("line_stops", "L1,out,5", "L1,spur,5", "'spur' has only this stop"),
    ("line_stops", "L1,out,1,A1,0.0", "L1,out,1,A1,2", "first stop"),
    ("line_stops", "L1,out,1,A1,0.0", "L1,out,1,A1,NaN", "'NaN' is not a number"),
    ("line_stops", "L1,out,2,B2,2.209", "L1,out,2,B2,", "row 3, miles_from_previous: has no"),
    ("line_stops", "L1,out,2,B2,2.209", "L1,out,2,B2,-1", "must not be negative"),
]


@pytest.mark.parametrize(("table", "old", "new", "message"), MISTAKES)
def test_each_mistake_gets_one_message(folder, table, old, new, message):
    edit(folder / f"{table}.csv", old, new)
    found = the_problem(load_city, folder)
    assert found.startswith(str(folder / f"{table}.csv"))
    assert message in found


def test_all_mistakes_at_once(folder):
    chosen = [MISTAKES[n] for n in (0, 2, 3, 4, 7, 11, 14)]
    for table, old, new, _ in chosen:
        edit(folder / f"{table}.csv", old, new)
    (folder / "lines.csv").unlink()
    (folder / "city.yaml").write_text("nme: x")
    found = problems(load_city, folder)
    assert len(found) == len(chosen) + 2
    for message in [each[3] for each in chosen] + ["lines.csv: there is no such file", "'name'"]:
        assert any(message in line for line in found)


def test_no_trips_and_no_city(folder):
    (folder / "od.csv").write_text("origin,destination,trips_per_hour,distance_mi\nA,A,0,1")
    assert "no trips at all" in the_problem(load_city, folder)
    assert "Did you mean 'five_zones'?" in the_problem(load_city, folder.parent / "five_zone")
    assert "Did you mean 'san_francisco'?" in the_problem(load_city, "san_fransisco")
    assert "has no zones.csv" in the_problem(load_city, folder.parent)


def test_zeros_that_a_spreadsheet_dropped(folder):
    edit(folder / "stations.csv", "A2,", "0042,")
    edit(folder / "line_stops.csv", "A2", "42")
    assert "row 13, station: unknown station '42'. Did you mean '0042'?" in the_problem(
        load_city, folder
    )


def test_too_many_zones(folder):
    rows = "".join(f"{n},1,no\n" for n in range(1001))
    (folder / "zones.csv").write_text("zone,area_sq_mi,underserved\n" + rows)
    assert "1,001 zones is over the limit" in the_problem(load_city, folder)


def test_city_yaml(folder):
    file = folder / "city.yaml"
    file.write_text(
        "name: Five\ncredits: [Us]\ngrid_angle_deg: 29\ndefaults: {Transit: {speed_mph: 1e1}}"
    )
    city = load_city(folder)
    assert (city.name, city.credits, city.geography.grid_angle_deg) == ("Five", ("Us",), 29)
    assert scan_about(folder)[1] == {"transit": {"speed_mph": 10}}
    file.write_text("format_version: 2\nnew_key: 1")
    (folder / "od.csv").unlink()
    assert "Upgrade Fairfleet" in the_problem(load_city, folder)


@pytest.fixture
def mapped(folder):
    """Five squares of 0.02 degrees in a row on the equator, each with a point at its middle."""
    square = np.array([[0, -0.01], [0.02, -0.01], [0.02, 0.01], [0, 0.01]])
    features = [
        {
            "properties": {"zone": zone},
            "geometry": {
                "type": "Polygon",
                "coordinates": [(square + np.array([0.02 * n, 0])).tolist()],
            },
        }
        for n, zone in enumerate("ABCDE")
    ]
    (folder / "outlines.geojson").write_text(json.dumps({"features": features[::-1]}))
    rows = "".join(f"{zone},{0.01 + 0.02 * n:.2f},0,1,2,3\n" for n, zone in enumerate("ABCDE"))
    (folder / "demand_points.csv").write_text("zone,lon,lat,side_mi,pickups,dropoffs\n" + rows)
    stations = pd.read_csv(folder / "stations.csv").assign(longitude=0.05, latitude=0.01)
    stations.to_csv(folder / "stations.csv", index=False)
    return folder


def test_positions_share_one_map(mapped):
    geography = load_city(mapped).geography
    east, north = 0.6917, 0.6871  # miles in 0.01 degrees at the equator
    (ring,) = geography.outlines[0]
    assert ring[0] == pytest.approx([-5 * east, -north], abs=1e-3)
    assert (ring[0] == ring[-1]).all()
    assert geography.station_xy[0] == pytest.approx([0, north], abs=1e-3)
    assert geography.demand_points.xy[4] == pytest.approx([4 * east, 0], abs=1e-3)
    assert geography.demand_points.dropoffs.tolist() == [3] * 5


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("outlines.geojson", '"E"', '"D"', "no outline for zone 'E'"),
        ("outlines.geojson", '"E"', '"EE"', "feature 1: unknown zone 'EE'"),
        ("outlines.geojson", "[0.0, 0.01]", "[6000000, 2100000]", "WGS84"),
        ("outlines.geojson", "[0.0, 0.01]", "[0.0]", "not a Polygon"),
        ("outlines.geojson", "]}}]}", "", "not valid JSON"),
        ("demand_points.csv", "A,0.01,0,1,2", "A,0.01,0,1,0", "no point has pickups in zone 'A'"),
        ("stations.csv", "0.153,0.05", "0.153,50", "row 2, lon and lat: is over 500 miles"),
        ("stations.csv", "latitude", "y", "only one of the columns"),
    ],
)
def test_mistakes_in_positions(mapped, file, old, new, message):
    edit(mapped / file, old, new)
    assert message in the_problem(load_city, mapped)


def test_streets_are_read_on_request(mapped, reference):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node in range(3):
        graph.add_node(node, x=0.04 + 0.01 * node, y=0.0)
    graph.add_edges_from([(0, 1), (1, 0), (1, 2), (2, 1)], length=1113.2)
    nx.write_graphml(graph, mapped / "streets.graphml")
    assert load_city(mapped).geography.streets is None
    streets = load_city(mapped, streets=True).geography.streets
    assert streets.node_xy[:, 0].max() == pytest.approx(0.6917, abs=1e-3)
    unmapped = reference / "five_zones"
    assert "no coordinates" in the_problem(load_city, unmapped, streets=mapped / "streets.graphml")


def test_a_city_carries_its_cautions_and_its_zones_names(tmp_path):
    folder = copy_of_five_zones(tmp_path)
    heading, first, *rest = (folder / "zones.csv").read_text().splitlines()
    rows = [f"{heading},Name", f"{first},Docks", *(f"{row}," for row in rest)]
    (folder / "zones.csv").write_text("\n".join(rows))
    (folder / "city.yaml").write_text("cautions: ['Old, thin data.']\nzone_names: {B: Hill}\n")
    city = load_city(folder)
    assert (city.cautions, city.zone_names) == (("Old, thin data.",), {"A": "Docks", "B": "Hill"})
    edit(folder / "city.yaml", "B:", "Z:")
    assert "zone_names.Z: the city has no zone 'Z'" in the_problem(load_city, folder)


def test_demand_points_with_just_a_heading(mapped):
    (mapped / "demand_points.csv").write_text("zone,lon,lat,side_mi,pickups,dropoffs\n")
    assert "no point has pickups" in problems(load_city, mapped)[0]
