import pytest

from calibration.files.tntp import read_tntp
from tests.bad_input import the_problem
from tests.made_up_sources import build_squares, write_squares

TABLE = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 1.36e2
<END OF METADATA>
~ a comment

Origin \t1
    1 :      1.0;    2 :     12.5;
    3 :     1e2;
Origin 2

Origin 3
 2:22.5
"""


def test_a_trip_table_builds_a_city(tmp_path):
    (tmp_path / "t.tntp").write_text(TABLE)
    (tmp_path / "z").mkdir()
    zones = {"file": str(write_squares(tmp_path / "z", {1: 0, 2: 1, 3: 2})), "id": "id"}
    demand = {"od": {"file": "t.tntp"}, "cell_mi": 0.5}
    city = build_squares(tmp_path, zones=zones, demand=demand).city
    assert city.trips_per_hour.tolist() == [[1, 12.5, 100], [0, 0, 0], [0, 22.5, 0]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE.partition("Origin 3")[0], "add up to 113.5"),
        (TABLE.replace("12.5", "12,5"), "line 7"),
        (TABLE.replace("12.5", "-12.5"), "line 7"),
        (TABLE.replace("Origin 3", "Origin 1"), "from 1 to 2 again"),
        ("<NUMBER OF LINKS> 1\n\t1\t2\t25900\t6\t;\n", "Give the file of trips"),
        ("", "no trips"),
    ],
    ids=["cut short", "comma", "negative", "repeat", "network", "empty"],
)
def test_what_is_not_a_whole_trip_table_is_refused(tmp_path, text, words):
    (tmp_path / "t.tntp").write_text(text)
    assert words in the_problem(read_tntp, tmp_path / "t.tntp")
