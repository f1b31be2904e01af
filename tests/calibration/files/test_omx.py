import sys

import numpy as np
import pytest

from calibration.files.omx import read_omx
from calibration.files.text import InputWarning
from tests.bad_input import the_problem
from tests.made_up_sources import build_squares

h5py = pytest.importorskip("h5py")
CAR = np.array([[0, 10, 0], [0, 0, 20], [30, 0, 0]], dtype=np.float32)


def omx(folder, data, **lookups):
    with h5py.File(folder / "od.omx", "w") as file:
        for group, arrays in (("data", data), ("lookup", lookups)):
            for name, values in arrays.items():
                file.create_dataset(f"{group}/{name}", data=values, compression="gzip")
    return folder / "od.omx"


def test_matrices_are_added_up_in_the_order_of_the_lookup(tmp_path):
    omx(
        tmp_path,
        {"car": CAR, "bus": CAR / 10, "time": CAR},
        taz=np.bytes_(list("CBA")),
        n=[1, 2, 3],
    )
    od = {"file": "od.omx", "matrices": ["car", "bus"], "lookup": "taz"}
    city = build_squares(tmp_path, demand={"od": od, "cell_mi": 0.5}).city
    np.testing.assert_allclose(city.trips_per_hour, 1.1 * CAR[::-1, ::-1], rtol=1e-5)


def test_without_a_lookup_zones_count_from_one_and_missing_cells_are_blank(tmp_path):
    with h5py.File(file := omx(tmp_path, {"car": CAR - 1}), "a") as opened:
        opened["data/car"].attrs["NA"] = -1
    with pytest.warns(InputWarning, match="1 to 3"):
        matrix = read_omx(file)
    assert (matrix.loc["3", "1"], matrix.isna().to_numpy().sum()) == (29, 6)


@pytest.mark.parametrize(
    ("data", "lookups", "options", "words"),
    [
        ({"car": CAR, "bus": CAR}, {}, {}, "holds bus, car. Choose with 'matrices'"),
        ({"car": CAR}, {}, {"matrices": ["cars"]}, "Did you mean 'car'"),
        ({"car": CAR}, {"a": [1, 2, 3], "b": [1, 2, 3]}, {}, "Choose with 'lookup'"),
        ({"car": CAR}, {"district": [1, 1, 2]}, {}, "each of the 3 zones"),
        ({"car": CAR[:2]}, {}, {}, "not square"),
        ({"car": -CAR}, {"a": [7.0, 8.0, 9.0]}, {}, "from 7 to 8: must be finite and not negative"),
        ({}, {}, {}, "no matrix"),
    ],
)
def test_faults_are_explained(tmp_path, data, lookups, options, words):
    message = the_problem(read_omx, omx(tmp_path, data, **lookups), **options)
    assert "od.omx" in message
    assert words in message


def test_a_damaged_file_and_a_missing_extra(tmp_path, monkeypatch):
    (tmp_path / "od.omx").write_text("origin,destination")
    assert "cannot be read as OMX" in the_problem(read_omx, tmp_path / "od.omx")
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "fairfleet[omx]" in the_problem(read_omx, tmp_path / "od.omx")


def test_a_blank_in_one_matrix_leaves_the_others_their_trips(tmp_path):
    omx(tmp_path, {"car": CAR, "bus": np.where(CAR == 10, 5, np.nan)}, taz=np.bytes_(list("ABC")))
    od = {"file": "od.omx", "matrices": ["car", "bus"]}
    assert "has no number" in the_problem(build_squares, tmp_path, demand={"od": od})
    city = build_squares(tmp_path, demand={"od": od | {"blank_is_zero": True}, "cell_mi": 0.5}).city
    np.testing.assert_allclose(city.trips_per_hour, CAR + 5 * (CAR == 10))


def test_one_matrix_hides_no_fault_of_another(tmp_path):
    both = {"matrices": ["car", "bus"]}
    file = omx(tmp_path, {"car": CAR + 1, "bus": -np.ones((3, 3))}, taz=[1, 2, 3])
    assert "is -1 in /data/bus" in the_problem(read_omx, file, **both)
    file = omx(tmp_path, {"car": CAR, "bus": [[1]]}, taz=[1, 2, 3])
    assert "differ in size" in the_problem(read_omx, file, **both)


@pytest.mark.parametrize("mark", [np.nan, 0.5, -226])
def test_a_mark_that_whole_numbers_cannot_hold_blanks_none(tmp_path, mark):
    with h5py.File(file := omx(tmp_path, {"car": CAR.astype("u1")}, n=[1, 2, 3]), "a") as opened:
        opened["data/car"].attrs["NA"] = mark
    np.testing.assert_array_equal(read_omx(file), CAR)


@pytest.mark.parametrize("rows", [3, 2])
def test_rows_and_columns_may_have_their_own_ids(tmp_path, rows):
    file = omx(tmp_path, {"car": CAR[:rows]}, origins=[1, 2, 3][:rows], destinations=[3, 1, 2])
    with h5py.File(file, "a") as opened:
        opened["lookup/origins"].attrs["DIM"], opened["lookup/destinations"].attrs["DIM"] = 0, [1]
    matrix = read_omx(file, lookup=["origins", "destinations"])
    assert matrix.loc["1"].to_dict() == {"3": 0, "1": 10, "2": 0}
    for lookup in ("origins", "destinations"):
        assert "lookup: [rows, columns]" in the_problem(read_omx, file, lookup=lookup)
    assert "lookup" in the_problem(read_omx, file)
    assert "Swap them" in the_problem(read_omx, file, lookup=["destinations", "origins"])


def test_the_same_ids_in_two_orders_are_questioned(tmp_path):
    file = omx(tmp_path, {"car": CAR}, origins=[1, 2, 3], destinations=[3, 1, 2])
    assert "rows and columns may differ" in the_problem(read_omx, file, lookup="origins")
    assert read_omx(file, lookup=["origins", "destinations"]).loc["1", "1"] == 10
    assert read_omx(file, lookup=["origins", "origins"]).loc["1", "2"] == 10
