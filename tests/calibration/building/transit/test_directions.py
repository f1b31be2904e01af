import pytest

from calibration.building.transit.gtfs import Feed
from calibration.building.transit.patterns import directions
from tests.made_up_sources import STOPS, calling, notes

BRANCHES = [(0, "a b c", 6), (0, "a b north", 4), (1, "c b a", 6), (1, "north b a", 4)]


@pytest.mark.parametrize(
    "spelt",
    [("", ""), ("0", "0"), ("0", ""), ("NULL", "NULL"), ("0.0", "1.0")],
    ids=["blank", "all zero", "half blank", "null", "reals"],
)
@pytest.mark.parametrize(("timetable", "main", "branch"), [(False, 1, 1), (True, 6 / 5, 4 / 5)])
def test_branches_are_the_same_without_direction_id(build, spelt, timetable, main, branch):
    trips = [("r", spelt[way], stops, n) for way, stops, n in BRANCHES]
    network = build(trips, cost_per_mile=1, timetable=timetable)
    assert calling(network) == ["a b c", "a b north", "c b a", "north b a"]
    miles = main * 2 * 2 + branch * 2 * (1 + (1 + 0.35**2) ** 0.5)
    assert network.lines[0].cost_per_departure == pytest.approx(miles, rel=1e-4)
    assert ("direction_id" in notes(build.ledger)) == (spelt[1] != "1.0")


def test_a_rare_return_on_the_other_kerb_is_kept(build):
    stops = STOPS | {f"{name}2": (STOPS[name][0], 0.65) for name in "abc"}
    network = build([("r", "", "a b c", 9), ("r", "", "c2 b2 a2", 1)], stops)
    assert calling(network) == ["a b c", "c2 b2 a2"]


@pytest.mark.parametrize(
    ("trips", "group", "patterns"),
    [
        ([("a b north c a", 6)], "frequent", 1),
        ([("a b north c a", 3), ("north c a b north", 3)], "frequent", 1),
        ([("a b north c a", 5), ("a c north b a", 1)], "other", 2),
        ([("a b c", 6), ("c b a", 1)], "frequent", 2),
        ([("a b c b a", 5), ("c b a", 1)], "frequent", 1),
    ],
    ids=["one way round", "two starting points", "both ways round", "peak", "part of a round trip"],
)
def test_departures_count_in_the_direction_that_they_run(build, trips, group, patterns):
    groups = {"frequent": {"min_departures_per_hour": 6}, "other": {}}
    trips, recipe = (
        [("r", "", *each) for each in trips],
        {"window": "08:00-09:00", "groups": groups},
    )
    assert build(trips, **recipe).lines[0].group == group
    network = build(trips, timetable=False, **recipe)
    assert (network.lines[0].group, len(network.lines[0].patterns)) == (group, patterns)


@pytest.mark.parametrize("name", ["bart", "berlin", "caltrain-2017-07-24", "porto_alegre"])
def test_real_directions_are_found_again_once_removed(sources, name):
    feed = Feed(sources / "gtfs" / f"{name}.zip")
    for _, trips in feed.trips.assign(departures=1).groupby("route_id"):
        bare = feed.calls(trips.assign(direction_id=""))
        found = directions(list(bare.values()), feed.stops[["lon", "lat"]].to_numpy())
        assert (trips["direction_id"] == found).nunique() == 1  # the same, or all exchanged
