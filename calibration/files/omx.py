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


def read_omx(
    path: Path, *, matrices: Sequence[str] = (), lookup: str | None = None
) -> pd.DataFrame:
    """Add up `matrices`, with the ids of `lookup`. Either may be left out if the file has one.

    A cell that the file marks as missing is NaN.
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
            total = sum(map(_values, _chosen(data, matrices, "matrices")), start=np.zeros((1, 1)))
            ids = _ids(arrays("lookup"), lookup, len(total), path)
    except InputError as error:
        raise error.in_file(str(path)) from None
    except (OSError, ValueError, TypeError, KeyError) as error:
        message = f"cannot be read as OMX ({error}). Export it again."
        raise InputError(Problem(message, file=str(path))) from None
    if len(wrong := np.argwhere((total < 0) | np.isinf(total))):
        row, column = wrong[0]
        message = f"must be finite and not negative, but is {total[row, column]:g}."
        raise InputError(Problem(message, f"from {ids[row]} to {ids[column]}", str(path)))
    return pd.DataFrame(total, index=ids, columns=ids)


def _chosen(arrays: dict[str, Any], names: Sequence[str], key: str) -> list[Any]:
    if not names and len(arrays) > 1:
        raise InputError(Problem(f"holds {first_few(arrays, most=30)}. Choose with '{key}'."))
    for name in names:
        if name not in arrays:
            raise InputError(
                Problem(f"there is no {quoted(name)}. {suggestion(name, arrays)}", key)
            )
    return [arrays[name] for name in dict.fromkeys(names or arrays)]


def _values(matrix: Any) -> Floats:  # noqa: ANN401 (h5py has no types)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(Problem(f"{matrix.name} is not square. Give trips between zones."))
    limits.MATRIX_ZONES.check(matrix.shape[0])
    values = matrix[()]
    missing = np.isin(values, np.asarray(matrix.attrs.get("NA", ())).astype(values.dtype))
    return np.where(missing, np.nan, values.astype(float))


def _ids(lookups: dict[str, Any], lookup: str | None, count: int, path: Path) -> list[str]:
    if not lookups and lookup is None:
        message = f"has no lookup of ids, so its zones are taken to be 1 to {count:,}."
        warnings.warn(f"{path}: {message}", InputWarning, stacklevel=3)
        return [str(n + 1) for n in range(count)]
    (chosen,) = _chosen(lookups, [lookup] if lookup else [], "lookup")
    cells = chosen[()].tolist() if chosen.shape == (count,) else []
    ids = [
        tidy_name(c.decode() if isinstance(c, bytes) else str(c).removesuffix(".0")) for c in cells
    ]
    if len(set(ids)) != count:
        message = f"{chosen.name} does not give each of the {count:,} zones an id. Name another."
        raise InputError(Problem(message, "lookup"))
    return ids
