import re

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Transformer

from calibration.building.demand.potential import build_demand
from calibration.building.recipe.demand import DemandRecipe
from calibration.building.recipe.sections import ZonesRecipe
from calibration.building.roads import Grid
from calibration.building.summary import Ledger
from calibration.building.zones.cells import Cells
from calibration.building.zones.polygons import read_zones
from calibration.files.text import InputWarning
from equilibrium.errors import InputError
from tests.made_up_sources import (
    MAP,
    degrees,
    dropped,
    notes,
    square_cells,
    square_zones,
    write_layer,
)

TRIPS = np.array([[0, 10, 0], [0, 0, 20], [30, 0, 0]])
RECORDS = {"origin": ["from"], "destination": ["to"]}


@pytest.fixture
def build(tmp_path):
    def build(kind, text, table=(), *, cells=None, **options):
        file = tmp_path / "table.csv"
        if isinstance(text, pd.DataFrame):
            text.to_parquet(file := tmp_path / "table.parquet")
        else:
            file.write_text(text)
        recipe = DemandRecipe(**{kind: {"file": file, **dict(table)}}, **options)
        build.ledger = Ledger()
        return build_demand(recipe, cells or square_cells(tmp_path), Grid(0), build.ledger)

    return build


@pytest.mark.parametrize(
    ("kind", "text", "table"),
    [
        ("od", "origin,destination,trips\nA,B,10\nB,C,20\nC,A,30\n", {}),
        ("od", "Origin;Destination;Trips per hour\na;b;10,0\nB;C;20,0\nC;A;30,0\n", {}),
        (
            "od",
            ",C,B,A\nA,,20,0\nB,40,0,0\nC,0,0,60\n",
            {"matrix": True, "hours": 2, "blank_is_zero": True},
        ),
        ("od", "origin,destination,trips\nA,B,4\nA,B,6\nB,C,20\nC,A,30\n", {"add_repeats": True}),
        ("trips", "from,to\nA,B\n" + "B,C\n" * 2 + "C,A\n" * 3, RECORDS | {"hours": 0.1}),
        (
            "trips",
            pd.DataFrame({"from": list("ABC"), "to": list("BCA"), "n": [10, 20, 30]}),
            RECORDS | {"hours": 1, "weight": "n"},
        ),
    ],
)
def test_every_form_gives_the_same_trips(build, kind, text, table):
    demand = build(kind, text, table)
    np.testing.assert_allclose(demand.trips_per_hour, TRIPS, atol=1e-9)
    points = demand.points
    np.testing.assert_allclose(np.bincount(points.zone, points.pickups), TRIPS.sum(axis=1))
    np.testing.assert_allclose(np.bincount(points.zone, points.dropoffs), TRIPS.sum(axis=0))


def test_distances_in_square_zones_follow_the_closed_form(build, tmp_path):
    # Two random points of a unit interval are a third apart. Cells of side s miss under 2s²/3.
    cells = Cells(square_zones(tmp_path), 0.1)
    distance = build("od", "origin,destination,trips\nA,B,1\n", cells=cells).distance_mi
    np.testing.assert_allclose(distance[0], [2 / 3, 4 / 3, 7 / 3], atol=2 * 0.1**2 / 3)


def test_a_table_s_own_distances_are_weighted_through_a_merge(build, tmp_path):
    text = "origin,destination,trips,distance_km\nA,C,1,8.04672\nB,C,3,1.609344\nC,A,5,\n"
    demand = build("od", text, cells=square_cells(tmp_path, merge={"AB": ["A", "B"]}))
    np.testing.assert_allclose(demand.trips_per_hour, [[0, 4], [5, 0]])
    assert demand.distance_mi[0, 1] == pytest.approx((5 + 3 * 1) / 4)
    assert demand.distance_mi[1, 0] == pytest.approx(7 / 3, rel=0.02)  # C to A, not to B


def test_ids_that_lost_their_zeros_match_and_unknown_ids_are_reported(build, tmp_path):
    cells = square_cells(tmp_path, {"007": 0, "008": 1, "009": 2}, exclude=["009"])
    demand = build(
        "od",
        "origin,destination,trips\n7,8,5\n7,009,2\nZ,8,3\n",
        {"drop_unknown": True},
        cells=cells,
    )
    assert demand.trips_per_hour[0, 1] == pytest.approx(5)
    assert dropped(build.ledger) == {"unknown id: Z": 3, "outside the zones": 2}


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32632"])
def test_records_by_position_land_in_their_cells(build, crs):
    convert = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    a, c, far = ("{},{}".format(*convert(*MAP.to_lon_lat((x, 0.1)))) for x in (0.1, 2.9, 9))
    text = f"x,y,u,v\n{a},{c}\n{a},{c}\n{a},{far}\n,,{c}\n"
    demand = build(
        "trips", text, {"origin": list("xy"), "destination": list("uv"), "hours": 1, "crs": crs}
    )
    assert demand.trips_per_hour[0, 2] == demand.trips_per_hour.sum() == 2
    assert demand.distance_mi[0, 2] == pytest.approx(2.75, abs=0.01)
    assert dropped(build.ledger) == {"no position": 1, "outside the zones": 1}


# 1 March 2024 was a Friday.
TIMES = ["01 06:59", "01 07:00", "01 08:59", "01 09:00", "01 23:30", "02 01:00", "02 08:00"]
TIMES += ["04 08:00"]


@pytest.mark.parametrize(
    ("options", "rate"),
    [
        ({}, 8 / 72),
        ({"window": "07:00-09:00"}, 4 / 6),
        ({"window": "07:00-09:00", "days": ["weekdays"]}, 3 / 4),
        ({"window": "07:00-09:00", "dates": ["2024-03-02", "2024-03-05"]}, 2 / 8),
        ({"window": "22:00-02:00", "days": ["Fri"]}, 2 / 4),
        ({"scale": 9}, 1),
        ({"total_per_hour": 500}, 500),
    ],
)
def test_records_are_averaged_over_the_chosen_period(build, options, rate):
    text = "from,to,at\n" + "".join(f"A,B,2024-03-{time}\n" for time in TIMES)
    demand = build("trips", text, RECORDS | {"time": "at"}, **options)
    assert demand.trips_per_hour.sum() == pytest.approx(rate)


def test_hourly_counts_take_part_hours_and_hours_past_midnight(build):
    rows = [(1, 23, 10), (1, 24, 40), (1, 25, 900), (7, 23, 900)]
    text = "origin,destination,day,hour,trips\n" + "".join(f"A,B,{d},{h},{n}\n" for d, h, n in rows)
    table = {"hour": "hour", "day": "day", "monday_is": 1}
    demand = build("od", text, table, window="23:00-00:30", days=["weekdays"])
    assert demand.trips_per_hour.sum() == pytest.approx((10 + 40 / 2) / 1.5)


def test_counts_on_other_polygons_are_shared_out_by_area(build, tmp_path):
    strips = [({"n": 1}, shapely.box(0, 0, 1.25, 1)), ({"n": 2}, shapely.box(2, 0, 4, 1))]
    areas = {"file": write_layer(tmp_path / "areas.geojson", strips), "id": "n"}
    text = "zone,pickups,dropoffs\n1,100,50\n2,40,140\n"
    demand = build("ends", text, {"areas": areas, "mean_trip_mi": 1.5})
    trips = demand.trips_per_hour
    np.testing.assert_allclose(trips.sum(axis=1), [80, 20, 20], rtol=1e-4)
    np.testing.assert_allclose(trips.sum(axis=0), [40, 10, 70], rtol=1e-4)
    assert (trips * demand.distance_mi).sum() / trips.sum() == pytest.approx(1.5)


def test_smoothing_fills_empty_pairs_and_keeps_margins_and_mean(build):
    text = ",A,B,C\nA,9,0,2\nB,3,6,0\nC,0,4,7\n"
    raw, smooth = (build("od", text, {"matrix": True}, smoothing=share) for share in (0, 0.5))
    assert smooth.trips_per_hour.min() > 0.1
    change = smooth.trips_per_hour - raw.trips_per_hour
    totals = [*change.sum(axis=0), *change.sum(axis=1), (change * raw.distance_mi).sum()]
    np.testing.assert_allclose(totals, 0, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "text", "table", "options", "message"),
    [
        ("od", "origin,destination,trips\nA,B,1\nA,B,2\n", {}, {}, "row 3.*duplicate"),
        ("od", "origin,destination,trips\nA,B,1\nA,B,2\n", {}, {}, "add_repeats: true"),
        ("od", "from,A,B\nA,1,1\nB,2,3\n", {}, {}, "matrix: true"),
        ("od", "origin,destination,trips\nA,B,-1\n", {}, {}, "row 2"),
        ("od", ",A,B\nA,1,NaN\nB,2,3\n", {"matrix": True}, {}, "from A to B: has no number"),
        ("od", "origin,destination,trips\nA,B,1\nTotal,B,1\n", {}, {}, "Total.*drop_unknown"),
        ("od", "origin,destination,trips\n", {}, {}, "has no rows"),
        ("od", "origin,destination,trips\nA,B,1e-300\n", {}, {"smoothing": 1}, "has no trips"),
        ("od", "origin,destination,trips\nX,Y,1\n", {}, {}, "No polygon has the ids X, Y"),
        ("od", "origin,destination,trips,d\nA,B,1,3\n", {"day": "d"}, {}, "monday_is"),
        (
            "trips",
            "from,to,at\nA,B,2024-03-01 12:00\n",
            RECORDS | {"time": "at"},
            {"days": ["weekend"]},
            "no trips in the chosen days",
        ),
        (
            "trips",
            f"x,y\n{degrees(0.5, 0.5)}\n",
            {"origin": list("yx"), "destination": list("yx"), "hours": 1},
            {},
            "longitude comes before latitude",
        ),
    ],
)
def test_a_table_that_gives_no_demand_says_why(build, kind, text, table, options, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        build(kind, text, table, **options)


def test_cells_cover_each_zone_and_are_limited(tmp_path):
    zones = square_zones(tmp_path)
    cells = Cells(zones, 0.37)
    np.testing.assert_allclose(cells.area @ cells.membership, zones.area_sq_mi)
    with pytest.raises(InputError, match=r"demand\.cell_mi.*over the limit"):
        Cells(zones, 1e-4)


@pytest.mark.parametrize("side_mi", [0.01, 1e-200])
def test_too_many_cells_are_refused(tmp_path, side_mi):
    with pytest.raises(InputError, match=r"demand\.cell_mi: .* is over the limit of 8,000"):
        Cells(square_zones(tmp_path), side_mi)


def test_a_blank_id_is_not_zone_zero(build, tmp_path):
    cells = square_cells(tmp_path, {"0": 0, "1": 1})
    demand = build("trips", "from,to\n0,1\n,1\n00,1\n", RECORDS | {"hours": 1}, cells=cells)
    assert demand.trips_per_hour.sum() == pytest.approx(2)
    assert dropped(build.ledger) == {"unknown id: (blank)": 1}


def test_a_trip_without_a_time_is_dropped_for_that_reason(build):
    text = "from,to,at\nA,B,2024-03-04 08:00\nA,B,\nA,B,NULL\nA,B,2024-03-04 23:00\n"
    build("trips", text, RECORDS | {"time": "at"}, window="07:00:00-09:00:00")
    assert dropped(build.ledger) == {"no time": 2, "not in the chosen days and hours": 1}


def test_degrees_to_three_places_are_not_ambiguous(build):
    text = "x;y;to;n\n10.007;0.007;B;1,5\n10.008;0.007;B;2,5\n"
    table = {"origin": ["x", "y"], "destination": ["to"], "hours": 1, "weight": "n"}
    assert build("trips", text, table).trips_per_hour[0, 1] == pytest.approx(4)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (",A,B\na,1,2\nB,3,4\nC,5,6\n", "a row and no column for C,"),
        (",A,B,C\nA,1,2,3\nB,4,5,6\n", "a column and no row for C,"),
    ],
)
def test_a_matrix_cut_short_is_noted(build, text, note):
    assert build("od", text, {"matrix": True}).trips_per_hour.sum() == pytest.approx(21)
    assert note in notes(build.ledger)


def test_stray_dates_do_not_dilute_the_mean(build):
    times = [f"2024-03-0{day} 07:30" for day in range(4, 9)] * 20
    times += ["2002-12-31 23:00", "2008-12-31 23:00", "2009-01-01 08:00"]
    text = "from,to,at\n" + "".join(f"A,B,{time}\n" for time in times)
    demand = build("trips", text, RECORDS | {"time": "at"}, window="7-9", days=["weekdays"])
    assert demand.trips_per_hour.sum() == pytest.approx(10)
    assert "with 3 rows: 2002-12-31, 2008-12-31, 2009-01-01" in notes(build.ledger)


def test_no_trip_reaches_a_zone_through_a_sliver(build, tmp_path):
    strips = [({"n": 1}, shapely.box(0, 0, 1.01, 1)), ({"n": 2}, shapely.box(1.99, 0, 3, 1))]
    areas = {"file": write_layer(tmp_path / "areas.geojson", strips), "id": "n"}
    demand = build("od", "origin,destination,trips\n1,2,100\n", {"areas": areas})
    np.testing.assert_allclose(demand.trips_per_hour, [[0, 0, 100], [0] * 3, [0] * 3], atol=1e-3)
    assert "reach into B" in notes(build.ledger)


LAND_USE = "zone,population,jobs\nA,300,\nB,100,10\nC,0,30\n"


@pytest.mark.parametrize("from_home", [0.5, 0.8])
def test_residents_travel_to_jobs_and_back(build, from_home):
    table = {"mean_trip_mi": 1.82, "from_home": from_home}
    demand = build("land_use", LAND_USE, table, scale=0.1)
    trips, homes, jobs = demand.trips_per_hour, np.array([30, 10, 0]), np.array([0, 10, 30])
    np.testing.assert_allclose(trips.sum(axis=1), from_home * homes + (1 - from_home) * jobs)
    np.testing.assert_allclose(trips.sum(axis=0), from_home * jobs + (1 - from_home) * homes)
    assert trips[0, 2] / trips[2, 0] == pytest.approx(from_home / (1 - from_home))
    assert np.average(demand.distance_mi, weights=trips) == pytest.approx(1.82)
    assert "jobs of table.csv is blank in 1 row (2)" in notes(build.ledger)


def test_land_use_needs_a_total_and_some_jobs(build):
    with pytest.raises(ValueError, match="Add 'total_per_hour'"):
        build("land_use", LAND_USE, {"mean_trip_mi": 1.8})
    with pytest.raises(InputError, match="has no jobs"):
        build("land_use", "zone,population,jobs\nA,3,\n", {"mean_trip_mi": 1}, scale=1)


def metered(heading, per_mile=1.0):
    trips = [("A,A", 0.2), ("A,A", 0.3), ("A,A", 0.7), ("A,A", 0), ("A,A", 900), ("A,C", 5)]
    return f"from,to,{heading}\nA,A,\n" + "".join(f"{p},{d * per_mile}\n" for p, d in trips)


@pytest.mark.parametrize(
    ("heading", "per_mile", "table"),
    [
        ("Trip Miles", 1, {}),
        ("distance_km", 1.609344, {}),
        ("length (km)", 1.609344, {"distance": "length (km)"}),
        ("meter", 1609.344, {"distance": "meter", "distance_unit": "metres"}),
    ],
)
def test_recorded_distances_are_used_where_there_are_enough(build, heading, per_mile, table):
    demand = build("trips", metered(heading, per_mile), RECORDS | {"hours": 1} | table)
    assert demand.trips_per_hour[0, 0] == pytest.approx(6)
    assert demand.distance_mi[0, 0] == pytest.approx(0.4)
    assert demand.distance_mi[0, 2] == pytest.approx(7 / 3, rel=0.02)
    for said in ("the table's own", "In 2 rows", "In 1 row", "1 pair of zones", "have 14.3%"):
        assert said in notes(build.ledger)


def test_recorded_distances_can_be_left_unused_and_their_unit_is_never_guessed(build):
    table = RECORDS | {"hours": 1}
    for heading, more in (("trip_miles", {"distance": None}), ("trip_distance", {})):
        distance = build("trips", metered(heading), table | more).distance_mi
        assert distance[0, 0] == pytest.approx(2 / 3, rel=0.05)
    assert "add 'distance: trip_distance'" in notes(build.ledger)
    with pytest.warns(InputWarning, match="2.2 times those on the map"):
        assert (
            build("trips", metered("trip_miles"), table | {"min_records": 1}).distance_mi[0, 2] == 5
        )
    with pytest.raises(ValueError, match="does not say its unit"):
        build("trips", metered("d"), table | {"distance": "d"})
    with pytest.raises(InputError, match="read as km, most trips are over"):
        build("trips", metered("d", 1609), table | {"distance": "d", "distance_unit": "km"})


def strips(folder, count):
    """Write `count` squares in a row across the three miles of the city."""
    side = 3 / count
    boxes = [({"n": n}, shapely.box(n * side, 0, (n + 1) * side, side)) for n in range(count)]
    return write_layer(folder / "areas.geojson", boxes)


@pytest.mark.parametrize("count", [3, 7, 40])
@pytest.mark.parametrize("apart", [0, 2])
def test_merging_zones_does_not_lengthen_trips(build, tmp_path, count, apart):
    file = strips(tmp_path, count)
    text = "origin,destination,trips\n" + "".join(f"{n},{n + apart},5\n" for n in range(count - 2))
    expected = (apart + 1 / 3 if apart else 2 / 3) * 3 / count
    for zones in (1, 2, min(count, 7)):
        cells = Cells(read_zones(ZonesRecipe(file=file, id="n", count=zones), Ledger()), 0.06)
        demand = build("od", text, {"areas": {"file": file, "id": "n"}}, cells=cells)
        mean = np.average(demand.distance_mi, weights=demand.trips_per_hour)
        assert mean == pytest.approx(expected, rel=0.05)


def test_records_by_position_keep_their_lengths_in_one_large_zone(build, tmp_path):
    rows = (f"{degrees(x + 0.1, 0.1)},{degrees(x + 0.6, 0.1)}\n" for x in range(3))
    table = {"origin": list("xy"), "destination": list("uv"), "hours": 1}
    cells = square_cells(tmp_path, merge={"all": list("ABC")})
    demand = build("trips", "x,y,u,v\n" + "".join(rows), table, cells=cells)
    assert demand.distance_mi[0, 0] == pytest.approx(0.5, rel=0.01)


def test_trips_lost_across_the_edge_are_told_from_those_outside(build, tmp_path):
    cells = square_cells(tmp_path, exclude=["C"])
    build("od", "origin,destination,trips\nA,B,60\nA,C,40\nC,B,20\nC,C,900\n", cells=cells)
    assert re.search("40 trips leave .* 40.0% .* 20 trips enter .* 25.0%", notes(build.ledger))
    build("od", "origin,destination,trips\nA,B,60\nC,C,900\n", cells=cells)
    assert "edge" not in notes(build.ledger)
    build(
        "land_use",
        "zone,population,jobs\nA,9,0\nB,0,1\nC,0,3\n",
        {"mean_trip_mi": 1.31},
        cells=cells,
        scale=0.1,
    )
    assert "75% of the jobs lie outside" in notes(build.ledger)


def test_where_forgives_a_label_s_spelling_and_lists_the_others(build):
    text = "p,origin,destination,trips\nAM,A,B,1\nam.,B,C,2\nＡＭ,C,A,4\nPM,A,B,8\n"
    assert build("od", text, {"where": {"p": ["AM"]}}).trips_per_hour.sum() == pytest.approx(7)
    assert dropped(build.ledger) == {"not matched by 'where': PM": 1}
