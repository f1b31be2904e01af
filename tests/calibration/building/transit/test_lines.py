import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from calibration.building.recipe.sections import TransitRecipe, ZonesRecipe
from calibration.building.roads import Grid
from calibration.building.summary import Ledger
from calibration.building.transit.along import along_shape
from calibration.building.transit.gtfs import Feed
from calibration.building.transit.lines import build_transit
from calibration.building.zones.polygons import read_zones
from calibration.files.projection import Projection
from equilibrium.errors import InputError
from tests.made_up_sources import (
    STOPS,
    calling,
    centres,
    clustered,
    degrees,
    dropped,
    write_feed,
    write_layer,
)


def test_a_stop_outside_the_zones_does_not_break_a_line(build):
    network = build([("r", 0, "far a away c far", 1), ("out", 0, "a far", 1)], cost_per_mile=10)
    assert calling(network) == ["a c"]
    (line,) = network.lines
    assert line.patterns[0].miles_from_previous == pytest.approx((0, 2 * 5**0.5), rel=1e-4)
    assert line.cost_per_departure == pytest.approx(20 * 5**0.5, rel=1e-4)
    assert dropped(build.ledger)["fewer than two stops in the zones: out"] == 1


@pytest.mark.parametrize(
    ("trips", "expected"),
    [
        ([(0, "a b", 6), (0, "a b c", 4), (1, "c b a", 4)], ["a b c", "c b a"]),
        ([(0, "a b", 9), (0, "a b c", 1)], ["a b"]),
        ([(0, "a c", 5), (0, "a b c", 5)], ["a b c"]),
        ([(0, "a b c", 5), (0, "a b north", 4)], ["a b c", "a b north"]),
        ([(0, "a b c", 9), (0, "a b north", 1)], ["a b c"]),
        ([(0, "a b north c a", 1)], ["a b north c a"]),
        ([(0, "a b c b a", 1)], ["a b c b a"]),
        ([("", "a b c", 3), ("", "c b a", 3)], ["a b c", "c b a"]),
    ],
    ids=[
        "short turn",
        "rare extension",
        "express",
        "branch",
        "rare branch",
        "loop",
        "out and back",
        "no directions",
    ],
)
def test_patterns_without_the_timetable(build, trips, expected):
    assert calling(build([("r", *trip) for trip in trips], timetable=False)) == expected


def test_branches_within_one_station_run_and_are_paid_for_once(build):
    trips = [("r", 0, "a b c", 5), ("r", 0, "a b north", 4)]
    (line,) = build(trips, station_width_mi=0.5, cost_per_mile=1, timetable=False).lines
    assert len(line.patterns) == 1
    assert line.cost_per_departure == pytest.approx(2, rel=1e-4)


def test_a_line_along_a_border_calls_once_on_each_side(build):
    stops = {f"s{n}": (0.96 + 0.08 * (n % 2), 0.1 + 0.15 * n) for n in range(6)}
    network = build([("r", 0, " ".join(stops), 1)], stops, max_stations=2)
    assert calling(network) == ["s2 s3"]


def test_platforms_are_their_parent_station_and_passing_is_not_calling(build):
    rows = [
        ("hub", 0.5, ""),
        ("p1", 0.3, "hub"),
        ("p2", 0.7, "hub"),
        ("b", 1.5, ""),
        ("c", 2.5, ""),
    ]
    stops = "stop_id,stop_lon,stop_lat,parent_station\n"
    stops += "".join(f"{stop},{degrees(x, 0.5)},{parent}\n" for stop, x, parent in rows)
    times = "trip_id,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
    times += "t0,8:00:00,p1,1,0,1\nt0,,b,2,1,1\nt0,8:09:00,c,3,1,0\nt1,9:00:00,c,1,,\nt1,,p2,2,,\n"
    network = build(
        [("r", 0, "", 1), ("r", 1, "", 1)], tables={"stops": stops, "stop_times": times}
    )
    assert calling(network) == ["hub c", "c hub"]


def test_links_follow_the_shape(build):
    corners = [(0.5, 0.5), (0.5, 0.9), (1.5, 0.9), (1.5, 0.5)]
    shapes = "shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence\n"
    shapes += "".join(f"r,{degrees(*xy)},{n}\n" for n, xy in enumerate(corners))
    (line,) = build([("r", 0, "a b", 1)], tables={"shapes": shapes}).lines
    assert line.patterns[0].miles_from_previous[1] == pytest.approx(1.8, rel=1e-4)


def test_a_loop_s_last_stop_is_at_the_end_of_its_shape_and_a_foreign_shape_is_ignored():
    ring = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], dtype=float)
    stops = ring[[0, 2, 4]]
    assert along_shape(stops, ring).tolist() == [0, 2, 4]
    assert along_shape(stops, ring + 5) is None


def test_ids_that_clash_between_feeds_stay_apart(build, tmp_path):
    other = write_feed(tmp_path / "two", {"a": (2.5, 0.5), "b": (1.52, 0.5)}, [("r", 0, "a b", 1)])
    network = build(
        [("r", 0, "a b", 1)], more=[other], groups={"x": {"routes": ["two:r"]}, "y": {}}
    )
    assert [(line.name, line.group) for line in network.lines] == [("two:r", "x"), ("one:r", "y")]
    assert calling(network, 0) + calling(network, 1) == ["a (C) b", "a (A) b"]


ROUTES = [("tram", 0, "a b", 8), ("bus1", 0, "b c", 4), ("bus2", 0, "a c", 1)]


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        ({"routes": ["BUS1"]}, {"bus1": "all"}),
        ({"route_types": [3], "exclude": ["bus1"]}, {"bus2": "all"}),
        ({"group_per_line": True}, {"tram": "tram", "bus1": "bus1", "bus2": "bus2"}),
        (
            {"groups": {"often": {"min_departures_per_hour": 2}, "own": {"routes": ["tram"]}}},
            {"bus1": "often", "tram": "own"},
        ),
    ],
)
def test_choosing_and_grouping_routes(build, recipe, expected):
    network = build(ROUTES, window="08:00-10:00", **recipe)
    assert {line.name: line.group for line in network.lines} == expected


@pytest.mark.parametrize(
    ("trips", "recipe", "message"),
    [
        (ROUTES, {"routes": ["trem"]}, "transit.routes: there is no route 'trem'. Did you mean"),
        (ROUTES, {"groups": {g: {"routes": ["tram"]} for g in "xy"}}, "in two groups"),
        (ROUTES, {"window": "12:00-13:00"}, "no route is left \\(no departure"),
        (ROUTES, {"date": "2019-09-04"}, "2024-01-01 to 2024-12-31"),
        ([("r", 0, "away far", 1)], {}, "feed is this city's"),
        ([("r", 0, "c north", 1)], {"station_width_mi": 1}, "within one station"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the whole feed is left out")
def test_a_choice_that_leaves_no_transit_is_explained(build, trips, recipe, message):
    with pytest.raises(InputError, match=message):
        build(trips, **recipe)


def test_a_border_stop_goes_to_the_busier_side_unless_the_other_has_none(zones):
    def owners(*xs):
        xy = np.array([(x - 1.5, 0) for x in xs])
        station, zone, _ = clustered(xy, zones, 9, ends=[9, 1, 1])
        return zone[station].tolist()

    assert owners(0.5, 1.01, 1.5) == [0, 0, 1]
    assert owners(0.5, 0.95) == [0, 1]


@given(seed=st.integers(0, 10**6), count=st.integers(1, 60), at_most=st.integers(2, 20))
def test_clustering_meets_its_target_and_keeps_stops_by_their_zone(zones, seed, count, at_most):
    xy = np.random.default_rng(seed).uniform((-1.5, -0.5), (1.5, 0.5), (count, 2))
    station, zone, central_stop = clustered(xy, zones, at_most)
    assert len(zone) <= max(at_most, len(set(zone)))
    assert (station[central_stop] == np.arange(len(zone))).all()
    assert shapely.distance(zones.shapes[zone[station]], shapely.points(xy)).max() < 0.2
    well_inside = shapely.contains_xy(shapely.buffer(zones.shapes, -0.1)[:, None], *xy.T).any(
        axis=1
    )
    assert set(np.flatnonzero(well_inside)) <= set(zone)


@pytest.mark.parametrize(
    "name",
    [
        *("bart", "berlin", "caltrain-2017-07-24", "example-nested-dir", "google_sample-feed-1"),
        *("porto_alegre", "sample-feed-calendar_dates", "seattle-childrens"),
    ],
)
def test_every_real_feed_makes_lines(sources, tmp_path, name, monkeypatch):
    file = sources / "gtfs" / f"{name}.zip"
    lon_lat = Feed(file).stops[["lon", "lat"]].dropna().to_numpy()
    monkeypatch.setattr("tests.made_up_sources.MAP", centre := Projection.around(lon_lat))
    east, north = centre.to_miles(lon_lat).max(axis=0) + 0.1
    halves = [({"id": n}, shapely.box(0, -north, n * east, north)) for n in (-1, 1)]
    recipe = ZonesRecipe(file=write_layer(tmp_path / "z.geojson", halves), id="id")
    zones = read_zones(recipe, Ledger())
    network = build_transit(
        TransitRecipe(feeds=[file], max_stations=999), zones, centres(zones), Grid(0), Ledger()
    )
    assert network.lines
    for pattern in (pattern for line in network.lines for pattern in line.patterns):
        straight = np.hypot(*np.diff(network.station_xy[list(pattern.stations)], axis=0).T)
        links = np.array(pattern.miles_from_previous[1:])
        assert (links > straight - 0.2).all()
        assert links.sum() < 2 * straight.sum()


def test_trips_that_a_fault_keeps_from_running_are_counted(build):
    calls = (f"{t},8:00:00,a,1\n{t},8:05:00,b,2\n" for t in ("good", "stray", "never", "late"))
    tables = {
        "trips": "route_id,service_id,trip_id\n"
        "r,daily,good\nr,other,never\nr,daily,bare\nr,daily,blank\nr,daily,late\n",
        "stop_times": "trip_id,departure_time,stop_id,stop_sequence\n"
        "blank,,a,1\nblank,,b,2\n" + "".join(calls),
        "frequencies": "trip_id,start_time,end_time,headway_secs\n"
        "ghost,6:00:00,7:00:00,600\nlate,23:00:00,1:00:00,600\n",
    }
    assert calling(build([("r", 0, "a b", 1)], tables=tables)) == ["a b"]
    assert dropped(build.ledger) == {
        "not in trips.txt: stray, ghost": 2,
        "service in no calendar: never": 1,
        "no stop with a time: bare, blank": 2,
        "frequencies that end before they start: late": 1,
    }


def test_every_feed_without_service_on_the_date_is_named(build, tmp_path):
    other = write_feed(tmp_path / "two", STOPS, [("s", 0, "b c", 1)])
    with pytest.raises(InputError, match=r"one: has no service.*\n.*two: has no service"):
        build([("r", 0, "a b", 1)], more=[other], date="2030-01-01")
