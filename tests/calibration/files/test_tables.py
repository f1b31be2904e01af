import csv
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.files import limits
from calibration.files.spellings import tidy_name
from calibration.files.tables import (
    Boolean,
    DateTime,
    Member,
    Number,
    Text,
    read_heading,
    read_matrix,
    read_table,
    scan_table,
    write_table,
)
from calibration.files.text import InputWarning
from tests.bad_input import problems, the_problem

COLUMNS = (Text("zone"), Number("area_sq_mi", above=0), Boolean("underserved"))
PLAIN = "zone,area_sq_mi,underserved\n02134,2.5,true\nNA,1234.25,false\nno,3,false\n"
EXPECTED = {
    "zone": ["02134", "NA", "no"],
    "area_sq_mi": [2.5, 1234.25, 3.0],
    "underserved": [True, False, False],
}


def read(data, columns=COLUMNS, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_table(Member("t.csv", data), columns, **options)


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("folder/t.csv", text)
    return buffer.getvalue()


FORMS = {
    "plain": PLAIN,
    "excel unicode text": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": PLAIN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": PLAIN.replace("2.5", '"2,5"').replace("1234.25", '"1.234,25"'),
    "thousands": PLAIN.replace("1234.25", '"1,234.25"'),
    "thin spaces": PLAIN.replace("1234", "1\u202f234"),
    "stray spaces": PLAIN.replace(",", " , ").replace("NA", ' "NA"').replace("no", "\xa0no"),
    "worded heading": PLAIN.replace("zone,area_sq_mi", "ZONE,Area (sq mi)"),
    "title": "sep=,\nZone\nAreas; by zone, 2019,,\n\n" + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": PLAIN.replace("e\n", "e,,\n"),
    "other truths": PLAIN.replace("true", "YES").replace("false", "0"),
    "spreadsheet text": PLAIN.replace("02134", '"=""02134"""'),
    "notes": PLAIN.replace("served", "served,note").replace("true", 'true,"a\nb, c"'),
    "polygon": PLAIN.replace("served", "served,wkt").replace("true", "true," + "1 " * 100_000),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "zip": zipped(PLAIN),
    "parquet": pd.DataFrame(EXPECTED).assign(other=[[1], [2], []]).to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(form):
    assert read(FORMS[form]).to_dict("list") == EXPECTED


def test_index_is_the_row_that_a_spreadsheet_shows():
    assert list(read("Title\n\n" + PLAIN.replace("NA", "\nNA")).index) == [4, 6, 7]
    assert list(read(FORMS["notes"]).index) == [2, 3, 4]


def test_all_problems_at_once():
    text = "zone,area_sq_mi,underserved\nA,NaN,true\nB,-1,maybe\nA,1e999,no\n,,1\nC,2,5,no\n"
    found = problems(read, text, unique=["zone"])
    expected = [
        "row 6: has more cells",
        "row 5, zone: is empty",
        "row 5, area_sq_mi: is empty",
        "row 2, area_sq_mi: 'NaN' is not a number",
        "row 4, area_sq_mi: must be finite",
        "row 3, area_sq_mi: must be above 0",
        "row 3, underserved: 'maybe'",
        "row 4: zone 'A' is a duplicate of row 2",
    ]
    assert len(found) == len(expected)
    for line, start in zip(found, expected, strict=True):
        assert line.startswith(f"t.csv: {start}")


def test_repeated_faults_are_counted():
    found = problems(read, "x\n" + "oops\n" * 5000, [Number("x")])
    assert len(found) == 11
    assert "4,990 more" in found[-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("underserved", "underservd"), "Did you mean it by 'underservd'?"),
        ("zone,area_sq_mi,underserved,area_sq_km\n", "both give area_sq_mi"),
        ('zone,area_sq_mi,underserved,note\nA,1,no,"open\nB,1,no,\n', "row 2: a quote"),
        (" \n\n", "is empty"),
        (b"PAR1 broken", "Parquet"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "cannot be unpacked"),
    ],
)
def test_faults_of_a_whole_file(text, cause):
    assert cause in the_problem(read, text)


def test_optional_blank_and_whole_columns():
    columns = [Number("a", whole=True), Number("b", blank=True), Text("c", required=False)]
    table = read("a,b\n1.0,NA\n2,\n3,0.5\n", columns)
    assert list(table) == ["a", "b"]
    assert table["a"].dtype == np.int64
    assert table["b"].isna().tolist() == [True, True, False]
    assert "whole number" in the_problem(read, "a,b\n1.5,1\n", columns)


def test_heading_only():
    columns = (*COLUMNS, DateTime("at"))
    assert read("zone,area_sq_mi,underserved,at", columns).shape == (0, 4)


def test_kilometres():
    columns = [Number("area_sq_mi"), Number("distance_mi"), Number("miles_from_previous")]
    table = read(
        "Area (km²),distance_km,km_from_previous\n2.589988110336,1.609344,16.09344", columns
    )
    assert table.iloc[0].tolist() == pytest.approx([1, 1, 10])


def test_parquet_ids_that_are_numbers():
    data = pd.DataFrame({"a": [7, 12], "b": [7.0, None]}).to_parquet()
    table = read(data, [Text("a"), Text("b", blank=True)])
    assert table.to_dict("list") == {"a": ["7", "12"], "b": ["7", ""]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x,y\n1.544,1\n", 1.544),
        ("x;y\n1,544;1\n", 1.544),
        ("x;y\n1.544;0,9\n", 1544),
        ("x;y\n1.544;0.9\n", 1.544),
        ('x,y\n"1,544",0.9\n', 1544),
        ("x\ty\n1,544\t0,9\n", 1.544),
        ("x;y\n1.544;1\n2.25;1\n", 1.544),
        ("x,y\n$12,1\n", 12),
        ("x,y\n−1.5E+2,1\n", -150),
    ],
)
def test_the_decimal_mark_follows_the_evidence(text, expected):
    assert read(text, [Number("x"), Number("y")])["x"].iloc[0] == expected


@pytest.mark.parametrize(
    "text", ["x;y\n1.544;1\n696;2\n", 'x,y\n"1,544",1\n', "x\ty\n1,544\t1\n", "x;y\n1,544;0.9\n"]
)
def test_a_mark_with_no_evidence_is_ambiguous(text):
    columns = [Number("x"), Number("y")]
    assert "Write 1544 or 1.5440" in the_problem(read, text, columns)
    assert read(text.replace("0.9", "1"), columns, decimal=",")["x"].iloc[0] in (1.544, 1544)


def test_one_column_has_one_decimal_mark():
    assert "row 4, x: '2,5'" in the_problem(read, "x;y\n1.5;1\n0.5;1\n2,5;1\n", [Number("x")])
    assert "row 2, x: '1.5'" in the_problem(read, "x;y\n1.5;1\n", [Number("x")], decimal=",")


def test_percent_only_where_a_share_is_wanted():
    assert read("x\n20%\n0.5\n", [Number("x", at_most=1)])["x"].tolist() == [0.2, 0.5]
    assert "not a number" in the_problem(read, "x\n20%\n", [Number("x")])


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000-07:00",
        "%Y/%m/%d %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d/%m/%y %H:%M",
        "%d.%m.%Y, %H:%M",
        "%d-%b-%Y %H:%M",
        "%A, %B %d, %Y %I:%M %p",
        "%Y%m%d %H:%M",
    ],
)
def test_date_spellings(spelling):
    times = pd.to_datetime(["2019-09-04 00:05", "2019-09-14 12:30", "2020-02-29 19:00"])
    text = "at;x\n" + "".join(f"{each.strftime(spelling)};1\n" for each in times)
    assert read(text, [DateTime("at")])["at"].tolist() == times.tolist()


def test_spreadsheet_day_numbers():
    assert read("at\n43712.75\n", [DateTime("at")])["at"].iloc[0] == pd.Timestamp(
        "2019-09-04 18:00"
    )


def test_ambiguous_mixed_and_impossible_dates():
    assert "2019-09-04 or 2019-04-09" in the_problem(read, "at\n04/09/2019\n", [DateTime("at")])
    assert read("at\n04/09/2019\n", [DateTime("at", day_first=True)])["at"].iloc[0].month == 9
    mixed = "at\n13/09/2019\n14/09/2019\n09/15/2019\n"
    assert "row 4" in the_problem(read, mixed, [DateTime("at")])
    assert len(problems(read, "at\n2019-02-30\n2019-02-03 25:00\n", [DateTime("at")])) == 2


@pytest.mark.parametrize(
    "data",
    [
        "at\n2019-09-04T14:00:00Z\n",
        pd.DataFrame({"at": [pd.Timestamp("2019-09-04 14:00Z")]}).to_parquet(),
    ],
    ids=["csv", "parquet"],
)
def test_utc_is_moved_to_a_named_zone_or_else_told(data):
    assert read(data, [DateTime("at", timezone="America/Los_Angeles")])["at"].iloc[0].hour == 7
    with pytest.warns(InputWarning, match="UTC"):
        assert read(data, [DateTime("at")])["at"].iloc[0].hour == 14


@pytest.mark.parametrize(
    "text", [",01,NA\n01,1.5,2\nNA,3,0\n", "Trips, 2019\n\nfrom;01;NA;\n01;1,5;2;\nNA;3;0;\n"]
)
def test_matrix(text):
    source = Member("od.csv", text.encode())
    matrix = read_matrix(source, Number("trips", at_least=0))
    assert matrix.to_dict() == {"01": {"01": 1.5, "NA": 3}, "NA": {"01": 2, "NA": 0}}
    assert read_heading(source)[1:3] == ["01", "NA"]


def test_matrix_faults():
    found = problems(read_matrix, Member("m", b",A,A\nA,1,-2\nA,1,1\n"), Number("n", at_least=0))
    assert [line.split(": ")[1] for line in found] == ["row 1", "row 2, A", "row 3"]


def test_limits(monkeypatch):
    assert "over the limit" in the_problem(read, "zone" + "," * 20_000 + "\n" * 20_000)
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", limits.Limit(20, "bytes unzipped", ""))
    for form in ("gzip", "zip", "parquet"):
        assert "over the limit of 20" in the_problem(read, FORMS[form])


def test_a_spreadsheet_runs_nothing_that_we_write(tmp_path):
    names = ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", "a;=1", "'=1"]
    write_table(pd.DataFrame({"=name": names, "value": -1.5}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="") as stream:
        rows = list(csv.reader(stream))
    assert not any(row[0].lstrip().startswith(tuple("=+-@")) for row in rows)
    assert {row[1] for row in rows[1:]} == {"-1.5"}


NAMES = st.text("ab0 '\"=+-@,;.\t\né東", min_size=1, max_size=6).map(tidy_name).filter(bool)


@given(st.lists(st.tuples(NAMES, st.floats(allow_nan=False, allow_infinity=False), st.booleans())))
def test_what_we_write_reads_back_unchanged(tmp_path_factory, rows):
    file = tmp_path_factory.getbasetemp() / "round_trip.csv"
    write_table(pd.DataFrame(rows, columns=["name", "value", "flag"]), file)
    table = read_table(file, [Text("name"), Number("value"), Boolean("flag")])
    assert list(table.itertuples(index=False, name=None)) == rows


@given(st.text('01,;.:/-" \t\nAe%', max_size=40), st.sampled_from(",;\t"))
def test_any_text_gives_a_table_or_problems(body, delimiter):
    columns = [Text("a"), Number("b"), DateTime("c"), Boolean("d")]
    table = scan_table(Member("t", f"{delimiter.join('abcd')}\n{body}".encode()), columns)
    assert table.problems or not table.rows.isna().any(axis=None)


def test_real_trips_agree_with_pandas(sources):
    file = sources / "manhattan" / "yellow_trips_2017_sample.csv"
    table = read_table(file, [DateTime("tpep_pickup_datetime"), Number("trip_distance")])
    theirs = pd.read_csv(file)
    times = pd.to_datetime(theirs["tpep_pickup_datetime"], format="%m/%d/%Y %I:%M:%S %p")
    assert table["tpep_pickup_datetime"].tolist() == times.tolist()
    assert table["trip_distance"].tolist() == theirs["trip_distance"].tolist()


@pytest.mark.parametrize(
    ("other", "words"),
    [("notes.txt", "holds od.csv, notes.txt"), ("[Content_Types].xml", "as a workbook")],
)
def test_a_zip_of_several_files_is_told_from_a_workbook(tmp_path, other, words):
    with zipfile.ZipFile(tmp_path / "od.zip", "w") as archive:
        archive.writestr("od.csv", "zone\nA\n")
        archive.writestr(other, "")
    assert words in the_problem(read_table, tmp_path / "od.zip", [Text("zone")])


def test_the_census_bureau_s_zip_and_its_api(tmp_path):
    with zipfile.ZipFile(tmp_path / "acs.zip", "w") as archive:
        archive.writestr("ACSDT5Y2022.B19001-Data.csv", "GEO_ID,n,\nGeography,Total,\n075,12,\n")
        archive.writestr("ACSDT5Y2022.B19001-Column-Metadata.csv", "")
    (tmp_path / "acs.json").write_text('[["NAME","n","GEO_ID"],\n[null,"12","075"]]')
    for name in ("acs.zip", "acs.json"):
        table = read_table(tmp_path / name, [Text("GEO_ID"), Number("n")])
        assert table.to_dict("list") == {"GEO_ID": ["075"], "n": [12]}
