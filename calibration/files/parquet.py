"""Parquet as pandas, Spark and databases write it: one file, or a folder of parts."""

import json
from collections.abc import Set
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa

from calibration.files import limits
from calibration.files.columns import TEXT
from calibration.files.spellings import folded
from calibration.files.text import read_bytes
from equilibrium.errors import InputError, Problem

Cells = tuple[list[str], pd.DataFrame]
"""A heading, and under the number of each wanted name its cells."""

_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def read_parquet(data: bytes, name: str, wanted: Set[str]) -> Cells:
    """Read the columns with the (folded) names `wanted`, or all. A pandas index comes first."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data), coerce_int96_timestamp_unit="us")
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        limits.UNZIPPED_BYTES.check(sum(group.total_byte_size for group in groups), file=name)
        stored, counted = _index(file.schema_arrow, file.metadata.num_rows)
        heading = [*counted, *stored, *(n for n in file.schema_arrow.names if n not in stored)]
        kept = {n: each for n, each in enumerate(heading) if not wanted or folded(each) in wanted}
        limits.TABLE_CELLS.check(file.metadata.num_rows * len(kept), file=name)
        table = file.read(
            [each for each in kept.values() if each not in counted], use_threads=False
        )
        # Spark and Hive keep instants in this type, which cannot say that they are in UTC.
        in_utc = {each.path for each in file.schema if each.physical_type == "INT96"}
        columns = {each: table.column(n) for n, each in enumerate(table.column_names)}
        columns |= {each: pa.array(np.array(ids)) for each, ids in counted.items()}
        cells = {n: _from_arrow(columns[each], in_utc=each in in_utc) for n, each in kept.items()}
    except (pa.ArrowException, OSError) as error:
        message = f"cannot be read as Parquet ({error}). Download or export it again."
        raise InputError(Problem(message, file=name)) from None
    return heading, pd.DataFrame(cells, index=range(file.metadata.num_rows))


def parts_of(folder: Path) -> list[Path]:
    """List the Parquet files that make up a folder, without the marks that writers leave there."""
    found = [each for each in sorted(folder.rglob("*")) if each.is_file()]
    parts = [f for f in found if not any(n[0] in "_." for n in f.relative_to(folder).parts)]
    return parts if all(each.suffix.lower() in (".parquet", ".parq", "") for each in parts) else []


def read_parts(folder: Path, wanted: Set[str]) -> Cells:
    """Join a folder's parts. A subfolder such as `day=Monday` gives its rows that column."""
    if (folder / "_delta_log").exists():
        message = "is a Delta table, whose folder also keeps deleted rows. Export it as Parquet."
        raise InputError(Problem(message, file=str(folder)))
    parts = parts_of(folder)
    limits.FILE_BYTES.check(sum(part.stat().st_size for part in parts), file=str(folder))
    heading: list[str] = []
    tables, size = [], 0
    for part in parts:
        names, cells = read_parquet(read_bytes(part), str(part), wanted)
        cells = cells.rename(columns=dict(enumerate(names)))
        for key, equals, value in (n.partition("=") for n in part.relative_to(folder).parts[:-1]):
            if equals and key not in names:
                names.append(key)
                text = unquote(value).replace(_NO_PARTITION, "")
                cells[key] = pd.Series(text, index=cells.index, dtype=TEXT)
        heading = heading or names
        if set(names) != set(heading):
            message = f"has other columns than {parts[0].name}. Keep one table in the folder."
            raise InputError(Problem(message, file=str(part)))
        limits.TABLE_CELLS.check(size := size + cells.size, file=str(folder))
        tables.append(cells)
    filled = [each for each in tables if len(each)] or tables[:1]
    return heading, pd.concat(filled, ignore_index=True).rename(columns=heading.index)


def _index(schema: pa.Schema, rows: int) -> tuple[list[str], dict[str, range]]:
    """Find what pandas stored as its index: columns, or just the ends of a range of numbers."""
    try:
        levels: list[Any] = json.loads(schema.metadata[b"pandas"])["index_columns"]
        counted = {
            str(each["name"] or ""): range(each["start"], each["stop"], each["step"])
            for each in levels
            if isinstance(each, dict)
        }
    except (TypeError, LookupError, ValueError):
        return [], {}
    # An unnamed range only numbers the rows, unless the columns have those numbers too.
    counted = {
        name: ids
        for name, ids in counted.items()
        if len(ids[: rows + 1]) == rows and name not in schema.names
        if name or (rows == len(schema.names) and set(map(str, ids)) == set(schema.names))
    }
    return [each for each in levels if isinstance(each, str) and each in schema.names], counted


def _from_arrow(column: pa.ChunkedArray, *, in_utc: bool) -> pd.Series:
    """Keep fractions and timestamps; anything else is read from its text, as in a CSV file."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        column = column.cast(kind := kind.value_type)
    if pa.types.is_timestamp(kind):
        return pd.Series(
            column.cast(pa.timestamp("us", "UTC")).to_pandas() if in_utc else column.to_pandas()
        )
    if pa.types.is_decimal(kind) and kind.scale > 0:
        return pd.Series(column.cast(pa.string()).cast(pa.float64()).to_pandas())
    if pa.types.is_floating(kind):
        return pd.Series(column.cast(pa.float64()).to_pandas())
    return pd.Series(column.cast(pa.large_string()).fill_null(""), dtype=TEXT)
