import csv
import io
import random
import shutil
import zipfile
from collections import Counter
from datetime import date, timedelta

import pytest

from calibration.building.recipe.window import Window
from calibration.building.transit.gtfs import Feed
from calibration.building.transit.timetable import ServiceDay, list_routes
from calibration.files.text import InputWarning
from equilibrium.errors import InputError
from tests.made_up_sources import EVERY_DAY_OF_2024, write_feed

STOPS = {"a": (0, 0), "b": (1, 0)}
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
EXCEPTIONS = "service_id,date,exception_type\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


def feed(folder, **tables):
    return write_feed(folder / "feed", STOPS, [("r", 0, "a b", 1)], **tables)


def departures(path, **options):
    return sum(route.departures for route in list_routes(path, **options).routes)


def doubts(feed, day, window):
    return list(ServiceDay(feed, day, window).doubts())


def count_by_hand(path, day, start, end):
    """Walk through every departure, with nothing but the standard library."""
    with zipfile.ZipFile(path) as archive:
        members = {name.rpartition("/")[2]: archive.read(name) for name in archive.namelist()}

    def rows(name):
        text = members.get(f"{name}.txt", b"").decode("utf-8-sig")
        return csv.DictReader(io.StringIO(text), skipinitialspace=True)

    def seconds(text):
        hours, minutes, rest = map(int, text.split(":"))
        return 3600 * hours + 60 * minutes + rest

    stamp, weekday = f"{day:%Y%m%d}", f"{day:%A}".lower()
    running = {
        row["service_id"]
        for row in rows("calendar")
        if row["start_date"] <= stamp <= row["end_date"] and row[weekday] == "1"
    }
    for row in rows("calendar_dates"):
        if row["date"] == stamp:
            (running.add if row["exception_type"] == "1" else running.discard)(row["service_id"])
    route = {r["trip_id"]: r["route_id"] for r in rows("trips") if r["service_id"] in running}
    calls, starts = {}, {}
    for row in rows("stop_times"):
        if row["trip_id"] in route:
            call = int(row["stop_sequence"]), row["departure_time"]
            calls[row["trip_id"]] = min(call, calls.get(row["trip_id"], call))
    for row in rows("frequencies"):
        span = seconds(row["start_time"]), seconds(row["end_time"]), int(row["headway_secs"])
        starts.setdefault(row["trip_id"], []).extend(range(*span))
    return Counter(
        route[trip]
        for trip, (_, first) in calls.items()
        for time in starts.get(trip, [seconds(first)])
        if 3600 * start <= time < 3600 * end
    )


@pytest.mark.parametrize(
    ("file", "day", "start", "end"),
    [
        ("gtfs/bart.zip", "2018-06-06", 7, 19),
        ("gtfs/bart.zip", "2018-05-28", 22, 27),  # a holiday, with Sunday's trains
        ("gtfs/berlin.zip", "2021-04-05", 7, 19),
        ("gtfs/caltrain-2017-07-24.zip", "2017-07-26", 23, 26),
        ("gtfs/example-nested-dir.zip", "2007-06-09", 7, 19),
        ("gtfs/google_sample-feed-1.zip", "2007-06-05", 8, 17),
        ("gtfs/porto_alegre.zip", "2019-02-06", 7, 19),
        ("gtfs/sample-feed-calendar_dates.zip", "2007-06-06", 0, 24),
        ("gtfs/seattle-childrens.zip", "2017-03-01", 7, 19),
        ("manhattan/nyc_subway_gtfs.zip", "2018-09-12", 19, 26),
        ("san_francisco/muni_gtfs.zip", "2019-09-04", 8, 10),
    ],
)
def test_real_feeds_agree_with_an_independent_count(sources, file, day, start, end):
    expected = count_by_hand(sources / file, date.fromisoformat(day), start, end)
    found = list_routes(sources / file, date=day, window=f"{start}:00-{end}:00")
    assert expected
    assert {each.route_id: each.departures for each in found.routes if each.departures} == expected


@pytest.mark.parametrize(
    ("window", "count"), [("08:00-09:00", 1), ("07:00-08:00", 0), ("7-9", 1), (None, 1)]
)
def test_a_window_has_its_start_but_not_its_end(tmp_path, window, count):
    assert departures(feed(tmp_path), window=window) == count


def test_the_first_departure_goes_by_sequence_and_may_be_past_midnight(tmp_path):
    path = feed(tmp_path, stop_times=TIMES + "t0,26:00:00,,b,10\nt0,,,b,9\nt0,24:30:00,,a,2\n")
    assert departures(path, window="24:00-25:00") == departures(path, window="23:00-01:00") == 1
    assert departures(path, window="00:00-24:00") == 0


def test_frequencies_replace_the_trip_s_own_time(tmp_path):
    path = feed(
        tmp_path, frequencies=FREQUENCIES + "t0,6:00:00,7:00:00,900\nt0,9:00:00,9:21:00,600\n"
    )
    assert departures(path) == 4 + 3
    assert departures(path, window="06:10-09:10") == 3 + 1


def test_exceptions_add_and_remove_dates(tmp_path):
    path = feed(tmp_path, calendar_dates=EXCEPTIONS + "daily,20240101,2\ndaily,20250301,1\n")
    assert departures(path, date="1 March 2025") == 1
    assert list_routes(path).date == date(2024, 1, 2)
    with pytest.raises(InputError, match=r"2024-01-01 \(Monday\).* 2024-01-01 to 2025-03-01"):
        list_routes(path, date=date(2024, 1, 1))


def test_dates_alone_empty_extras_and_a_folder_in_the_zip(tmp_path):
    feed(tmp_path, calendar=None, frequencies="", calendar_dates=EXCEPTIONS + "daily,20240607,1\n")
    found = list_routes(shutil.make_archive(tmp_path / "gtfs", "zip", tmp_path, "feed"))
    assert found.date == date(2024, 6, 7)
    assert found.to_frame().to_dict("records") == [{"route_id": "r", "name": "r", "departures": 1}]


def test_a_calendar_without_end(tmp_path):
    path = feed(tmp_path, calendar=EVERY_DAY_OF_2024.replace("20241231", "99991231"))
    assert departures(path) == departures(path, date="2300-01-01") == 1


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ({"trips": None, "calendar": None}, {}, "lacks trips.txt, calendar.txt or calendar_dates"),
        ({"stop_times": TIMES + "t0,,8 am,a,1\n"}, {}, "stop_times.txt: row 2.*not a time"),
        ({"stop_times": TIMES + "t0,,8:00:00,z,1\n"}, {}, "'z' is not in stops.txt"),
        ({"frequencies": FREQUENCIES + "t0,6:00:00,7:00:00,0\n"}, {}, "headway_secs"),
        ({"calendar": EVERY_DAY_OF_2024.replace("daily", "x")}, {}, "no trip on any date"),
        ({"trips": "route_id,service_id,trip_id\n"}, {}, "no trip on any date"),
        ({}, {"window": "morning"}, "like 07:00-19:00"),
        ({}, {"date": "04/09/2024"}, "ambiguous"),
    ],
)
def test_faults_are_explained(tmp_path, tables, options, message):
    with pytest.raises(InputError, match=message):
        list_routes(feed(tmp_path, **tables), **options)


WEEKLY = EVERY_DAY_OF_2024.splitlines()[0] + "\n"


def two_services(folder, calendar, **tables):
    """A shuttle with one trip, and a main route with three."""
    trips = "route_id,service_id,trip_id\nr,old,t0\n" + "".join(f"r,new,t{n}\n" for n in (1, 2, 3))
    times = "".join(f"t{n},,{6 + n}:00:00,a,1\nt{n},,{6 + n}:30:00,b,2\n" for n in range(4))
    return feed(folder, trips=trips, stop_times=TIMES + times, calendar=WEEKLY + calendar, **tables)


LONG_AND_SHORT = "old,1,1,1,1,1,1,1,19700101,99991231\nnew,1,1,1,1,1,0,0,20250104,20251231\n"


def test_the_busiest_date_may_be_years_after_the_first(tmp_path):
    found = list_routes(two_services(tmp_path, LONG_AND_SHORT))
    assert (found.date, found.routes[0].departures) == (date(2025, 1, 6), 4)


@pytest.mark.parametrize("seed", range(5))
def test_the_busiest_date_is_that_of_a_day_by_day_search(tmp_path, seed):
    rng = random.Random(seed)
    days = [date(2020, 1, 1) + timedelta(n) for n in range(2000)]
    running, calendar, exceptions = {}, "", EXCEPTIONS
    for service in ("old", "new"):
        first, last = sorted(rng.sample(range(2000), 2))
        week = rng.sample([1, 1, 1, 1, 0, 0, 0], 7)
        calendar += f"{service},{','.join(map(str, week))},{days[first]},{days[last]}\n"
        holidays = days[first : first + rng.randrange(30)]
        exceptions += "".join(f"{service},{day},2\n" for day in holidays)
        running[service] = {d for d in days[first : last + 1] if week[d.weekday()]} - {*holidays}
    expected = max(days, key=lambda day: (day in running["old"]) + 3 * (day in running["new"]))
    path = two_services(tmp_path, calendar, calendar_dates=exceptions)
    assert list_routes(path).date == expected


def test_of_equal_dates_one_that_the_feed_vouches_for_is_taken(tmp_path):
    path = feed(tmp_path, feed_info="feed_start_date,feed_end_date\n20240610,20240901\n")
    assert list_routes(path).date == date(2024, 6, 10)
    (doubt,) = doubts(Feed(path), date(2024, 1, 1), None)
    assert "only for 2024-06-10 to 2024-09-01" in doubt


def test_a_date_after_the_main_service_has_ended_is_doubted(tmp_path):
    tables = Feed(two_services(tmp_path, LONG_AND_SHORT))
    assert doubts(tables, date(2025, 3, 5), Window.parse("7-19")) == []
    (doubt,) = doubts(tables, date(2026, 3, 4), None)
    assert doubt == "2026-03-04 has 1 departure in all, and 2025-01-06 has 4."


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"stop_times": TIMES + "t0,,25:00:00,a,1\nt0,,25:09:00,b,2\n"}, "other side of 24:00"),
        ({"frequencies": FREQUENCIES + "t0,6:00,9:00,600\nt0,8:00,10:00,600\n"}, "t0 overlap"),
        ({"calendar_dates": EXCEPTIONS + "daily,20240305,2\ndaily,20240305,1\n"}, "both adds"),
        (
            {
                "trips": "route_id,service_id,trip_id\nr,daily,t0\nr,daily,t1\n",
                "stop_times": TIMES + "t0,,8:00,a,1\nt0,,8:09,b,2\nt1,,8:00,a,1\nt1,,8:09,b,2\n",
            },
            "1 trip repeat",
        ),
    ],
)
def test_departures_that_may_be_miscounted_are_doubted(tmp_path, tables, words):
    (doubt,) = doubts(Feed(feed(tmp_path, **tables)), date(2024, 3, 5), Window.parse("0-12"))
    assert words in doubt


def test_the_list_of_routes_tells_of_trips_that_it_leaves_out(tmp_path):
    path = two_services(tmp_path, "new,1,1,1,1,1,0,0,20250104.0,20251231.0\n")
    with pytest.warns(InputWarning, match=r"1 trip left out \(service in no calendar\): t0"):
        assert departures(path) == 3
