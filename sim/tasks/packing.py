"""Tasks as bytes for another process, with a user's own code as it is in this one.

Pickle sends a function by name. A worker would then run the copy that it imported earlier, or
the file as it has been edited since, or find no such module. So a user's modules travel as code.
"""

import io
import pickle
import site
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import cache, lru_cache
from types import ModuleType
from typing import Any

import cloudpickle

from calibration.files.faults import refusing
from sim.tasks.fingerprint import is_ours

_CANNOT_PICKLE = (pickle.PicklingError, TypeError, AttributeError, ValueError, RuntimeError)
_LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages())
_CACHED_FUNCTION = type(cache(len))
_REGISTRY = threading.Lock()
"""Cloudpickle has one list of modules to send as code, for all threads."""


def packed(tasks: Iterable[object]) -> Iterator[bytes]:
    own = {name: module for name, module in sys.modules.copy().items() if _is_own(name, module)}
    message = "your code cannot be sent to other processes ({}). Use Workers(jobs=1)."
    for task in tasks:
        stream = io.BytesIO()
        with _REGISTRY, ExitStack() as registered, refusing(message, *_CANNOT_PICKLE):
            for name in own.keys() - cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(own[name])
                registered.callback(cloudpickle.unregister_pickle_by_value, own[name])
            _Pickler(stream).dump(task)
        yield stream.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Sends a function under `functools.cache` as code too, which cloudpickle does not."""

    def reducer_override(self, value: Any) -> object:  # noqa: ANN401
        is_cached = isinstance(value, _CACHED_FUNCTION)
        if is_cached and _is_own(value.__module__, sys.modules.get(value.__module__)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., object], options: dict[str, Any]) -> object:
    return lru_cache(**options)(function)


def _is_own(name: str, module: object) -> bool:
    """Tell a user's own file from Python's, an installed library's and Fairfleet's."""
    if type(module) is not ModuleType or module.__name__ != name:
        return False
    file = vars(module).get("__file__") or ""
    is_installed = file.startswith(_LIBRARIES) or "site-packages" in file
    return file.endswith(".py") and not (is_installed or is_ours(name) or name == "fairfleet")
