"""Open Matrix (OMX) files, in which travel models exchange their matrices."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calibration.files import limits
from calibration.files.faults import refusal, refusing
from calibration.files.spellings import quoted, tidy_name
from calibration.files.text import read_bytes, warn
from equilibrium.arrays import Floats
from equilibrium.errors import suggestion
from equilibrium.phrases import first_few

_UNREADABLE = "cannot be read as OMX ({}). Export it again."
_NAME_BOTH = "Name both sides' ids, as 'lookup: [rows, columns]'. They may be the same."


def read_omx(
    path: Path,
    *,
    matrices: Sequence[str] = (),
    lookup: str | Sequence[str] | None = None,
    blank_is_zero: bool = False,
) -> pd.DataFrame:
    """Add up `matrices`, with the ids of `lookup`. Either may be left out if the file has one.

    Two lookups are those of the rows and of the columns. A cell that is missing in any matrix is
    NaN; with `blank_is_zero`, only one that is missing in all of them.
    """
    message = "reading OMX needs the extra 'omx'. Install it: pip install 'fairfleet[omx]'"
    with refusing(message, ImportError, file=path):
        import h5py

    def arrays(group: str) -> dict[str, Any]:
        """List those that the file itself holds: HDF5 can also point at other files."""
        found: dict[str, Any] = {}
        file.visititems(found.__setitem__)  # which follows no links
        return {
            name.removeprefix(group): each
            for name, each in found.items()
            if name.startswith(group) and isinstance(each, h5py.Dataset)
            if not (each.external or each.is_virtual)
        }

    with (
        refusing(_UNREADABLE, OSError, ValueError, TypeError, KeyError, file=path),
        h5py.File(io.BytesIO(read_bytes(path)), "r") as file,
    ):
        chosen = _chosen(arrays("data/"), matrices, "matrices")
        if not chosen or chosen[0].ndim != 2:
            raise refusal("has no matrix under /data. Export it again as OMX.")
        if len({each.shape for each in chosen}) > 1:
            raise refusal("these differ in size. Keep one.", "matrices")
        limits.MATRIX_ZONES.check(max(shape := chosen[0].shape))
        names = [lookup] if isinstance(lookup, str) else list(lookup or ())
        rows, columns = _labels(arrays("lookup/"), names, shape, path)
        total, blanks = np.zeros(shape), np.zeros(shape, dtype=np.int16)
        for matrix in chosen:
            values = _values(matrix, rows, columns)
            total += np.nan_to_num(values)
            blanks += np.isnan(values)
    total[blanks >= (len(chosen) if blank_is_zero else 1)] = np.nan
    return pd.DataFrame(total, index=rows, columns=columns)


def _chosen(arrays: dict[str, Any], names: Sequence[str], key: str) -> list[Any]:
    if not names and len(arrays) > 1:
        raise refusal(f"holds {first_few(arrays, most=30)}. Choose with '{key}'.")
    for name in names:
        if name not in arrays:
            raise refusal(f"there is no {quoted(name)}. {suggestion(name, arrays)}", key)
    return [arrays[name] for name in dict.fromkeys(names or arrays)]


def _values(matrix: Any, rows: list[str], columns: list[str]) -> Floats:  # noqa: ANN401 (no types)
    stored = matrix[()]
    marks = np.asarray(matrix.attrs.get("NA", ())).astype(float)
    with np.errstate(over="ignore"):  # a mark such as 1e20 differs with the precision of the cells
        marks = marks.astype(stored.dtype) if stored.dtype.kind == "f" else marks
    values = np.where(np.isin(stored, marks), np.nan, stored.astype(float))
    if len(wrong := np.argwhere((values < 0) | np.isinf(values))):
        row, column = wrong[0]
        found = f"but is {values[row, column]:g} in {matrix.name}."
        place = f"from {rows[row]} to {columns[column]}"
        raise refusal(f"must be finite and not negative, {found}", place)
    return values


def _labels(
    lookups: dict[str, Any], names: list[str], shape: tuple[int, int], path: Path
) -> tuple[list[str], list[str]]:
    """Give the ids of the rows and of the columns. A lookup's DIM says that it is of one side."""
    if len(names) < 2 and shape[0] != shape[1]:
        raise refusal(f"is not square. {_NAME_BOTH}")
    if not lookups and not names:
        warn(path, f"has no lookup of ids, so its zones are taken to be 1 to {shape[0]:,}.")
        return ([str(n + 1) for n in range(shape[0])],) * 2
    side = {
        name: int(np.ravel(value)[0])
        for name, each in lookups.items()
        for key, value in each.attrs.items()
        if key.upper() == "DIM"
    }
    chosen = _chosen(lookups, names, "lookup")
    rows, columns = _ids(chosen[0]), _ids(chosen[-1])
    reordered = (ids != rows and sorted(ids) == sorted(rows) for ids in map(_ids, lookups.values()))
    if len(names) < 2 and ({0, 1} <= set(side.values()) or any(reordered)):
        raise refusal(f"its rows and columns may differ: it has {first_few(lookups)}. {_NAME_BOTH}")
    if len(chosen) > 1 and (side.get(names[0]) == 1 or side.get(names[1]) == 0):
        raise refusal("the file has these the other way round. Swap them.", "lookup")
    for ids, count in zip((rows, columns), shape, strict=True):
        if not len(ids) == len(set(ids)) == count:
            message = f"does not give each of the {count:,} zones an id of its own. Name another."
            raise refusal(message, "lookup")
    return rows, columns


def _ids(lookup: Any) -> list[str]:  # noqa: ANN401
    is_list = lookup.ndim == 1 and lookup.size <= limits.MATRIX_ZONES.most
    return [
        tidy_name(each.decode() if isinstance(each, bytes) else str(each).removesuffix(".0"))
        for each in (lookup[()].tolist() if is_list else ())
    ]
