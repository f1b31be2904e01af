"""From a path to bytes, and from bytes to text in whichever encoding they were saved."""

import codecs
import contextlib
import json
import os
import re
import warnings
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from calibration.files import limits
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
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿ"
# What other code pages look like when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    "\ufffd"  # a byte that it does not use
    "|[^\x00-\x7f\xa0„“”‘’«»…–—¿¡]{3}"  # another alphabet
    f"|[{_LETTER}][‚ƒ„†‡ˆ‰‹˜¡¢£¤¥¦§¨©¬¯±³¶¸¹¼½¾¿][{_LETTER}]"  # a sign inside a word
    f"|(?<![{_LETTER}])[£¥¯¦¬³][a-zà-ÿ]{{2}}"  # a sign as its initial
    "|[a-z][ŠŒŽŸÀ-ÖØ-Þ](?![a-zà-ÿ]{4})"  # a capital inside a word
    "|[a-z][‚ƒ]"  # é and â under DOS
)
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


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
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, and make every line end a line feed.

    A code page cannot be proved from its bytes. Windows-1252 is taken, with an `InputWarning`,
    if the text then looks Western European; any other must be named in `encoding`.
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
        text = _windows_1252(data, name)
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


def _windows_1252(data: bytes, name: str) -> str:
    text = data.decode("cp1252", errors="replace")  # a character a byte, so positions agree
    if "\x00" in text:
        return text
    if mixed := _UTF8_LETTER.search(data):
        message = f"mixes UTF-8 with another encoding. Retype its accents. {_SAVE_AS_UTF8}"
        raise InputError(Problem(message, _line(text, mixed.start()), name))
    unusual = [found.start() for found in re.finditer("[^\x00-\x7f]+", text)]
    for at in unusual:
        if _NOT_WESTERN.search(text, max(at - 1, 0), at + 8):
            message = (
                "the encoding is neither UTF-8 nor Western European Windows, in which "
                f"this would read '{_word(text, at)}'. {_SAVE_AS_UTF8}"
            )
            raise InputError(Problem(message, _line(text, at), name))
    message = (
        f"is not UTF-8, and was read as Windows-1252. Is '{_word(text, unusual[0])}' spelt "
        f"wrongly? {_SAVE_AS_UTF8}"
    )
    warnings.warn(str(Problem(message, _line(text, unusual[0]), name)), InputWarning, stacklevel=3)
    return text


def _line(text: str, at: int) -> str:
    ends = max(text.count("\n", 0, at), text.count("\r", 0, at))
    return f"line {ends + 1}"


def _word(text: str, at: int) -> str:
    breaks = '[ \t\r\n,;"]'
    before, after = text[max(at - 20, 0) : at], text[at : at + 20]
    return re.split(breaks, before)[-1] + re.split(breaks, after)[0]
