import numpy as np
import pytest

from calibration.files.text import InputWarning
from equilibrium.model.hyperpaths import Routing, find_hyperpaths
from equilibrium.model.network import Network
from tests.made_up_sources import STOPS, build_squares, calling, write_feed

WITH_BAY = STOPS | {"bay": (1.52, 0.5)}


def timed(*trips):
    """Write trips such as "a 0, b 3-23", in minutes past eight."""
    rows = "trip_id,stop_id,stop_sequence,arrival_time,departure_time\n"
    for n, trip in enumerate(trips):
        for at, call in enumerate(trip.split(", ")):
            stop, _, minutes = call.partition(" ")
            times = [m and f"08:{int(m):02}:00" for m in minutes.split("-")]
            rows += f"t{n},{stop},{at},{times[0]},{times[-1]}\n"
    return {"stop_times": rows}


@pytest.mark.parametrize(
    ("trip", "minutes"),
    [
        ("a 0, b 3-23", (0, 3)),
        ("a 0-20, b 23", (0, 3)),
        ("a 0, b 3-4, c 7-8", (0, 4, 3)),
        ("a 0, b, c 6-26", (0, 3, 3)),
        ("a 0, b 3, c 6-26, far 40", (0, 3, 3)),
        ("a 0, b 3, b 23", (0, 3)),
        ("a 0, a 20, b 23", (0, 3)),
        ("a 0, b 3, bay 23", (0, 3)),
        ("a 10, b 0-13, c 20-16", (0, 3, 3)),
    ],
    ids=[
        *("last stop", "first stop", "short stops", "blank times", "last in the zones"),
        *("two calls", "two calls first", "two bays", "impossible arrivals"),
    ],
)
def test_a_layover_at_either_end_is_no_part_of_a_ride(build, trip, minutes):
    (pattern,) = build([("r", 0, "", 1)], WITH_BAY, timed(trip)).lines[0].patterns
    assert pattern.minutes_from_previous == pytest.approx(minutes, abs=0.1)


def test_one_trip_s_layover_is_not_lost_in_the_mean(build):
    trips = timed("a 0, b 3-13, c 16", *["a 0, b 3, c 6"] * 9)
    network = build([("r", 0, "", 10)], tables=trips)
    assert calling(network) == ["a b b c"]
    assert network.lines[0].patterns[0].minutes_from_previous == pytest.approx((0, 3, 1, 3))


@pytest.mark.parametrize("trip", ["a 0, b 3-23, c 27", "a 0, b 3, b 23, c 27"])
def test_only_those_who_ride_through_a_layover_sit_through_it(tmp_path, trip):
    write_feed(tmp_path / "feed", STOPS, [("r", 0, "", 1)], **timed(trip))
    city = build_squares(tmp_path, transit={"feeds": ["feed"]}).city
    one = np.ones(1)
    paths = find_hyperpaths(Routing(Network.of(city), one, {"miles": 0 * one, "minutes": one}))
    assert paths.minutes[0][[0, 1, 0], [1, 2, 2]] == pytest.approx([3, 4, 27])
    assert paths.wait_min[0][[0, 1, 0], [1, 2, 2]] == pytest.approx(60)


def test_an_arrival_that_is_no_time_gives_way_to_the_departure(build):
    times = timed("a 0, b 3")["stop_times"].replace("1,08:03:00", "1,soon")
    with pytest.warns(InputWarning, match="arrival_time is not a time: 'soon'"):
        network = build([("r", 0, "", 1)], tables={"stop_times": times})
    assert network.lines[0].patterns[0].minutes_from_previous == pytest.approx((0, 3))
