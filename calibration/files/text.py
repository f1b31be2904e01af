"""From a path to bytes, and from bytes to text in whichever encoding they were saved."""

import codecs
import contextlib
import json
import os
import warnings
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from calibration.files import limits
from calibration.files.code_pages import guess_code_page
from equilibrium.errors import InputError, Problem


class InputWarning(UserWarning):
    """A file could not prove how it should be read. The message says what was assumed."""


# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}
_SAVE_AS_UTF8 = "Save the file as UTF-8 (in a spreadsheet, 'CSV UTF-8')."


def read_bytes(path: Path, *, limit: limits.Limit = limits.FILE_BYTES) -> bytes:
    try:
        if path.is_dir():
            raise InputError(Problem("is a folder. Name a file in it.", file=str(path)))
        limit.check(path.stat().st_size, file=str(path))
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(missing_file(path)) from None
    except (OSError, ValueError) as error:
        message = f"cannot be read ({error}). Check its name and its permissions."
        raise InputError(Problem(message, file=str(path))) from None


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


def read_json(path: Path) -> dict[str, Any]:
    """Read a JSON object. Any other JSON value counts as an object with no keys."""
    try:
        content = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        message = f"is not valid JSON ({error}). Export it again."
        raise InputError(Problem(message, file=str(path))) from None
    return content if isinstance(content, dict) else {}


def decode(data: bytes, *, name: str = "", encoding: str | None = None) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or a code page, and make every line end a line feed.

    A code page cannot be proved from its bytes. Unless `encoding` names it, a likely one is
    taken with an `InputWarning`, and a text that leaves it in doubt is refused.
    """
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(Problem(f"is {kind}, not plain text. {_SAVE_AS_UTF8}", file=name))
    known = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    known = known or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        if known:
            message = f"is not valid {known} at byte {error.start:,}. {_SAVE_AS_UTF8}"
            raise InputError(Problem(message, file=name)) from None
        text = _in_code_page(data, name)
    except LookupError:
        message = f"'{known}' is not an encoding. Use a name such as utf-8 or cp1250."
        raise InputError(Problem(message, file=name)) from None
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")  # joined files; DOS's end mark
    if "\x00" in text:
        raise InputError(Problem(f"is not a text file. {_SAVE_AS_UTF8}", file=name))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 3 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 3 > odd.count(0):
        return "utf-16-be"
    return None


def _in_code_page(data: bytes, name: str) -> str:
    if b"\x00" in data.rstrip(b"\x00"):
        return data.decode("latin-1")  # no text at all, as the caller will say
    guess = guess_code_page(data)
    ends = max(data.count(b"\n", 0, guess.at), data.count(b"\r", 0, guess.at))
    fix = f"{_SAVE_AS_UTF8} A recipe may name the file's 'encoding' instead."
    problem = Problem(f"{guess.account} {fix}", f"line {ends + 1}", name)
    if guess.encoding is None:
        raise InputError(problem)
    warnings.warn(str(problem), InputWarning, stacklevel=3)
    return data.decode(guess.encoding)
