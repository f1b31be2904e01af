"""Writes that happen whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
from pathlib import Path

from equilibrium.errors import InputError, Problem

_CAUSES = {
    errno.EACCES: "permission is denied. Close it if it is open, or choose another folder.",
    errno.EPERM: "permission is denied. Choose another folder.",
    errno.EROFS: "the disk is read-only. Choose another folder.",
    errno.ENOSPC: "the disk is full. Free some space, or choose another folder.",
    errno.EDQUOT: "your disk quota is used up. Free some space, or choose another folder.",
    errno.EISDIR: "a folder has that name. Move it, or choose another name.",
    errno.ENAMETOOLONG: "the name is too long. Choose a shorter one.",
}


def write_text(path: Path, text: str) -> None:
    """Write UTF-8, with line ends as they are in `text`."""
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def write_bytes(path: Path, data: bytes) -> None:
    """Replace `path` in one step, making its folders. After a failure the old file is intact."""
    make_folder(path.parent)
    target = Path(os.path.realpath(path))  # so that a link stays a link
    draft = target.parent / f".{secrets.token_hex(8)}.part"
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        with contextlib.suppress(OSError):  # there may be no old file, or no modes on this disk
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise explained(error, path) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        blocker = next((each for each in (folder, *folder.parents) if each.is_file()), folder)
        message = "is a file, where a folder is needed. Move it, or choose another folder."
        raise InputError(Problem(message, file=str(blocker))) from None
    except OSError as error:
        raise explained(error, folder) from None


def explained(error: OSError, path: Path) -> InputError:
    cause = _CAUSES.get(error.errno or 0, f"{error.strerror or error}. Choose another folder.")
    return InputError(Problem(f"cannot be written: {cause}", file=str(path)))
