import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage

from tests.made_up_sources import build_squares, clustered, write_feed

LATTICE = np.mgrid[0.125:3:0.25, 0.125:1:0.25].reshape(2, -1).T - (1.5, 0.5)  # from the centre


def test_the_busy_zone_gets_the_stations(zones):
    def by_zone(weight):
        return np.bincount(clustered(LATTICE, zones, 12, weight=weight)[1]).tolist()

    assert by_zone(np.ones(len(LATTICE))) == [4, 4, 4]
    # Σ weight × walk² is least with stations in proportion to the root of the weight.
    assert by_zone(np.where(LATTICE[:, 0] < -0.5, 16.0, 1.0)) == [8, 2, 2]


@pytest.mark.parametrize("count", [2, 5, 9])
def test_equal_weights_give_scipy_s_ward_clusters(zones, count):
    xy = LATTICE[:16] + np.random.default_rng(count).uniform(-0.05, 0.05, (16, 2))
    xy -= (0.06, 0)  # out of the next zone's reach
    station, zone, _ = clustered(xy, zones, count, weight=np.ones(16))
    theirs = fcluster(linkage(xy, "ward"), count, "maxclust")
    assert len(set(zip(station, theirs, strict=True))) == count == len(zone)


@pytest.mark.parametrize(("stations", "named"), [(2, ["bus", "shuttle"]), (4, [])])
def test_frequent_routes_that_wide_stations_leave_empty_are_named(tmp_path, stations, named):
    stops = {"a": (0.5, 0.2), "c": (2.5, 0.2), "a2": (0.5, 0.8), "c2": (2.5, 0.8)}
    runs = [("train", "c a", 2), ("bus", "c2 a2", 30), ("shuttle", "c c2", 5)]
    calls = "".join(
        f"t{8 * n + copy},08:{at * minutes:02}:00,{stop},{at}\n"
        for n, (_, path, minutes) in enumerate(runs)
        for copy in range(8)
        for at, stop in enumerate(path.split())
    )
    times = "trip_id,departure_time,stop_id,stop_sequence\n" + calls
    write_feed(tmp_path / "f", stops, [(r, 0, path, 8) for r, path, _ in runs], stop_times=times)
    transit = {"feeds": ["f"], "window": "08:00-09:00", "max_stations": stations}
    cautions = " ".join(build_squares(tmp_path, transit=transit).city.cautions)
    assert [route for route, _, _ in runs if route in cautions] == named
    assert all(route in (tmp_path / "city" / "city.yaml").read_text() for route in named)
