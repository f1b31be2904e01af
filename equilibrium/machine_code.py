"""Where Numba keeps compiled functions between runs."""

import hashlib
import inspect
import multiprocessing
import re
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path

from numba.core.caching import FunctionCache

_IMPORT = re.compile(rb"^(?:from|import) ([\w.]+)", re.MULTILINE)


class CodeCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, which also notices edits to other files, and can do without a full disk.

    Machine code holds the constants and functions that it imports, but Numba looks only at the
    function's own file.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        file = Path(inspect.getfile(function))
        self._sources = _digest_with_imports(file, file.parents[function.__module__.count(".")])

    def _index_key(self, signature: object, codegen: object) -> tuple[object, ...]:
        return (*super()._index_key(signature, codegen), self._sources)

    def save_overload(self, signature: object, code: object) -> None:
        try:
            super().save_overload(signature, code)
        except OSError:
            say_uncached()


@cache
def say_uncached() -> None:
    if multiprocessing.parent_process() is None:  # the workers need not repeat it
        message = (
            "compiled code cannot be kept, so every start is slower. Set NUMBA_CACHE_DIR to a "
            "folder that you may write to, on a disk with room."
        )
        warnings.warn(message, stacklevel=1)


@cache
def _digest_with_imports(file: Path, root: Path) -> str:
    """Digest a module and all that it imports from its own packages, however indirectly."""
    sources, waiting = {}, [file]
    while waiting:
        if (each := waiting.pop()) not in sources:
            sources[each] = each.read_bytes()
            for name in _IMPORT.findall(sources[each]):
                waiting += _files_of(name.decode(), root)
    return hashlib.sha256(b"".join(sources[each] for each in sorted(sources))).hexdigest()


@cache
def _files_of(module: str, root: Path) -> list[Path]:
    """Give a module's file. Any module of a package may have been imported from it."""
    if module.partition(".")[0] not in ("equilibrium", "calibration", "sim"):
        return []
    path = root.joinpath(*module.split("."))
    return [each for each in (path.with_suffix(".py"), *path.glob("*.py")) if each.is_file()]
