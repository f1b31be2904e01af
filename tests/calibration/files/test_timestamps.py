import pandas as pd
import pytest

from calibration.files.tables import DateTime, Member, read_table
from calibration.files.text import InputWarning
from tests.bad_input import the_problem

NEW_YORK = {"timezone": "America/New_York"}
EIGHT = pd.Timestamp("2024-03-04 08:00")
UNIX = 1709557200  # 13:00 in UTC


def read(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_table(Member("t", data), [DateTime("at", blank=True, **options)])["at"].tolist()


@pytest.mark.parametrize("digits", ["", ".0", "000", "000000", "000000000"])
def test_unix_times_in_any_unit(digits):
    assert read(f"at\n{UNIX}{digits}\n", **NEW_YORK) == [EIGHT]


@pytest.mark.parametrize("cells", [[UNIX * 1000], [UNIX * 1e3, None]])
def test_unix_times_in_parquet(cells):
    assert read(pd.DataFrame({"at": cells}).to_parquet(), **NEW_YORK)[0] == EIGHT


def test_unix_times_need_a_zone_and_all_their_digits():
    assert "Name the city's 'timezone'" in the_problem(read, f"at\n{UNIX}\n")
    text = f"at\n{UNIX}\n{UNIX}\n{UNIX}\n0\n1.70956E+12\n"
    assert "row 6, at: '1.70956E+12' is no Unix time" in the_problem(read, text, **NEW_YORK)
    assert "not a date" in the_problem(read, "at\n2024030408\n", **NEW_YORK)


@pytest.mark.parametrize("text", ["202403040800", "20240304080000", "20240304T080000-0500"])
def test_times_without_punctuation(text):
    assert read(f"at\n{text}\n") == [EIGHT]


@pytest.mark.parametrize(
    "data",
    [
        "at\n2024-03-04 13:00\n",
        "at\n4 March 2024 1:00 PM\n",
        pd.DataFrame({"at": [pd.Timestamp("2024-03-04 13:00")]}).to_parquet(),
    ],
    ids=["iso", "words", "parquet"],
)
def test_a_zone_moves_unmarked_times_only_if_they_are_said_to_be_utc(data):
    assert read(data, utc=True, **NEW_YORK) == [EIGHT]
    with pytest.warns(InputWarning, match="'timezone' had no effect"):
        assert read(data, **NEW_YORK)[0].hour == 13


def test_spark_s_timestamps_are_in_utc():
    table = pd.DataFrame({"at": [pd.Timestamp("2024-03-04 13:00")]})
    data = table.to_parquet(use_deprecated_int96_timestamps=True, store_schema=False)
    assert read(data, **NEW_YORK) == [EIGHT]
    with pytest.warns(InputWarning, match="marked as UTC"):
        read(data)
