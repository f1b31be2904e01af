"""Tasks as bytes for another process, with a user's rules as they are in this one.

Pickle sends a function by name. A worker would then run the copy that it imported earlier, or
the file as it has been edited since, or find no such module. So rules travel as code.
"""

import io
import pickle
import site
import sys
import sysconfig
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from inspect import getattr_static
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from equilibrium.errors import InputError, Problem
from sim.tasks.fingerprint import is_ours
from sim.world.rules import Rules

_CANNOT_PICKLE = (pickle.PicklingError, TypeError, AttributeError, ValueError, RuntimeError)
_CACHED_FUNCTION = type(cache(len))
_REGISTRY = threading.Lock()
"""Cloudpickle has one list of modules to send as code, for all threads."""


class Packer:
    """Packs the tasks of one stage, and each rule only once."""

    def __init__(self) -> None:
        self._rules: dict[int, tuple[object, _SentRule]] = {}

    def pack(self, task: object) -> bytes:
        def reduced(value: object) -> object:
            if type(value) is not Rules:
                return None
            return Rules, tuple(self._sent(kind, rule) for kind, rule in vars(value).items())

        return _dumps(task, reduced)

    def _sent(self, kind: str, rule: object) -> "_SentRule | None":
        if rule is None:
            return None
        if id(rule) not in self._rules:
            place = f"the {kind} rule"
            self._rules[id(rule)] = rule, _SentRule(place, _packed_rule(place, rule))
        return self._rules[id(rule)][1]


class _SentRule:
    """Unpacked when first called. On its way back with a result, it stays packed."""

    def __init__(self, place: str, packed: bytes) -> None:
        self._place, self._packed = place, packed
        self._rule: Callable[[object], object] | None = None

    def __reduce__(self) -> tuple[type, tuple[str, bytes]]:
        return _SentRule, (self._place, self._packed)

    def __call__(self, view: object) -> object:
        if self._rule is None:
            try:
                self._rule = pickle.loads(self._packed)
            except ImportError as error:
                message = f"a worker lacks a module that it needs ({error}). Install it there."
                raise InputError(Problem(message, self._place)) from None
        return self._rule(view)


def _packed_rule(place: str, rule: object) -> bytes:
    try:
        with _own_modules_as_code():
            return _dumps(rule, _uncached)
    except _CANNOT_PICKLE as error:
        cause = f"cannot be sent to other processes as it is ({error})"
    try:
        by_name: bytes = cloudpickle.dumps(rule)
    except _CANNOT_PICKLE:
        raise InputError(Problem(f"{cause}. Use Workers(jobs=1).", place)) from None
    warnings.warn(
        f"{place} {cause}, so each worker imports it from its file. Changes that were made in "
        "this process alone do not reach them. If there are any, use Workers(jobs=1).",
        stacklevel=1,
    )
    return by_name


def _uncached(value: Any) -> object:  # noqa: ANN401
    """Send a function under `functools.cache` as code too, which cloudpickle does not."""
    is_cached = isinstance(value, _CACHED_FUNCTION)
    if is_cached and _is_the_users(value.__module__, sys.modules.get(value.__module__)):
        return _cached, (value.__wrapped__, value.cache_parameters())
    return None


def _cached(function: Callable[..., object], options: dict[str, Any]) -> object:
    return lru_cache(**options)(function)


def _dumps(value: object, reduced: Callable[[object], object]) -> bytes:
    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, each: object) -> object:
            return reduced(each) or super().reducer_override(each)

    stream = io.BytesIO()
    Pickler(stream).dump(value)
    return stream.getvalue()


@contextmanager
def _own_modules_as_code() -> Iterator[None]:
    with _REGISTRY:
        listed = cloudpickle.list_registry_pickle_by_value()
        own = [m for name, m in _modules().items() if name not in listed and _is_the_users(name, m)]
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)


def _is_the_users(name: str, module: object) -> bool:
    """Tell a user's own file from Python's, an installed library's and Fairfleet's."""
    file = getattr_static(module, "__file__", None)
    if not isinstance(file, str) or getattr_static(module, "__name__", None) != name:
        return False
    is_installed = file.startswith(_libraries()) or "site-packages" in Path(file).parts
    return file.endswith(".py") and not (is_installed or is_ours(name) or name == "fairfleet")


@cache
def _libraries() -> tuple[str, ...]:
    return (sysconfig.get_path("stdlib"), *site.getsitepackages())


def _modules() -> dict[str, ModuleType]:
    return {name: each for name, each in sys.modules.copy().items() if type(each) is ModuleType}


class Imports:
    """Notices when workers that started earlier would no longer import what this process has."""

    def __init__(self) -> None:
        self._specs: dict[str, object] = {}
        self._path: list[str] = []

    def have_changed(self) -> bool:
        """Since the last call. Reloading a module gives it a new spec."""
        specs = {name: vars(module).get("__spec__") for name, module in _modules().items()}
        reloaded = any(specs.get(name, old) is not old for name, old in self._specs.items())
        moved = self._path != sys.path
        self._specs, self._path = self._specs | specs, list(sys.path)
        return reloaded or moved
