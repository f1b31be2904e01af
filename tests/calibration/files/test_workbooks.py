import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest

from calibration.city_folder import load_city
from calibration.files.tables import Boolean, DateTime, Number, Text, read_matrix, read_table
from calibration.files.text import InputWarning
from tests.bad_input import copy_of_five_zones, the_problem

COLUMNS = [Text("zone"), Number("trips")]
TRIPS = [["zone", "trips"], ["A", 1]]


def workbook(folder, **sheets):
    book = openpyxl.Workbook()  # its first sheet stays empty
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


def test_typed_cells_under_a_title(tmp_path):
    at = dt.datetime(2024, 3, 4, 8, 30)
    rows = [
        [],
        [None, "Trips, 2024"],
        [None, "Zone", "Trips", "At", "Flag"],
        [None, 6075010100, 1.544, at, True],
        [],
        [None, "02134", "1,200.5", at.date(), "no"],
    ]
    table = read_table(workbook(tmp_path, a=rows), [*COLUMNS, DateTime("at"), Boolean("flag")])
    assert table.to_dict("index") == {
        4: {"zone": "6075010100", "trips": 1.544, "at": at, "flag": True},
        6: {"zone": "02134", "trips": 1200.5, "at": dt.datetime(2024, 3, 4), "flag": False},
    }


def test_a_typed_number_is_never_taken_for_thousands(tmp_path):
    file = workbook(tmp_path, a=[["zone", "trips"], ["A", 1.544], ["B", "0,9"]])
    assert "decimal mark" in the_problem(read_table, file, COLUMNS)


@pytest.mark.parametrize("cell", [None, "#DIV/0!", "=1+1"])
def test_a_cell_with_no_value_is_refused_by_its_row(tmp_path, cell):
    file = workbook(tmp_path, a=[*TRIPS, ["B", cell]])
    assert "row 3, trips" in the_problem(read_table, file, COLUMNS)


def test_the_sheet_with_the_columns_is_read_and_a_tie_is_asked(tmp_path):
    with pytest.warns(InputWarning, match="'data' has the columns"):
        read_table(workbook(tmp_path, notes=[["zone"]], data=TRIPS, hidden=TRIPS), COLUMNS)
    file = workbook(tmp_path, am=TRIPS, pm=[TRIPS[0], ["B", 2]])
    assert "several sheets: am, pm" in the_problem(read_table, file, COLUMNS)
    assert read_table(file, COLUMNS, sheet="PM")["trips"].tolist() == [2]
    assert "no sheet 'pn'" in the_problem(read_table, file, COLUMNS, sheet="pn")


def test_a_matrix_with_numbers_for_ids(tmp_path):
    file = workbook(tmp_path, a=[[None, 1, 2], [1, 10, 2.5], [2, 0, 7]])
    assert read_matrix(file, Number("n")).to_dict() == {
        "1": {"1": 10, "2": 0},
        "2": {"1": 2.5, "2": 7},
    }


def test_bad_workbooks(tmp_path):
    assert "is empty" in the_problem(read_table, workbook(tmp_path), COLUMNS)
    book = openpyxl.load_workbook(file := workbook(tmp_path, a=TRIPS))
    book["a"]["XFD1048576"] = "x"
    book.save(file)
    assert "Delete stray cells" in the_problem(read_table, file, COLUMNS)
    file.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    assert "cannot be read as a workbook" in the_problem(read_table, file, COLUMNS)


def test_a_city_s_table_may_be_a_workbook_and_one_passed_over_is_named(tmp_path):
    folder = copy_of_five_zones(tmp_path)
    trips, od = load_city(folder).trips_per_hour, pd.read_csv(folder / "od.csv")
    od.assign(trips_per_hour=2 * od["trips_per_hour"]).to_excel(folder / "od.xlsx", index=False)
    with pytest.warns(InputWarning, match=r"od\.xlsx: is not read, since od\.csv is there"):
        np.testing.assert_allclose(load_city(folder).trips_per_hour, trips)
    (folder / "od.csv").unlink()
    np.testing.assert_allclose(load_city(folder).trips_per_hour, 2 * trips)
