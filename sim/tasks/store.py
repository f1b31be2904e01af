"""Finished tasks on disk, so that an interrupted study goes on where it stopped."""

import dataclasses
import hashlib
import io
import pickle
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from glob import glob
from pathlib import Path

from pydantic import BaseModel

from calibration.files.atomic import write_bytes
from equilibrium.errors import FairfleetError
from sim.tasks.fingerprint import UnknownInputError, code_version, fingerprint, is_ours

_ENTRY = re.compile(r"[0-9a-f]{24,64}\.task")
_NAME_DIGITS = 24
"""96 bits never collide in one folder, and Windows allows a path only 259 characters."""
_NUMPY_BUILDERS = {"dtype", "ndarray", "scalar", "_reconstruct", "_frombuffer"}
_CHECKSUM_BYTES = 32


class TaskStore:
    """A folder of results named by their inputs and the code. A damaged entry counts as missing."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        # Entries that appear later belong to this study, or to another that is still running.
        self._unused = set(filter(_ENTRY.fullmatch, glob("*.task", root_dir=folder)))  # noqa: PTH207

    def names(self, tasks: Sequence[object]) -> list[str | None]:
        """Name each task's entry, unless its result could go stale unnoticed."""
        digests: dict[int, str] = {}

        def digest(argument: object) -> str:  # tasks share large ones, such as a city
            if id(argument) not in digests:
                digests[id(argument)] = fingerprint(argument)
            return digests[id(argument)]

        def name(task: object) -> str | None:
            with suppress(UnknownInputError):
                if isinstance(task, partial):
                    task = (task.func, [*map(digest, task.args)], task.keywords)
                return f"{fingerprint((code_version(), task))[:_NAME_DIGITS]}.task"
            return None

        names = list(map(name, tasks))
        self._unused.difference_update(names)
        return names

    def load(self, name: str) -> list[object]:
        """Give the stored result in a list, which is empty if there is none."""
        with suppress(OSError, pickle.UnpicklingError):
            data = (self._folder / name).read_bytes()
            checksum, content = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            if checksum == _checksum(name, content):
                return [_DataUnpickler(io.BytesIO(content)).load()]
        return []

    def save(self, name: str, result: object) -> None:
        content = pickle.dumps(result)
        write_bytes(self._folder / name, _checksum(name, content) + content)

    def prune(self) -> None:
        """Delete the entries that the study just finished did not use."""
        for name in self._unused:
            with suppress(OSError):  # a backup tool may hold it; the next study tries again
                (self._folder / name).unlink()


class _DataUnpickler(pickle.Unpickler):
    """Builds arrays and Fairfleet's own records only: output folders get passed around."""

    def find_class(self, module: str, name: str) -> object:
        if module.partition(".")[0] == "numpy" and name in _NUMPY_BUILDERS:
            return super().find_class(module, name)
        if is_ours(module) and "." not in name:
            found = super().find_class(module, name)
            if isinstance(found, type) and is_ours(found.__module__) and _is_record(found):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is not a stored result")


def _is_record(kind: type) -> bool:
    return dataclasses.is_dataclass(kind) or issubclass(kind, BaseModel | FairfleetError)


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()
