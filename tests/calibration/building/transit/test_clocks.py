import pytest

from calibration.building.transit.timetable import list_routes
from calibration.files.text import InputWarning
from equilibrium.errors import InputError
from tests.made_up_sources import STOPS, degrees, notes, write_feed


def tables(agency, local, starts, calendar="daily,1,1,1,1,1,1,1"):
    """Write trips from a to b. More stops lie outside the zones, in the agency's time zone."""
    clocks = {"a": local, "b": local, "away": "", "far": ""}
    stops = [f"{s},{degrees(*STOPS[s])},{zone}\n" for s, zone in clocks.items()]
    calls = [
        f"t{n},{hour}:{at:02}:00,{stop},{at}\n"
        for n, hour in enumerate(starts)
        for at, stop in enumerate(clocks)
    ]
    return {
        "agency": f"agency_name,agency_timezone\nX,{agency}\n",
        "stops": "stop_id,stop_lon,stop_lat,stop_timezone\n" + "".join(stops),
        "stop_times": "trip_id,departure_time,stop_id,stop_sequence\n" + "".join(calls),
        "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
        f"start_date,end_date\n{calendar},20240101,20241231\n",
    }


def departures(build, agency, local, starts, date="2024-01-10", **more):
    feed = tables(agency, local, starts, **more)
    network = build([("r", 0, "", len(starts))], tables=feed, date=date, window="07:00-09:00")
    return 2 * network.lines[0].patterns[0].departures_per_hour


@pytest.mark.parametrize(
    ("agency", "local", "date", "starts", "count"),
    [
        ("America/New_York", "America/Los_Angeles", "2024-01-10", [7, 10, 11, 11, 12], 3),
        ("UTC", "Europe/Berlin", "2024-01-10", [5, 6, 7, 7], 3),
        ("UTC", "Europe/Berlin", "2024-07-10", [5, 6, 7, 7], 2),
        ("UTC", "Asia/Shanghai", "2024-01-10", [7, 23, 0, 24], 3),
        ("Asia/Tokyo", "America/Los_Angeles", "2024-01-10", [7, 0, 1, 25, 26], 3),
        ("Europe/Paris", "Europe/Berlin", "2024-01-10", [6, 7], 1),
    ],
    ids=["west", "winter", "summer", "the day before", "the day after", "the same clock"],
)
def test_the_window_is_on_the_clock_of_the_city_s_stops(build, agency, local, date, starts, count):
    assert departures(build, agency, local, starts, date) == count
    assert ("on the stops' clock" in notes(build.ledger)) == (agency != "Europe/Paris")


@pytest.mark.parametrize(
    ("parent", "platform", "count"), [("", "Europe/Berlin", 1), ("Europe/Berlin", "Asia/Dubai", 2)]
)
def test_a_platform_keeps_its_parent_s_clock_and_never_its_own(build, parent, platform, count):
    feed = tables("UTC", "", [6, 6, 8])
    rows = [f"{s},{degrees(*STOPS[s])},{platform},{s}!\n" for s in ("a", "b", "away", "far")]
    rows += [f"{s}!,{degrees(*STOPS[s])},{parent},\n" for s in ("a", "b", "away", "far")]
    feed["stops"] = "stop_id,stop_lon,stop_lat,stop_timezone,parent_station\n" + "".join(rows)
    network = build([("r", 0, "", 3)], tables=feed, date="2024-01-10", window="07:00-09:00")
    assert 2 * network.lines[0].patterns[0].departures_per_hour == count


def test_a_monday_morning_takes_the_feed_s_sunday_night(build):
    weekdays = "daily,1,1,1,1,1,0,0"
    monday, tuesday = (
        departures(build, "UTC", "Asia/Shanghai", [23, 0], date, calendar=weekdays)
        for date in ("2024-01-08", "2024-01-09")
    )
    assert (monday, tuesday) == (1, 2)


def test_a_time_zone_far_from_the_stops_is_noted(build):
    assert departures(build, "America/New_York", "", [7, 13]) == 1
    assert "America/New_York, which is about 6 h from" in notes(build.ledger)


def test_an_unknown_time_zone_is_refused(build):
    with pytest.raises(InputError, match=r"stops\.txt: stop_timezone: 'Pacific' is not a time"):
        departures(build, "UTC", "Pacific", [7])


def test_the_list_of_routes_reads_the_window_as_the_build_does(tmp_path):
    feed = write_feed(tmp_path, {}, [("r", 0, "", 3)], **tables("UTC", "Asia/Dubai", [3, 4, 7]))
    with pytest.warns(InputWarning, match="4 h behind"):
        assert list_routes(feed, window="07:00-09:00").routes[0].departures == 2
