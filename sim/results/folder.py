"""An output folder that loses nothing: not other results, and not the user's own files."""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from pydantic import BaseModel, ValidationError

from calibration.files import atomic
from calibration.files.faults import refusal
from equilibrium.errors import InputError, Problem

_OURS = ".fairfleet"
_EARLIER = "earlier"
_LAST = "results.json"
_RELATIVE_PATH = re.compile(r"^((?:city|streets): ['\"]?)(\.\./)", re.MULTILINE)


class _Manifest(BaseModel):
    """Which study the folder's results belong to, and the digests of the files that it wrote."""

    format_version: int = 1
    study: str = ""
    files: dict[str, list[str]] = {}


class OutputFolder:
    """Files are drafted out of sight, and moved in only when all of them are ready.

    `study` identifies the inputs; None means those of the results already there. Results of
    other inputs, and files edited since, are first moved to `earlier/N`. Runs that share
    the folder take turns to move their files in.
    """

    def __init__(self, path: Path, study: str | None) -> None:
        self.path, self._study, self._hidden = path, study, path / _OURS
        self.task_store = self._hidden / "tasks"
        self.moved_to: Path | None = None
        self._results_seen = self._manifest().files.get(_LAST)

    def check(self, names: Iterable[str]) -> None:
        """Refuse, before any work is done, to replace files that are open or are not ours."""
        with ExitStack() as turn:
            with suppress(OSError):  # a read-only folder, in which no run is publishing
                if self._hidden.is_dir():
                    turn.enter_context(atomic.locked(self._hidden / "lock", guarding=self.path))
            self._check(names)

    def _check(self, names: Iterable[str]) -> None:
        paths = [self.path / name for name in names]
        for folder in {self.path, *(path.parent for path in paths)}:
            atomic.refuse_file_in_the_way(folder)
        ours = {self.path / name for name in self._manifest().files}
        message = "was not written by Fairfleet, so it is kept. Move it, or choose another --out."
        foreign = [path for path in paths if path not in ours and os.path.lexists(path)]
        if foreign and self._study is not None:
            raise InputError(*(Problem(message, file=str(path)) for path in foreign))
        for path in sorted(filter(os.path.isfile, paths if self._study is None else ours)):
            atomic.refuse_if_open(path)

    @contextmanager
    def drafting(self) -> Iterator[Path]:
        """Give an empty folder to write in. If nothing goes wrong, its files are then published."""
        atomic.make_folder(self._hidden)
        with atomic.scratch_folder(self._hidden, "draft-") as draft:
            yield draft
            with atomic.locked(self._hidden / "lock", guarding=self.path):
                self._publish(draft)

    def _publish(self, draft: Path) -> None:
        files = {
            path.relative_to(draft).as_posix(): path for path in draft.rglob("*") if path.is_file()
        }
        self._check(files)
        old = self._manifest()
        if self._study is None and old.files.get(_LAST) != self._results_seen:
            message = "got new results from another run meanwhile. Run this command again."
            raise refusal(message, file=self.path)
        study = old.study if self._study is None else self._study
        present = [name for name in old.files if (self.path / name).is_file()]
        redrawn = [name for name in files if (self.path / name).is_file()]
        touched = redrawn if self._study is None else present
        edited = [n for n in touched if not _is_as_written(self.path / n, old.files.get(n, []))]
        kept = touched if study != old.study else edited
        numbered = (self.path / _EARLIER / str(number) for number in count(1))
        earlier = next(folder for folder in numbered if not folder.exists())
        for name in redrawn:
            with suppress(OSError):  # there may be no modes on this disk
                shutil.copymode(self.path / name, files[name])

        # results.json leaves first and comes last: while it is there, the folder is whole.
        moves = [
            (self.path / name, earlier / name if name in kept else draft / f".{number}")
            for number, name in enumerate(sorted(touched, key=lambda name: name != _LAST))
        ]
        moves += [(files[n], self.path / n) for n in sorted(files, key=lambda n: n == _LAST)]
        new = {name: [_digest(path)] for name, path in files.items()}
        # Claim both versions of every file first, so that a crash halfway leaves none foreign.
        self._save(old.study, {n: old.files.get(n, []) + new.get(n, []) for n in {*present, *new}})
        try:
            if kept:
                OutputFolder(earlier, None)._save(old.study, old.files)
            atomic.move_all(moves)
        except BaseException:
            if not any((earlier / name).exists() for name in kept):
                shutil.rmtree(earlier, ignore_errors=True)
                with suppress(OSError):
                    earlier.parent.rmdir()
                self._save(old.study, old.files)
            raise
        self._save(study, {name: old.files[name] for name in set(present) - set(touched)} | new)
        self.moved_to = earlier if kept else None
        for name in kept:
            if name.endswith(".yaml") and _is_as_written(earlier / name, old.files.get(name, [])):
                # Two folders deeper, a scenario must look two folders higher for its city.
                text = (earlier / name).read_text("utf-8")
                atomic.write_text(earlier / name, _RELATIVE_PATH.sub(r"\1../../\2", text))

    def _manifest(self) -> _Manifest:
        try:
            found = _Manifest.model_validate_json((self._hidden / "manifest.json").read_bytes())
        except (OSError, ValidationError):
            return _Manifest()
        inside = {
            n: d for n, d in found.files.items() if not Path(n).anchor and ".." not in Path(n).parts
        }
        return found.model_copy(update={"files": inside})

    def _save(self, study: str, files: dict[str, list[str]]) -> None:
        manifest = _Manifest(study=study, files=dict(sorted(files.items())))
        atomic.write_text(self._hidden / "manifest.json", json.dumps(manifest.model_dump()))


def _is_as_written(path: Path, digests: list[str]) -> bool:
    if _digest(path) in digests:
        return True
    # Git on Windows changes line ends, which is no edit.
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest() in digests


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
