import pandas as pd
import pytest

from calibration.city_folder import load_city
from equilibrium import InputError
from equilibrium.model.city import Catchment
from tests.bad_input import copy_of_five_zones, edit


@pytest.fixture
def folder(tmp_path):
    folder = copy_of_five_zones(tmp_path)
    stops = pd.read_csv(folder / "line_stops.csv")
    stops.assign(
        minutes_from_previous=(4 * stops["miles_from_previous"]).where(stops["sequence"] != 3),
        boards=stops["sequence"] != 2,
        alights=True,
        departures_per_hour=stops["pattern"].map({"out": 4, "back": 8}),
    ).to_csv(folder / "line_stops.csv", index=False)
    rows = "zone,station,share,access_mi\nA,A1,0.7,0.2\nA,B1,0.25,0.3\nB,B1,1,0.1\nC,B1,0,0.5\n"
    (folder / "access.csv").write_text(rows)
    return folder


def test_the_optional_columns_and_the_access_table_are_read(folder):
    city = load_city(folder)
    pattern = city.lines[2].patterns[0]
    assert pattern.minutes_from_previous == (0, 4 * 2.465, None)
    assert (pattern.boards, pattern.alights) == ((True, False, True), None)
    assert city.timetable == {"high": 6, "low": 6}
    assert city.catchments[1:] == (Catchment(0, 2, 0.25, 0.3), Catchment(1, 2, 1, 0.1))


@pytest.mark.parametrize(
    ("table", "old", "new", "said"),
    [
        ("access", "A,B1,0.25", "A,B1,0.5", "shares of zone 'A' sum to 1.2"),
        ("access", "A,B1", "A,B9", "unknown station 'B9'"),
        ("access", "A,B1", "A,A1", "duplicate"),
        ("line_stops", "L1,out,1,A1,0.0,0.0", "L1,out,1,A1,0.0,3", "not 0 at a pattern's first"),
        ("line_stops", "L1,out,1,A1,0.0,0.0,True,True,4", "L1,out,1,A1,0,0,1,1,5", "differs"),
    ],
)
def test_mistakes_are_named(folder, table, old, new, said):
    edit(folder / f"{table}.csv", old, new)
    with pytest.raises(InputError, match=said):
        load_city(folder)


def test_a_line_without_a_timetable_needs_a_group_without_one(folder):
    stops = pd.read_csv(folder / "line_stops.csv")
    stops["departures_per_hour"] = stops["departures_per_hour"].where(stops["line"] != "L1")
    stops.to_csv(folder / "line_stops.csv", index=False)
    with pytest.raises(InputError, match="a group of its own"):
        load_city(folder)
    edit(folder / "lines.csv", "L1,high", "L1,new")
    assert "new" not in load_city(folder).timetable
