import warnings

import numpy as np
import pandas as pd
import pytest

from calibration.building.demand.periods import Period
from calibration.building.demand.row_times import time_columns
from calibration.building.recipe.demand import DemandRecipe
from calibration.building.summary import Ledger
from calibration.files.tables import Member, Number, read_table
from calibration.files.text import InputWarning
from equilibrium.errors import InputError
from tests.made_up_sources import build_squares, notes

WEEK = pd.date_range("2025-03-03", periods=168, freq="h")  # from a Monday
FORMS = [
    {"time": "at"},
    {"time": ["date", "clock"]},
    {"time": "date", "hour": "hour"},
    {"day": "day", "hour": "hour"},
    {"day": "day", "hour": "am_pm"},
]


def written(times, trips):
    times = pd.DatetimeIndex(times)
    spellings = {"at": "%F %T", "date": "%F", "clock": "%H:%M", "hour": "%H", "day": "%a"}
    columns = {name: times.strftime(form) for name, form in spellings.items()}
    return pd.DataFrame(columns | {"am_pm": times.strftime("%I:%M %p"), "trips": trips})


def rate(rows, table, kind="od", **options):
    ends = {"origin": ["o"], "destination": ["d"]} if kind == "trips" else {}
    recipe = DemandRecipe(**{kind: {"file": "t.csv", **ends, **table}}, **options)
    source = Member("t.csv", rows.to_csv(index=False).encode())
    rows = read_table(source, [*time_columns(recipe.table), Number("trips")])
    rate.ledger = Ledger()
    period = Period(rows, recipe, rate.ledger)
    return rows["trips"] @ period.share / period.hours


@pytest.mark.parametrize("seed", range(12))
def test_every_spelling_gives_the_mean_of_the_minutes_in_the_window(seed):
    random = np.random.default_rng(seed)
    trips = random.integers(1, 100, 168)
    start, length = random.integers(1440), random.integers(1, 1440)
    days = random.choice(7, random.integers(1, 8), replace=False)
    minutes = (days[:, None] * 1440 + start + np.arange(length)) % (7 * 1440)
    window = "{:02}:{:02}-{:02}:{:02}".format(
        *divmod(start, 60), *divmod((start + length) % 1440, 60)
    )
    options = {"window": window, "days": WEEK[24 * days].day_name().tolist()}
    for form in FORMS:
        for kind in ("od", "trips"):
            table = form | {"weight": "trips"} if kind == "trips" else form
            found = rate(written(WEEK, trips), table, kind, **options)
            assert found == pytest.approx(trips[minutes // 60].mean()), (form, kind)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("days", [[], ["friday"]])
def test_a_table_of_one_night_covers_that_night_alone(form, days):
    night = pd.date_range("2025-03-07 22:00", periods=4, freq="h")
    assert rate(written(night, 100), form, window="22:00-02:00", days=days) == 100


@pytest.mark.parametrize("form", FORMS)
def test_friday_night_takes_saturday_s_small_hours(form):
    trips = np.where((WEEK >= "2025-03-07 22:00") & (WEEK < "2025-03-08 02:00"), 100, 10)
    rows = written(WEEK, trips)[WEEK.hour.isin([22, 23, 0, 1])]
    assert rate(rows, form, window="22:00-02:00", days=["friday"]) == 100
    assert rate(rows, form) == pytest.approx((100 + 6 * 10) / 7)
    assert "the 28 hours that the table covers" in notes(rate.ledger)


@pytest.mark.parametrize("minutes", [5, 15, 30, 60, 180])
@pytest.mark.parametrize("form", [FORMS[0], FORMS[1], {"hour": "clock"}])
def test_a_row_that_the_window_cuts_counts_in_part(minutes, form):
    rows = written(
        pd.date_range("2025-03-04", periods=1440 // minutes, freq=f"{minutes}min"), minutes
    )
    assert rate(rows, form, window="07:32-09:00") == pytest.approx(60)
    assert "cuts through" in notes(rate.ledger)


def test_rows_far_apart_need_their_length():
    rows = written(["2025-03-04 06:00", "2025-03-04 09:00"], [30, 60])
    with pytest.raises(InputError, match=r"3 hours or more apart.*'hours'"):
        rate(rows, {"time": "at"})
    assert rate(rows, {"time": "at", "hours": 3}, window="08:00-10:00") == 15
    with pytest.raises(InputError, match="each cannot count 4 hours"):
        rate(rows, {"time": "at", "hours": 4})


@pytest.mark.parametrize("column", ["date", "at"])
@pytest.mark.parametrize("zone", [{}, {"utc": True, "timezone": "America/New_York"}])
def test_dates_alone_take_no_window(column, zone):
    rows, table = written(["2025-03-04"] * 24, 1), {"time": column, **zone}
    assert rate(rows, table, "trips", days=["tuesday"]) == 1
    assert rate(rows, table | {"hours": 12}, "trips") == 2
    with pytest.raises(InputError, match="dates with no time of day"):
        rate(rows, table, "trips", window="00:00-04:00")


def test_some_dates_without_a_time_and_hours_from_one_are_questioned():
    rows = written(["2025-03-04"] * 8 + ["2025-03-04 07:10", "2025-03-04 09:20"], 1)
    with pytest.warns(InputWarning, match="8 of 10 rows are at midnight"):
        rate(rows, {"time": "at"}, "trips", window="00:00-04:00")
    with pytest.warns(InputWarning, match="runs from 1 to 24"):
        rate(pd.DataFrame({"hour": range(1, 25), "trips": 1}), {"hour": "hour"})


def test_a_day_may_run_past_midnight():
    rows = pd.DataFrame({"day": "Fri", "date": "2025-03-07", "hour": range(3, 27)})
    rows["trips"] = rows["hour"]
    for form in FORMS[2:4]:
        assert rate(rows, form) == rate(rows, form, days=["friday"]) == 14.5
        assert rate(rows, form, window="23:00-02:00", days=["friday"]) == 24
        assert rate(rows, form, window="00:00-02:00", days=["saturday"]) == 24.5


@pytest.mark.parametrize("form", FORMS[:2])
@pytest.mark.parametrize("night", ["2025-03-09", "2025-11-02"])
def test_a_night_on_which_the_clocks_change_has_its_real_hours(form, night):
    rows = written(pd.date_range(f"{night} 05:00:30", periods=48, freq="10min"), 1)
    table = form | {"utc": True, "timezone": "America/New_York"}
    assert rate(rows, table, "trips", window="01:00-04:00") == 6


@pytest.mark.parametrize("form", FORMS)
def test_an_hour_with_no_record_had_no_trip(form):
    rows = written(["2025-03-04 02:10", "2025-03-04 02:25"], 1)
    assert rate(rows, form, "trips", window="00:00-04:00") == 0.5
    assert "3 of the 4 hours have no row" in notes(rate.ledger)


@pytest.mark.parametrize(
    ("table", "cell", "words"),
    [
        ({"time": "x"}, "07:10", r"time: \[date, clock\]"),
        ({"hour": "x"}, "7.30", "decimal or a clock time"),
        ({"hour": "x"}, "730", "hour_is"),
        ({"hour": "x"}, "07:00-08:00", "only its start"),
        ({"day": "x"}, "2025-03-04", "dates goes in 'time'"),
        ({"time": ["x", "hour"]}, "2025-03-04 07:00", "its own time of day"),
        ({"time": ["x", "hour"], "timezone": "Mars"}, "2025-03-04", "not a time zone"),
        ({"time": "x"}, "", "no row with a time"),
    ],
)
def test_a_time_in_doubt_is_refused(table, cell, words):
    with pytest.raises(InputError, match=words), warnings.catch_warnings(action="ignore"):
        rate(pd.DataFrame({"x": [cell], "hour": 7, "trips": 1}), table)


def test_a_recipe_names_the_date_and_the_clock(tmp_path):
    rows = written(pd.date_range("2025-03-04 05:10", periods=24, freq="15min"), 1)
    rows.assign(o="A", d="B").to_csv(tmp_path / "t.csv")
    trips = {"file": "t.csv", "origin": "o", "destination": "d", "time": ["date", "clock"]}
    demand = {"trips": trips, "window": "07:00-09:00", "cell_mi": 0.5}
    assert build_squares(tmp_path, demand=demand).city.trips_per_hour.sum() == 4


def test_rounded_records_count_in_part_and_exact_ones_whole():
    rounded = pd.date_range("2025-03-04 07:00", periods=8, freq="15min").repeat(3)
    assert rate(written(rounded, 1), FORMS[0], "trips", window="07:10-07:50") == pytest.approx(12)
    exact = written(rounded + pd.Timedelta(minutes=1), 1)
    assert rate(exact, FORMS[0], "trips", window="07:10-07:50") == pytest.approx(9 * 1.5)


def test_weekly_totals_are_questioned_until_they_have_their_hours():
    rows = written(pd.date_range("2025-03-03", periods=4, freq="7D"), 168)
    with pytest.warns(InputWarning, match="weeks or months apart"):
        rate(rows, {"time": "date"})
    assert rate(rows, {"time": "date", "hours": 168}) == 1
