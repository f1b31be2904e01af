"""A digest of a task's inputs, and of the code that would run it."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache, partial
from importlib.metadata import version
from pathlib import Path
from types import FunctionType

import numpy as np
from pydantic import BaseModel

from equilibrium.model.city import City

PACKAGES = ("equilibrium", "calibration", "sim")
_LIBRARIES = ("numpy", "scipy", "numba", "simpy", "networkx")


class UnknownInputError(TypeError):
    """An input, such as a user's own rule, could change without its digest changing."""


def fingerprint(value: object) -> str:
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(len(part).to_bytes(8, "big") + part)
    return digest.hexdigest()


@cache
def code_version() -> str:
    """Digest the source itself, so that even an unreleased edit retires stored results."""
    return fingerprint([source_digest(Path(__file__).parents[2]), *map(version, _LIBRARIES)])


def source_digest(root: Path) -> str:
    """Digest the modules alike on every system, whatever its line ends and its order of files."""
    files = (path.relative_to(root) for name in PACKAGES for path in (root / name).rglob("*.py"))
    # Editors, Jupyter and macOS leave hidden copies beside the modules.
    names = sorted(name for file in files if "/." not in (name := file.as_posix()))
    return fingerprint([(root / name).read_bytes().replace(b"\r\n", b"\n") for name in names])


def is_ours(module: str) -> bool:
    return module.partition(".")[0] in PACKAGES


def _parts(value: object) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if value is None or isinstance(value, str | int | float | complex | np.generic | Path):
        yield repr(value).encode()
    elif isinstance(value, City):
        yield _of_a_city(value)
        yield from _parts([each for each in _members(value) if isinstance(each, np.ndarray)])
    elif isinstance(value, bytes):
        yield value
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif (
        isinstance(value, FunctionType)
        and is_ours(value.__module__)
        and "<" not in value.__qualname__
    ):
        yield f"{value.__module__}.{value.__qualname__}".encode()
    else:
        members = _members(value)
        yield str(len(members)).encode()
        for member in members:
            yield from _parts(member)


@lru_cache(maxsize=8)
def _of_a_city(city: City) -> bytes:
    """Digest once what cannot change: every task holds its city's lines and outlines."""
    return fingerprint(_members(city)).encode()


def _members(value: object) -> list[object]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if is_ours(type(value).__module__):
        if isinstance(value, BaseModel):
            return [member for _, member in value]
        if dataclasses.is_dataclass(value):
            return [getattr(value, field.name) for field in dataclasses.fields(value)]
    raise UnknownInputError(type(value).__name__)
