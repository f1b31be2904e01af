import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from calibration.building.recipe.sections import TransitRecipe, ZonesRecipe
from calibration.building.roads import Grid
from calibration.building.summary import Ledger
from calibration.building.transit.along import minutes_along
from calibration.building.transit.gtfs import Feed
from calibration.building.transit.lines import build_transit
from calibration.building.transit.timetable import ServiceDay
from calibration.building.zones.polygons import read_zones
from calibration.files.projection import Projection
from calibration.files.text import InputWarning
from tests.made_up_sources import (
    STOPS,
    build_squares,
    calling,
    centres,
    dropped,
    notes,
    write_feed,
    write_layer,
)


def timed(*trips):
    rows = (
        f"t{n},{time},{stop},{at}\n"
        for n, times in enumerate(trips)
        for at, (stop, time) in enumerate(zip("abc", times.split(","), strict=True))
    )
    return {"stop_times": "trip_id,departure_time,stop_id,stop_sequence\n" + "".join(rows)}


def test_every_pattern_keeps_its_frequency_and_the_costs_add_up_to_the_timetable_s(tmp_path):
    trips = [("r", 0, "a b", 9), ("r", 0, "a b c", 1), ("r", 1, "c b a", 4), ("s", 0, "a c", 2)]
    write_feed(tmp_path / "feed", STOPS, trips)
    transit = {"feeds": ["feed"], "window": "08:00-08:30", "cost_per_mile": 10}
    summary = build_squares(tmp_path, transit=transit)
    city = summary.city
    assert calling(city) == ["a b", "a b c", "c b a"]
    assert [p.departures_per_hour for n in city.lines for p in n.patterns] == [18, 2, 8, 4]
    assert city.timetable == {"all": 8}
    hourly = [8 * line.cost_per_departure for line in city.lines]
    assert hourly == pytest.approx([10 * (18 + 2 * 2 + 8 * 2), 10 * 4 * 2], rel=1e-3)
    assert "An hour of the timetable costs $460" in notes(summary)


def test_a_link_takes_the_mean_minutes_of_its_trips(build):
    trips = timed("8:00:00,8:04:00,8:10:00", "9:00:00,,9:16:00", "9:30:00,9:30:00,9:30:00")
    (pattern,) = build([("r", 0, "", 3)], tables=trips).lines[0].patterns
    assert pattern.minutes_from_previous == pytest.approx((0, 6, 7), rel=1e-3)
    assert "times never advance" in notes(build.ledger)


def test_a_route_with_no_run_times_takes_the_others_speed(build):
    trips = timed("8:00:00,8:04:00,8:10:00", "9:00:00,,")
    lines = build([("r", 0, "", 1), ("s", 0, "", 1)], tables=trips).lines
    assert lines[1].patterns[0].minutes_from_previous == pytest.approx((0, 5, 5), rel=1e-3)


@pytest.mark.parametrize(
    ("minutes", "expected"),
    [
        ([0, np.nan, np.nan, 8], [0, 2, 6, 8]),
        ([0, 0, 3, 3], [0, 1, 3, 4]),
        ([np.nan, 5, 9, np.nan], [0, 2, 6, 8]),
        ([1438, 1439, 2, 4], [0, 1, 4, 6]),
    ],
    ids=["blank", "rounded", "blank ends", "past midnight"],
)
def test_missing_times_are_filled_in_by_distance(minutes, expected):
    found = minutes_along(60 * np.array(minutes, dtype=float), np.array([0.0, 1, 3, 4]))
    assert found == pytest.approx(expected)


@given(st.lists(st.sampled_from([np.nan, 0, 60, 120, 600]), min_size=2, max_size=8))
def test_run_times_always_advance(seconds):
    found = minutes_along(np.array(seconds, dtype=float), np.arange(len(seconds), dtype=float))
    assert found is None or (np.diff(found) > 0).all()


def test_the_stops_of_a_station_that_no_line_leaves_are_named(build):
    build([("r", 0, "a b", 1), ("s", 0, "c north", 1)], station_width_mi=0.5)
    assert dropped(build.ledger)["no line leads out of their station: c, north"] == 2


def test_a_feed_that_the_window_misses_is_warned_of_with_its_hours(build, tmp_path):
    tables = timed("12:05:00,,12:30:00", "15:55:00,,16:20:00")
    buses = write_feed(tmp_path / "buses", STOPS, [("s", 0, "", 2)], **tables)
    with pytest.warns(InputWarning, match="buses: .* whole feed is left out.* 12:05 to 15:55"):
        build([("r", 0, "a b", 1)], more=[buses], window="07:00-09:00")
    for window, is_noted in (("07:00-19:00", True), ("12:00-16:00", False)):
        build([("s", 0, "", 2)], tables=tables, window=window)
        assert ("covers only part" in notes(build.ledger)) == is_noted


def whole_feed(file, folder, monkeypatch, **recipe):
    lon_lat = Feed(file).stops[["lon", "lat"]].dropna().to_numpy()
    monkeypatch.setattr("tests.made_up_sources.MAP", centre := Projection.around(lon_lat))
    box = shapely.MultiPoint(centre.to_miles(lon_lat)).envelope.buffer(1).envelope
    layer = write_layer(folder / "z.geojson", [({"id": "all"}, box)])
    zones, ledger = read_zones(ZonesRecipe(file=layer, id="id"), Ledger()), Ledger()
    recipe = TransitRecipe(feeds=[file], max_stations=999, **recipe)
    return build_transit(recipe, zones, centres(zones), Grid(0), ledger), ledger


def test_metra_s_rarely_served_stations_survive(sources, tmp_path, monkeypatch):
    feed = sources / "gtfs" / "metra.zip"
    whole, ledger = whole_feed(feed, tmp_path, monkeypatch)
    trips = ServiceDay(Feed(feed), None, None).calls.values()
    served = {stop for trip in trips for stop in trip.stops}
    assert f"from {len(served)} stops" in ledger.tallies[-1].why
    assert len(whole.stations) >= len(served) - 2  # a few lie within 0.1 mile of another
    assert not [each for each in ledger.tallies if each.what == "stops" and not each.kept]


def test_porto_alegre_s_trains_run_twelve_times_an_hour(sources, tmp_path, monkeypatch):
    feed = sources / "porto_alegre" / "poa_trensurb.zip"
    network, _ = whole_feed(feed, tmp_path, monkeypatch, window="12:00-16:00")
    line = max(network.lines, key=lambda line: len(line.patterns[0].stations))
    assert sum(each.departures_per_hour for each in line.patterns) == pytest.approx(12, abs=1)
