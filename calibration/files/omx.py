"""Open Matrix (OMX) files, in which travel models exchange their matrices."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calibration.files import limits
from calibration.files.spellings import quoted, tidy_name
from calibration.files.text import InputWarning, read_bytes
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem, suggestion
from equilibrium.phrases import first_few

_NAME_BOTH = "Name both sides' ids, as 'lookup: [rows, columns]'."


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
    try:
        import h5py
    except ImportError:
        message = "reading OMX needs the extra 'omx'. Install it: pip install 'fairfleet[omx]'"
        raise InputError(Problem(message, file=str(path))) from None

    def arrays(group: str) -> dict[str, Any]:
        """List those that the file itself holds: HDF5 can also point at other files."""
        if not isinstance(file.get(group, getlink=True), h5py.HardLink):
            return {}
        home = file[group]
        own = {n: home[n] for n in home if isinstance(home.get(n, getlink=True), h5py.HardLink)}
        datasets = {n: each for n, each in own.items() if isinstance(each, h5py.Dataset)}
        return {n: each for n, each in datasets.items() if not (each.external or each.is_virtual)}

    try:
        with h5py.File(io.BytesIO(read_bytes(path)), "r") as file:
            if not (data := arrays("data")):
                raise InputError(Problem("has no matrix under /data. Export it again as OMX."))
            chosen = _chosen(data, matrices, "matrices")
            names = [lookup] if isinstance(lookup, str) else list(lookup or ())
            rows, columns = _labels(arrays("lookup"), names, _shape(chosen), path)
            total, blanks = np.zeros(chosen[0].shape), np.zeros(chosen[0].shape, dtype=np.int16)
            for matrix in chosen:
                values = _values(matrix, rows, columns)
                total += np.nan_to_num(values)
                blanks += np.isnan(values)
    except InputError as error:
        raise error.in_file(str(path)) from None
    except (OSError, ValueError, TypeError, KeyError) as error:
        message = f"cannot be read as OMX ({error}). Export it again."
        raise InputError(Problem(message, file=str(path))) from None
    total[blanks >= (len(chosen) if blank_is_zero else 1)] = np.nan
    return pd.DataFrame(total, index=rows, columns=columns)


def _chosen(arrays: dict[str, Any], names: Sequence[str], key: str) -> list[Any]:
    if not names and len(arrays) > 1:
        raise InputError(Problem(f"holds {first_few(arrays, most=30)}. Choose with '{key}'."))
    for name in names:
        if name not in arrays:
            raise InputError(
                Problem(f"there is no {quoted(name)}. {suggestion(name, arrays)}", key)
            )
    return [arrays[name] for name in dict.fromkeys(names or arrays)]


def _shape(matrices: list[Any]) -> tuple[int, int]:
    first = matrices[0]
    for matrix in matrices:
        if matrix.ndim != 2:
            raise InputError(Problem(f"{matrix.name} is no matrix. Give trips between zones."))
        if matrix.shape != first.shape:
            raise InputError(Problem(f"{first.name} and {matrix.name} differ in size. Keep one."))
    limits.MATRIX_ZONES.check(max(first.shape))
    return first.shape[0], first.shape[1]


def _values(matrix: Any, rows: list[str], columns: list[str]) -> Floats:  # noqa: ANN401 (no types)
    stored = matrix[()]
    marks = np.asarray(matrix.attrs.get("NA", ())).astype(float)
    with np.errstate(over="ignore"):  # a mark such as 1e20 differs with the precision of the cells
        marks = marks.astype(stored.dtype) if stored.dtype.kind == "f" else marks
    values = np.where(np.isin(stored, marks), np.nan, stored.astype(float))
    if len(wrong := np.argwhere((values < 0) | np.isinf(values))):
        row, column = wrong[0]
        message = (
            f"must be finite and not negative, but is {values[row, column]:g} in {matrix.name}."
        )
        raise InputError(Problem(message, f"from {rows[row]} to {columns[column]}"))
    return values


def _labels(
    lookups: dict[str, Any], names: list[str], shape: tuple[int, int], path: Path
) -> tuple[list[str], list[str]]:
    """Give the ids of the rows and of the columns. A lookup's DIM says that it is of one side."""
    side = {name: _side(each) for name, each in lookups.items()}
    pair = sorted((name for name in side if side[name] is not None), key=lambda n: side[n] or 0)
    if len(names) < 2 and [side[name] for name in pair] == [0, 1] and set(names or side) <= {*pair}:
        names = pair
    if len(names) < 2 and shape[0] != shape[1]:
        raise InputError(Problem(f"is not square. {_NAME_BOTH}"))
    if not lookups and not names:
        message = f"has no lookup of ids, so its zones are taken to be 1 to {shape[0]:,}."
        warnings.warn(f"{path}: {message}", InputWarning, stacklevel=3)
        return ([str(n + 1) for n in range(shape[0])],) * 2
    chosen = _chosen(lookups, names, "lookup")
    rows, columns = _ids(chosen[0]), _ids(chosen[-1])
    reordered = (ids != rows and sorted(ids) == sorted(rows) for ids in map(_ids, lookups.values()))
    if len(names) < 2 and ({0, 1} <= set(side.values()) or any(reordered)):
        message = f"its rows and columns may differ, since it has {first_few(lookups)}."
        raise InputError(Problem(f"{message} {_NAME_BOTH} They may be the same."))
    if len(chosen) > 1 and (side[names[0]] == 1 or side[names[1]] == 0):
        raise InputError(Problem("the file has these the other way round. Swap them.", "lookup"))
    for ids, count in zip((rows, columns), shape, strict=True):
        if not len(ids) == len(set(ids)) == count:
            message = f"does not give each of the {count:,} zones an id of its own. Name another."
            raise InputError(Problem(message, "lookup"))
    return rows, columns


def _side(lookup: Any) -> int | None:  # noqa: ANN401
    found = [np.ravel(lookup.attrs[key])[0] for key in lookup.attrs if key.upper() == "DIM"]
    return int(found[0]) if found and int(found[0]) in (0, 1) else None


def _ids(lookup: Any) -> list[str]:  # noqa: ANN401
    is_list = lookup.ndim == 1 and lookup.size <= limits.MATRIX_ZONES.most
    return [
        tidy_name(each.decode() if isinstance(each, bytes) else str(each).removesuffix(".0"))
        for each in (lookup[()].tolist() if is_list else ())
    ]
