import numpy as np
import pytest

from calibration.building.roads import Grid, Network
from calibration.building.transit.access import catchments
from equilibrium.model.city import DemandPoints, Streets
from tests.made_up_sources import build_squares, write_feed


def test_trip_ends_walk_to_their_nearest_stop_even_in_the_next_zone(tmp_path):
    stops = {"west": (0.5, 0.5), "east": (2.5, 0.5)}
    write_feed(tmp_path / "feed", stops, [("r", 0, "west east", 1)])
    city = build_squares(tmp_path, transit={"feeds": ["feed"]}).city
    found = {
        (city.zones[each.zone], city.stations[each.station].name): (each.share, each.access_mi)
        for each in city.catchments
    }
    # From a unit square's centre the mean grid walk is 1/2; from the half next door, 3/4 + 1/4.
    expected = {("A", "west"): (1, 0.5), ("C", "east"): (1, 0.5)}
    expected |= {("B", "west"): (0.5, 1), ("B", "east"): (0.5, 1)}
    assert found == {pair: pytest.approx(each, rel=0.03) for pair, each in expected.items()}


@pytest.mark.parametrize("seed", range(3))
def test_merging_the_stops_of_one_route_does_not_change_the_walk(seed):
    rng = np.random.default_rng(seed)
    zone, ends = np.arange(30) % 3, rng.uniform(0, 9, 30)
    points = DemandPoints(zone, rng.uniform(0, 3, (30, 2)), np.full(30, 0.3), ends, ends)
    stops = rng.uniform(0, 3, (20, 2))
    calls = np.ones((1, 20))
    fine, coarse = (catchments(points, Grid(20), stops, np.arange(20) // n, calls) for n in (1, 5))
    assert coarse.mean_walk_mi == pytest.approx(fine.mean_walk_mi)
    assert coarse.share == pytest.approx(fine.share.reshape(3, 4, 5).sum(axis=2))
    assert fine.share.sum(axis=1) == pytest.approx(1)


def test_a_wide_station_s_walk_is_the_mean_to_its_routes_by_their_departures():
    one = np.ones(1)
    points = DemandPoints(np.zeros(1, int), np.zeros((1, 2)), 1e-6 * one, one, one)
    stops, calls = np.array([(0.1, 0), (0.5, 0)]), np.array([(2.0, 0), (0, 6)])
    found = catchments(points, Grid(0), stops, np.zeros(2, int), calls)
    assert found.mean_walk_mi == pytest.approx(0.1 + 0.75 * 0.4 * 4 / np.pi, rel=1e-4)


def test_on_streets_the_nearest_stop_is_not_the_one_across_the_river():
    # A U-shaped one-way street, whose two ends face each other.
    xy = np.array([(0, 0), (0, 1), (0, 3), (0.2, 3), (0.2, 0)], dtype=float)
    roads = Network(Streets(xy, np.arange(1, 5), np.arange(4), np.array([1, 2, 0.2, 3])))
    stops = np.array([(0.2, 0), (0, 1.05), (0, 0.95)])
    miles, stop = roads.walk_to_nearest(np.array([(0, 0), (0.2, -0.1)]), stops)
    assert (stop.tolist(), miles.tolist()) == ([2, 0], pytest.approx([1, 0.1]))
