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
    assert (matrix.loc["3", "1"], matrix.isna().sum(axis=None)) == (29, 6)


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
