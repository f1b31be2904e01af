"""What the columns of trip records mean and cover, where the file alone cannot show it."""

import numpy as np
import pandas as pd
import pytest

from calibration.files.text import InputWarning
from equilibrium.errors import InputError
from tests.bad_input import the_problem
from tests.made_up_sources import build_squares, degrees


@pytest.fixture
def build(tmp_path):
    def build(columns, table, **demand):
        pd.DataFrame({"o": "A", "d": "B"} | columns).to_csv(tmp_path / "t.csv", index=False)
        trips = {"file": "t.csv", "origin": "o", "destination": "d"} | table
        return build_squares(tmp_path, demand={"trips": trips, "cell_mi": 0.25} | demand).city

    return build


def rate(city):
    return pytest.approx(city.trips_per_hour.sum(), rel=1e-5)


def diaries(days, weights):
    """Each day's households make a trip at 07:10, 08:40 and 17:00."""
    dates = pd.DatetimeIndex(days).repeat(3)
    columns = {"date": dates.strftime("%F"), "day": dates.day_name()}
    return columns | {"at": ["07:10", "08:40", "17:00"] * len(days), "w": weights * len(days)}


TEN_WEEKDAYS = pd.bdate_range("2024-04-01", periods=10)
MORNING = {"window": "07:00-09:00"}


@pytest.mark.parametrize("when", [{"time": ["date", "at"]}, {"day": "day", "hour": "at"}])
def test_a_survey_s_weights_add_up_to_the_days_that_the_recipe_says(build, when):
    survey, table = diaries(TEN_WEEKDAYS, [120.5, 79.5, 300]), {"weight": "w"} | when
    assert "'weight_days'" in the_problem(build, survey, table, **MORNING)
    assert rate(build(survey, table | {"weight_days": 1}, **MORNING)) == 1000
    assert rate(build(survey, table | {"weight_days": 250}, **MORNING)) == 4


def test_the_weekdays_of_a_week_s_survey_hold_five_sevenths_of_its_sample(build):
    survey = diaries(pd.date_range("2024-04-01", periods=7), [120, 80, 300])
    table = {"weight": "w", "time": ["date", "at"]}
    assert rate(build(survey, table | {"weight_days": 1}, days="weekdays", **MORNING)) == 700
    assert rate(build(survey, table | {"weight_days": "own"}, days="weekdays", **MORNING)) == 100
    with pytest.warns(InputWarning, match="weight_days"):
        (caution,) = build(survey, table, **MORNING).cautions
    assert caution.startswith("The build questioned t.csv: w:")


@pytest.mark.parametrize(
    ("cells", "keys"),
    [
        (["0715", "0859", "1745", "0600"], {"hour_is": "hhmm"}),
        ([715, 859, 1745, 5], {"hour_is": "hhmm"}),
        ([26_100, 32_399.5, 63_900, 21_600], {"hour_is": "seconds"}),
        ([435, 539, 1065, 360], {"hour_is": "minutes"}),
        ([7.25, 8.99, 17.75, 6], {"hour_is": "hours"}),
        ([9, 12, 42, 8], {"periods": {"minutes": 30, "start": "03:00"}}),
        ([21, 26, 27, 0], {"periods": {"minutes": 20, "start": "00:00", "first": 0}}),
    ],
)
def test_numbers_are_times_of_day_only_as_the_recipe_says(build, cells, keys):
    assert rate(build({"x": cells}, {"hour": "x"} | keys, **MORNING)) == 1
    with pytest.raises(InputError, match="hour_is"):
        build({"x": cells}, {"hour": "x"}, **MORNING)


def test_a_number_that_is_no_time_in_its_unit_is_refused(build):
    table = {"hour": "x", "hour_is": "hhmm"}
    assert "row 3, x: 775" in the_problem(build, {"x": [715, 775]}, table)
    table = {"hour": "x", "periods": {"minutes": 60, "start": "00:00"}}
    assert "row 2, x: 0" in the_problem(build, {"x": [0, 5]}, table)


@pytest.mark.parametrize("first", [0, 25_200, 39_600])
def test_seconds_after_midnight_are_never_dates(build, first):
    assert "seconds" in the_problem(build, {"x": first + 60 * np.arange(120)}, {"time": "x"})


def peaky(start, end):
    """A trip every two minutes, and one more every minute from 07:00 to 09:00."""
    minutes = pd.date_range(start, end, freq="min")
    return {"at": minutes[::2].append(minutes[minutes.hour.isin([7, 8])]).sort_values()}


@pytest.mark.parametrize(
    ("start", "end", "cuts"),
    [
        ("2024-04-01 00:00", "2024-04-02 23:59", 0),
        ("2024-04-01 00:00", "2024-04-02 09:18", 1),
        ("2024-04-01 00:00", "2024-04-03 05:00", 1),
        ("2024-04-01 14:00", "2024-04-02 23:59", 1),
        ("2024-04-01 08:00", "2024-04-04 12:00", 2),
    ],
)
def test_an_export_that_was_cut_off_gives_the_rate_of_a_whole_one(build, start, end, cuts):
    city = build(peaky(start, end), {"time": "at"}, window="07:00-19:00")
    assert rate(city) == 40
    assert len(city.cautions) == cuts


def test_one_day_that_stops_in_the_window_is_a_caution(build):
    city = build(peaky("2024-04-01", "2024-04-01 09:18"), {"time": "at"}, window="07:00-19:00")
    assert ["9 of the 12 hours" in each for each in city.cautions] == [True]


def positions(starts, ends):
    pairs = zip(starts, ends, strict=True)
    cells = [f"{degrees(*start)},{degrees(*end)}".split(",") for start, end in pairs]
    return dict(zip(("x", "y", "to_x", "to_y"), zip(*cells, strict=True), strict=True))


BY_POSITION = {"origin": ["x", "y"], "destination": ["to_x", "to_y"], "hours": 1}


def test_masked_positions_stand_for_the_areas_around_them(build):
    centres = [(0.51, 0.51), (1.51, 0.51)]
    masked = positions(centres * 20, centres * 20)
    assert build(masked, BY_POSITION).distance_mi[0, 0] == pytest.approx(2 / 3, rel=0.05)
    exact = build(masked, BY_POSITION | {"centres": False})
    assert exact.distance_mi[0, 0] == pytest.approx(0.25 * 2 / 3, rel=0.01)


def test_measured_positions_stay_where_they_are(build):
    corner = np.random.default_rng(1).uniform(0.01, 0.24, (2, 50, 2))
    city = build(positions(*corner), BY_POSITION)
    assert city.distance_mi[0, 0] == pytest.approx(0.25 * 2 / 3, rel=0.01)


def test_modelled_demand_is_one_of_the_city_s_cautions(tmp_path):
    (tmp_path / "t.csv").write_text("zone,population,jobs\nA,9,1\nB,5,5\nC,1,9\n")
    demand = {"land_use": {"file": "t.csv", "mean_trip_mi": 1.5}, "scale": 0.2, "cell_mi": 0.5}
    own, modelled = build_squares(tmp_path, demand=demand, cautions=["Old."]).city.cautions
    assert (own, "modelled" in modelled) == ("Old.", True)
