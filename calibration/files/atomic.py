"""Writes that happen whole or not at all."""

import contextlib
import errno
import os
import re
import secrets
import shutil
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from calibration.files.faults import refusal
from equilibrium.errors import InputError

_CAUSES = {
    errno.EACCES: "permission is denied. If it is open, as in Excel, close it.",
    errno.ENOSPC: "the disk is full. Free some space.",
    errno.EISDIR: "a folder has that name. Move it.",
}
_WINDOWS_MAX_PATH = 259
_PAUSES_S = (0.02, 0.1, 0.4)
"""A virus scanner or a sync tool holds a new file for a moment."""
_QUIET_WAIT_S = 5.0
_NO_LOCKS = (errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)
_HIDDEN = re.compile(r"[/\\]\.fairfleet(?:[/\\].*)?$")
_SCRATCH = re.compile(
    r"(?:\.fairfleet[/\\]draft-|\.building-)[0-9a-f]{6}(?:\.lock|[/\\](?:new|old)\b)?[/\\]?"
)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8, with line ends as they are in `text`."""
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def write_bytes(path: Path, data: bytes) -> None:
    """Replace `path` in one step, making its folders. After a failure the old file is intact."""
    make_folder(path.parent)
    target = Path(os.path.realpath(path))  # so that a link stays a link
    draft = target.parent / f".{secrets.token_hex(4)}.part"
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        with contextlib.suppress(OSError):  # there may be no old file, or no modes on this disk
            shutil.copymode(target, draft)
        _patiently(draft.replace, target)
    except OSError as error:
        raise explained(error, path) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def make_folder(folder: Path) -> None:
    refuse_file_in_the_way(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise explained(error, folder) from None


def refuse_file_in_the_way(folder: Path) -> None:
    if file := next(filter(os.path.isfile, (folder, *folder.parents)), None):
        message = "is a file, where a folder is needed. Move it, or choose another folder."
        raise refusal(message, file=file)


@contextlib.contextmanager
def locked(file: Path, *, guarding: Path) -> Iterator[None]:
    """Wait for a turn at the folder `guarding`. The system frees the lock of a killed process."""
    try:
        lock = _acquired(file, _QUIET_WAIT_S)
    except Timeout:
        message = f"{guarding}: another run is writing here. Waiting for it, or for Ctrl-C."
        warnings.warn(message, stacklevel=1)
        lock = _acquired(file, timeout=-1)
    try:
        yield
    finally:
        lock.release()


def _acquired(file: Path, timeout: float) -> BaseFileLock:
    lock: BaseFileLock = FileLock(file)
    try:
        lock.acquire(timeout)
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        # Some network drives have no locks. There, a file's mere presence is one.
        lock = SoftFileLock(file.with_suffix(".held"))
        lock.acquire(timeout)
    return lock


@contextlib.contextmanager
def scratch_folder(parent: Path, prefix: str) -> Iterator[Path]:
    """Give a new folder in `parent`, and delete it afterwards, with any that killed runs left.

    Unlike `tempfile`'s it inherits the parent's permissions. On Windows, files made in a private
    folder stay private after they are moved out, and colleagues cannot open them.
    """
    folder = parent / f"{prefix}{secrets.token_hex(3)}"
    try:
        with locked(_lock_of(folder), guarding=parent):
            folder.mkdir()
            yield folder
    except OSError as error:
        raise explained(error, Path(error.filename or parent)) from None
    except InputError as error:
        shown = (
            replace(each, message=as_published(each.message), file=as_published(each.file))
            for each in error.problems
        )
        raise InputError(*shown) from None
    finally:
        _discard(folder)
    for other in parent.glob(prefix + "[0-9a-f]" * 6):
        with contextlib.suppress(OSError):  # a Timeout is one: that run is still going
            _acquired(_lock_of(other), timeout=0).release()
            _discard(other)


def _lock_of(scratch: Path) -> Path:
    return scratch.with_name(f"{scratch.name}.lock")


def _discard(scratch: Path) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    with contextlib.suppress(OSError):
        _lock_of(scratch).unlink()


def _patiently(rename: Callable[[Path], object], target: Path) -> None:
    for pause in _PAUSES_S:
        with contextlib.suppress(PermissionError):
            rename(target)
            return
        time.sleep(pause)
    rename(target)


def move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Move each file to a name that is free by then. After a failure, all are back in place."""
    started = []
    try:
        for source, target in moves:
            make_folder(target.parent)
            started.append((source, target))
            try:
                _patiently(source.replace, target)
            except OSError as error:
                if error.errno != errno.EXDEV:
                    raise
                shutil.move(source, target)  # a subfolder is a link to another disk
    except BaseException:  # Ctrl-C too
        for source, target in reversed(started):
            if os.path.lexists(target) and not os.path.lexists(source):
                shutil.move(target, source)
        raise


def refuse_if_open(file: Path) -> None:
    """Find out, without changing it, whether another program keeps `file` from being replaced."""
    try:
        _patiently(file.rename, file)  # Windows refuses even this while Excel has the file
    except OSError as error:
        raise explained(error, file) from None


def as_published(text: str) -> str:
    """Name the files of a scratch folder by where they will be. Users never see that folder."""
    return _SCRATCH.sub("", text)


def explained(error: OSError, path: Path) -> InputError:
    """Say why `path` cannot be written. For a hidden file, name the folder that users know."""
    if error.errno == errno.ENOMEM:  # no other folder would help
        raise MemoryError from error
    cause = _CAUSES.get(error.errno or 0)
    tried = (error.filename, error.filename2)
    longest = max((len(str(Path(name).absolute())) for name in tried if name), default=0)
    # Windows reports a path that is too long as one that it cannot find.
    if error.errno == errno.ENOENT and longest > _WINDOWS_MAX_PATH - len("/name8.3.ext"):
        cause = f"a path of {longest} characters is too long for Windows. Turn on long paths."
    said = f"{cause} Or choose" if cause else f"{str(error.strerror or error).lower()}. Choose"
    shown = _HIDDEN.sub("", as_published(str(path)))
    return refusal(f"cannot be written: {said} another folder.", file=shown)
