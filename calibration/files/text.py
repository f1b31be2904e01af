"""From a path to bytes, and from bytes to text in whichever encoding they were saved."""

import codecs
import contextlib
import json
import math
import os
import re
import warnings
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

from calibration.files import limits
from calibration.files.faults import refusal, refusing
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

_SAVE_AS_UTF8 = "Save it as UTF-8 ('CSV UTF-8' in a spreadsheet), or name its 'encoding'."
# Among all code pages a short text is often misread, so the others must be named.
_USUAL_ENCODINGS = ["utf_16", "utf_32", "cp1252"]
# Three accented letters in a row are another script, and the rest are letters in UTF-8.
_NOT_WESTERN = re.compile(rb"[\xc0-\xff]{3}|[\xc3-\xc5][\x80-\xbf]|\xe2\x80")
_ACCENTED = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}")


class InputWarning(UserWarning):
    """A file could not prove how it should be read. The message says what was assumed."""


def warn(file: object, message: str, place: str = "") -> None:
    warnings.warn(str(Problem(message, place, str(file))), InputWarning, stacklevel=2)


def read_bytes(path: Path, *, limit: limits.Limit = limits.FILE_BYTES) -> bytes:
    message = "cannot be read ({}). Check its name and its permissions."
    with refusing(message, OSError, ValueError, file=path):
        if not path.exists():
            raise InputError(missing_file(path))
        if path.is_dir():
            raise refusal("is a folder. Name a file in it.")
        limit.check(path.stat().st_size)
        return path.read_bytes()


def as_path(written: str | Path, *, beside: Path) -> Path:
    """Follow a path from a settings file in the folder `beside`; it may use `~` or backslashes."""
    text = written.replace("\\", "/") if isinstance(written, str) else written
    return beside / os.path.expanduser(text)  # noqa: PTH111 (leaves an unknown ~name alone)


def missing_file(path: Path, *, otherwise: str = "Check the path.") -> Problem:
    """Say that `path` does not exist, and point to a neighbour with nearly its name."""
    close = []
    with contextlib.suppress(OSError, ValueError):
        names = sorted(each.name for each in path.parent.iterdir())
        close = get_close_matches(path.name, names, n=1, cutoff=0.8)
    fix = f"Did you mean '{close[0]}'?" if close else otherwise
    return Problem(f"there is no such file. {fix}", file=str(path))


def read_text(path: Path, *, limit: limits.Limit = limits.FILE_BYTES) -> str:
    return decode(read_bytes(path, limit=limit), name=str(path))


def read_json(path: Path, *, name: str = "") -> dict[str, Any]:
    """Read a JSON object. Any other JSON value counts as an object with no keys."""
    name = name or str(path)
    with refusing("is not valid JSON ({}). Export it again.", ValueError, RuntimeError, file=name):
        content = json.loads(decode(read_bytes(path), name=name))
    return content if isinstance(content, dict) else {}


def decode(data: bytes, *, name: str = "", encoding: str | None = None) -> str:
    """Decode Unicode, Windows-1252 or `encoding`, and make every line end a line feed."""
    try:
        text = data.decode("utf-8" if data.startswith(codecs.BOM_UTF8) else encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding:
            message = f"'{encoding}' is not its encoding. Use a name such as utf-8 or cp1250."
            raise refusal(message, file=name) from None
        text = _not_utf8(data, name)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")  # joined files; DOS's end mark
    if "\x00" in text:
        raise refusal(f"is not plain text. {_SAVE_AS_UTF8}", file=name)
    return re.sub("\r\r?\n|\r", "\n", text) if "\r" in text else text


def _not_utf8(data: bytes, name: str) -> str:
    match = from_bytes(data, cp_isolation=_USUAL_ENCODINGS, threshold=math.inf).best()
    if match is None or (match.encoding == "cp1252" and _NOT_WESTERN.search(data)):
        message = f"is neither Unicode nor Western European text, or is a mixture. {_SAVE_AS_UTF8}"
        raise refusal(message, file=name)
    if match.encoding == "cp1252":  # which no bytes can prove
        words = first_few(_ACCENTED.findall(str(match)))
        warn(name, f"was read as Windows-1252. Is {words} spelt wrongly? {_SAVE_AS_UTF8}")
    return str(match)
