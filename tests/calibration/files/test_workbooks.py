import datetime as dt
import re
import struct
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from calibration.city_folder import load_city
from calibration.files.tables import Boolean, Clock, DateTime, Number, Text, read_matrix, read_table
from calibration.files.text import InputWarning
from tests.bad_input import copy_of_five_zones, the_problem
from tests.made_up_sources import build_squares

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


@pytest.mark.parametrize("cell", [None, "#DIV/0!"])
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
    assert "stray cells" in the_problem(read_table, file, COLUMNS)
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


def edited(file, *changes):
    """Rewrite the XML of a workbook with (pattern, replacement) pairs."""
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in changes:
        assert any(re.search(old, text) for text in parts.values())
        parts = {name: re.sub(old, new, text) for name, text in parts.items()}
    return zipped(file, parts)


def zipped(file, parts):
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file


def merged(file, *ranges):
    book = openpyxl.load_workbook(file)
    for each in ranges:
        book["a"].merge_cells(each)
    book.save(file)
    return file


def ods(folder, *rows):
    """Write rows of text, numbers and {attribute: value} cells. A row that is a number is a gap."""

    def cell(value):
        if isinstance(value, str):
            value = {"office:value-type": "string", "office:string-value": value}
        elif not isinstance(value, dict):
            value = {"office:value-type": "float", "office:value": value}
        return "<table:table-cell {}/>".format(" ".join(f'{k}="{v}"' for k, v in value.items()))

    body = "".join(
        f'<table:table-row table:number-rows-repeated="{row}">{cell({})}</table:table-row>'
        if isinstance(row, int)
        else f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"
        for row in rows
    )
    spaces = " ".join(
        f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"'
        for each in ("office", "table")
    )
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f'<doc {spaces}><table:table table:name="a">{body}</table:table></doc>',
    }
    return zipped(folder / "t.ods", parts)


MIRRORED = [[None, "A", "B"], ["A", 0, 20], ["B", "=C2", 0]]
NO_VALUE, RECALCULATE = "<v ?/>|<v></v>", ' fullCalcOnLoad="1"'
CELL = Number("n", blank=True)


@pytest.mark.parametrize(
    "changes", [[], [(NO_VALUE, "<v>0</v>")], [(RECALCULATE, "")], [(NO_VALUE, "")]]
)
def test_formulas_that_were_never_calculated_are_refused(tmp_path, changes):
    file = edited(workbook(tmp_path, a=MIRRORED), *changes)
    assert "never calculated, in B3" in the_problem(read_matrix, file, CELL)


def test_a_saved_result_is_read_and_questioned_only_if_it_may_be_stale(tmp_path, recwarn):
    file = edited(workbook(tmp_path, a=MIRRORED), (NO_VALUE, "<v>20</v>"))
    with pytest.warns(InputWarning, match="may be out of date"):
        read_matrix(file, CELL)
    assert read_matrix(edited(file, (RECALCULATE, "")), CELL).loc["B", "A"] == 20
    empty_text = edited(file, ('<c r="B3">', '<c r="B3" t="str">'), ("</f><v>20", "</f><v>"))
    assert np.isnan(read_matrix(empty_text, CELL).loc["B", "A"])
    assert not recwarn


def test_a_row_of_formulas_never_passes_for_an_empty_one(tmp_path):
    file = workbook(tmp_path, a=[*TRIPS, ["=A2", "=B2"]])
    assert "never calculated, in A3, B3" in the_problem(read_table, file, COLUMNS)
    file = ods(tmp_path, *TRIPS, ["B", {"table:formula": "of:=[.B2]"}])
    assert "never calculated" in the_problem(read_table, file, COLUMNS)


@pytest.mark.parametrize("form", ["yyyy-mm-dd", "[h]:mm"])
def test_a_large_number_formatted_as_a_time_is_read_or_refused(tmp_path, form):
    book = openpyxl.load_workbook(file := workbook(tmp_path, a=[TRIPS[0], ["A", 1e15]]))
    book["a"]["B2"].number_format = form
    book.save(file)
    if form == "[h]:mm":
        assert "cannot be read as a workbook" in the_problem(read_table, file, COLUMNS)
    else:
        assert read_table(file, COLUMNS)["trips"].tolist() == [1e15]


def test_an_error_never_passes_for_a_blank_unsaid(tmp_path):
    with pytest.warns(InputWarning, match="errors such as #DIV/0!.* row 3"):
        read_matrix(workbook(tmp_path, a=[*MIRRORED[:2], ["B", "#REF!", 0]]), CELL)


PERIODS = [["period", "origin", "destination", "trips"], ["AM", "A", "B", 100]]
PERIODS += [[None, None, "C", 200], ["PM", "A", "B", 7], [None, "B", "A", 7]]


def test_a_merged_label_holds_for_all_of_its_rows(tmp_path):
    merged(workbook(tmp_path, a=PERIODS), "A2:A3", "A4:A5", "B2:B3")
    demand = {"od": {"file": "t.xlsx", "where": {"period": "AM"}}, "cell_mi": 0.5}
    assert build_squares(tmp_path, demand=demand).city.trips_per_hour[0].tolist() == [0, 100, 200]
    label = {"office:value-type": "float", "office:value": 7, "table:number-rows-spanned": 2}
    file = ods(tmp_path, TRIPS[0], [label | {"table:number-columns-spanned": 0}, 1], [{}, 2])
    assert "Save it as .xlsx" in the_problem(read_table, file, COLUMNS)


def test_a_label_on_the_first_of_its_rows_alone_is_refused(tmp_path):
    merged(workbook(tmp_path, a=PERIODS), "B2:B3")
    demand = {"od": {"file": "t.xlsx", "where": {"period": "AM"}}, "cell_mi": 0.5}
    assert "period: is empty in 2 rows (3, 5)" in the_problem(
        build_squares, tmp_path, demand=demand
    )


@pytest.mark.parametrize(("cells", "place"), [("B2:C2", "row 2, B"), ("C2:C3", "row 3, B")])
def test_a_number_merged_over_several_cells_is_refused(tmp_path, cells, place):
    file = merged(workbook(tmp_path, a=[MIRRORED[0], ["A", 5, 6], ["B", 7, 8]]), cells)
    assert f"{place}: is merged" in the_problem(read_matrix, file, CELL)


def test_only_values_in_the_sheets_that_are_read_count_towards_the_limit(tmp_path):
    book = openpyxl.load_workbook(file := workbook(tmp_path, a=TRIPS, hidden=TRIPS))
    book["hidden"]["XFD1048576"] = "x"
    book["a"]["BZ1048576"].font = openpyxl.styles.Font(bold=True)
    book.save(file)
    assert len(read_table(file, COLUMNS)) == 1
    edited(file, ("<dimension [^>]*>", ""))
    message = the_problem(read_table, file, COLUMNS, sheet="hidden")
    assert "stray cells" in message
    gap = {"table:number-columns-repeated": 16_000}
    assert len(read_table(ods(tmp_path, *TRIPS, [gap], 1_000_000), COLUMNS)) == 1
    file = ods(tmp_path, *TRIPS, 1_000_000, [gap, "x"])
    assert "stray cells" in the_problem(read_table, file, COLUMNS)


def xlsb(folder, cells, merge):
    def record(kind, data=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def links(target, kind):
        kind = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
        link = f'<Relationship Id="r1" Type="{kind}" Target="{target}"/>'
        return f"<Relationships>{link}</Relationships>"

    sheet = record(148, bytes(16)) + record(145)
    for (row, column), value in cells.items():
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        sheet += record(6, struct.pack("<II", column, 0) + text(value))
    merges = record(177, struct.pack("<I", 1)) + record(176, struct.pack("<4I", *merge))
    merges += record(178)
    book = record(156, bytes(8) + text("r1") + text("a")) + record(144) + record(132)
    parts = {
        "[Content_Types].xml": "",
        "_rels/.rels": links("xl/workbook.bin", "officeDocument"),
        "xl/workbook.bin": book,
        "xl/_rels/workbook.bin.rels": links("worksheets/sheet1.bin", "worksheet"),
        "xl/worksheets/sheet1.bin": sheet + record(146) + merges + record(130),
    }
    return zipped(folder / "t.xlsb", parts)


def test_a_binary_workbook_has_its_merges_and_its_limit(tmp_path):
    cells = {(0, 0): "zone", (0, 1): "trips", (1, 0): "A", (1, 1): "1", (2, 1): "2"}
    assert read_table(xlsb(tmp_path, cells, (1, 2, 0, 0)), COLUMNS)["zone"].tolist() == ["A", "A"]
    file = xlsb(tmp_path, cells | {(1_000_000, 16_000): "x"}, (1, 2, 0, 0))
    assert "stray cells" in the_problem(read_table, file, COLUMNS)


def test_clock_cells_may_run_past_midnight(tmp_path):
    rows = [["at"], [dt.time(7, 30)], [dt.timedelta(hours=25.5)], [8]]
    assert read_table(workbook(tmp_path, a=rows), [Clock("at")])["at"].tolist() == [7.5, 25.5, 8]
