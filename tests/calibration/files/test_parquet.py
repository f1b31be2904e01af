from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from calibration.files.tables import Member, Number, Text, read_matrix, read_table
from tests.bad_input import the_problem

COLUMNS = [Text("zone"), Number("trips")]
EXPECTED = {"zone": ["1", "2"], "trips": [1.5, 2.125]}
TABLE = pd.DataFrame({"zone": [1, 2], "trips": [1.5, 2.125]})


@pytest.mark.parametrize(
    "table",
    [
        TABLE.set_index("zone"),
        TABLE[["trips"]].set_axis(pd.RangeIndex(1, 3, name="zone")),
        TABLE.set_axis([7, 3]),
        TABLE.astype({"zone": "category", "trips": "float32"}),
        TABLE.astype({"zone": "Int64", "trips": "Float64"}),
        TABLE.map(lambda cell: Decimal(f"{cell:.3f}")).rename(columns=str.upper),
        TABLE.assign(zone=[b"1", b"2"], place=[{"x": 1}, {"x": 2}]),
    ],
    ids=["index", "range", "filtered", "category", "nullable", "database", "bytes"],
)
def test_every_writer_s_table_is_the_same(table):
    assert read_table(Member("t", table.to_parquet()), COLUMNS).to_dict("list") == EXPECTED


@pytest.mark.parametrize("ids", [["West", "East"], [5, 3], range(1, 3), range(2)])
@pytest.mark.parametrize("reset", [False, True])
def test_a_matrix_keeps_its_ids(ids, reset):
    names = list(map(str, ids))
    matrix = pd.DataFrame([[10, 20], [30, 40]], index=ids, columns=names)
    data = (matrix.reset_index() if reset else matrix).to_parquet()
    found = read_matrix(Member("m", data), Number("trips"))
    assert (list(found.index), list(found), found.iloc[1, 0]) == (names, names, 30)


def test_a_folder_of_parts_as_spark_writes_it(tmp_path):
    parquet.write_to_dataset(pa.table(TABLE.assign(zone=["01", "a b"])), tmp_path, ["zone"])
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / ".part-0.parquet.crc").touch()
    assert read_table(tmp_path, COLUMNS).to_dict("list") == EXPECTED | {"zone": ["01", "a b"]}
    TABLE.assign(other=1).to_parquet(tmp_path / "zz.parquet")
    assert "with the same columns" in the_problem(read_table, tmp_path, COLUMNS)
    (tmp_path / "_delta_log").mkdir()
    assert "deleted rows" in the_problem(read_table, tmp_path, COLUMNS)
