import pandas as pd
import pytest

from calibration.building.demand.periods import stray_dates


def days(first, count, rows):
    return dict.fromkeys(pd.date_range(first, periods=count).strftime("%Y-%m-%d"), rows)


MARCH = days("2024-03-01", 31, 1000)


@pytest.mark.parametrize(
    ("real", "strays"),
    [
        (MARCH, {"2024-02-29": 6, "2024-04-01": 3, "2024-05-20": 200}),
        (MARCH, {"1970-01-01": 5000, "1899-12-30": 900}),
        (MARCH, days("2024-04-01", 9, 1)),
        (days("2024-03-01", 31, 1), {"2009-01-01": 1}),
        (MARCH | {"2024-03-10": 2, "2024-03-31": 200}, {}),
        (MARCH | days("2024-04-01", 60, 40), {}),
        (MARCH | days("2019-03-01", 7, 300), {}),
        ({"2024-03-01": 900, "2024-09-01": 600}, {}),
        ({"1970-01-01": 50}, {}),
    ],
    ids=[
        *("spill", "placeholders", "trickle", "thin sample", "storm", "quiet season"),
        *("earlier survey", "two counts", "times alone"),
    ],
)
def test_strays_are_told_from_quiet_days(real, strays):
    rows = pd.Series(real | strays).sort_index()
    dates = rows.index.to_numpy().astype("datetime64[D]")
    assert set(rows.index[stray_dates(dates, rows.to_numpy())]) == set(strays)
