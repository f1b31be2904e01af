"""Replacing a built city whole, without touching any file that a build did not write."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from calibration.files.atomic import explained, make_folder, move_all, scratch_folder, write_text
from calibration.files.validation import refuse_newer_format
from equilibrium.errors import InputError, Problem

RECORD = "build.json"
_FORMAT_VERSION = 1
_SCRATCH = ".building-"


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """Give an empty folder, whose files replace those of the last build if all goes well."""
    make_folder(out)
    try:
        with scratch_folder(out, _SCRATCH) as work:
            new, old = Path(work, "new"), Path(work, "old")
            new.mkdir()
            old.mkdir()
            yield new
            leaving = [(out / name, old / name) for name in _replaceable(out, new)]
            move_all([*leaving, *((file, out / file.name) for file in new.iterdir())])
    except OSError as error:
        raise explained(error, out) from None


def write_record(folder: Path, summary: Mapping[str, object]) -> None:
    """Note what was written, by content: the next build will replace nothing else."""
    files = {file.name: _digest(file) for file in sorted(folder.iterdir())}
    record = {"format_version": _FORMAT_VERSION, "files": files, **summary}
    write_text(folder / RECORD, json.dumps(record, indent=1, ensure_ascii=False) + "\n")


def _replaceable(out: Path, new: Path) -> list[str]:
    """List the files that the last build wrote, and refuse if any other is in the way."""
    recorded = _recorded(out / RECORD)
    ours = [RECORD] if recorded else []
    # Nor is anything lost with a file that is about to be written just as it is.
    known = {*recorded.items(), *((file.name, _digest(file)) for file in new.iterdir())}
    # A build that was killed while it moved its files left some of its own, and some of the last.
    for record in out.glob(f"{_SCRATCH}*/*/{RECORD}"):
        known |= _recorded(record).items()
    names = {name for name, _ in known} - set(ours)
    ours += [f.name for f in out.iterdir() if f.name in names and (f.name, _digest(f)) in known]
    cause = {True: "was edited after the last build", False: "was not made by a build"}
    fix = "Move or delete it, or build into another folder."
    problems = [
        Problem(f"{cause[name in recorded]}, and is in the way. {fix}", file=str(out / name))
        for name in sorted(file.name for file in new.iterdir())
        if name not in ours and os.path.lexists(out / name)
    ]
    if problems:
        raise InputError(*problems)
    return ours


def _recorded(file: Path) -> dict[str, str]:
    try:
        record = json.loads(file.read_bytes())
        files = {name: str(digest) for name, digest in dict(record["files"]).items()}
    except (OSError, ValueError, LookupError, TypeError):
        return {}
    refuse_newer_format(record, known=_FORMAT_VERSION, file=str(file))
    return files if "format_version" in record else {}


def _digest(file: Path) -> str:
    # Git on Windows changes line ends, which is no edit.
    content = file.read_bytes().replace(b"\r\n", b"\n") if file.is_file() else b""
    return hashlib.sha256(content).hexdigest()[:16]
