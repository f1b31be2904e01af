"""Parquet as pandas, Spark and databases write it: one file, or a folder of parts."""

from collections.abc import Set
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import dataset

from calibration.files import limits
from calibration.files.spellings import folded
from equilibrium.errors import InputError, Problem


def read_parquet(source: bytes | Path, name: str, wanted: Set[str]) -> pd.DataFrame:
    """Read the columns with the (folded) names `wanted`, or all. A pandas index comes first.

    The other columns are there by name, and empty.
    """
    try:
        found = _parts(source)
        groups = [group for part in found.get_fragments() for group in part.row_groups]
        limits.UNZIPPED_BYTES.check(sum(group.total_byte_size for group in groups), file=name)
        names = found.schema.names
        kept = [each for each in names if not wanted or folded(each) in wanted]
        limits.TABLE_CELLS.check(found.count_rows() * len(kept), file=name)
        table = found.to_table(kept).to_pandas(types_mapper=_keeping_whole_numbers)
        # Spark and Hive keep instants in this type, which cannot say that they are in UTC.
        for column in next(found.get_fragments()).metadata.schema:
            if column.physical_type == "INT96" and column.path in table:
                table[column.path] = pd.to_datetime(table[column.path], utc=True)
    except (pa.ArrowException, OSError, ValueError) as error:
        message = f"cannot be read as Parquet ({error}). Download or export it again."
        raise InputError(Problem(message, file=name)) from None
    # An unnamed range only numbers the rows, unless the columns have those numbers too.
    only_counts = isinstance(table.index, pd.RangeIndex) and table.index.name is None
    if only_counts and len(table) == len(names):
        only_counts = set(map(str, table.index)) != set(names)
    table = table.reset_index(drop=only_counts, allow_duplicates=True).rename(columns=str)
    return pd.DataFrame(table).assign(**{each: False for each in names if each not in kept})


def _keeping_whole_numbers(kind: pa.DataType) -> pd.ArrowDtype | None:
    """Keep a long id from being rounded to a float where another is missing."""
    return pd.ArrowDtype(kind) if pa.types.is_integer(kind) else None


def _parts(source: bytes | Path) -> dataset.Dataset:
    """Open a file or a folder, in which a subfolder such as `day=Monday` gives that column."""
    form = dataset.ParquetFileFormat(coerce_int96_timestamp_unit="us")
    if isinstance(source, bytes):
        part = form.make_fragment(pa.BufferReader(source))
        return dataset.FileSystemDataset([part], part.physical_schema, form)
    if (source / "_delta_log").exists():
        message = "is a Delta table, whose folder also keeps deleted rows. Export it as Parquet."
        raise InputError(Problem(message, file=str(source)))
    keys = sorted({each.name.partition("=")[0] for each in source.rglob("*=*") if each.is_dir()})
    as_text = dataset.HivePartitioning(pa.schema([(key, pa.string()) for key in keys]))
    parts = dataset.dataset(source, format=form, partitioning=as_text)
    if len({frozenset(part.physical_schema.names) for part in parts.get_fragments()}) != 1:
        message = "is a folder, and not of Parquet files with the same columns. Name one table."
        raise InputError(Problem(message, file=str(source)))
    return parts
