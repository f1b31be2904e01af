"""Array types, and a typed way to compile a hot loop."""

from collections.abc import Callable, Iterable
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., object])

# Once it has freed a block this large, glibc keeps freed memory. Otherwise it hands each large
# temporary array back to the system, which takes a third of a large city's time.
np.empty(30_000_000, dtype=np.uint8)


def compiled(function: _Function) -> _Function:
    """Compile with Numba on first use, and keep the machine code on disk if there is a place."""
    import numba

    from equilibrium.machine_code import CodeCache, say_uncached

    dispatcher = numba.njit(error_model="numpy")(function)
    try:
        dispatcher._cache = CodeCache(function)  # as `cache=True` does, which takes no other class
    except RuntimeError:  # neither the installation nor the user's cache folder can be written
        say_uncached()
    return cast("_Function", dispatcher)


def ratio(top: Floats | float, bottom: Floats | float, *, otherwise: float = 0.0) -> Floats:
    """Divide, giving `otherwise` where `bottom` is zero."""
    result = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    np.divide(top, bottom, out=result, where=bottom != 0)
    return result


def spread(given: float | dict[str, float], names: Iterable[str]) -> Floats:
    """Give one number for each name. A name that a mapping leaves out gets zero."""
    return np.array([given.get(name, 0.0) if isinstance(given, dict) else given for name in names])


def finite(value: float) -> float | None:
    """Give a plain float, or None for what JSON cannot hold."""
    return float(value) if np.isfinite(value) else None


def per(total: float, count: float) -> float | None:
    """Divide, giving None for a mean over nobody."""
    return finite(total / count) if count > 0 else None


def by_name(names: Iterable[str], values: Floats) -> dict[str, float | None]:
    return dict(zip(names, map(finite, values), strict=True))


def labelled(names: Iterable[str], values: Floats) -> dict[str, float]:
    """Name values that are known to be finite."""
    return dict(zip(names, values.tolist(), strict=True))
