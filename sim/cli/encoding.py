"""Output that any console, pipe or log file can take, whatever its encoding."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_HANDLER = "fairfleet.stand_in"
# Signs and letters that Unicode does not decompose into plain ones.
_STAND_INS = {
    **dict.fromkeys("−–—‐‑─━", "-"),
    **dict.fromkeys("“”„«»", '"'),
    **dict.fromkeys("‘’′", "'"),
    **dict(zip("×·•⁄ŁłĐđØøıÐð", "x.*/LlDdOoiDd", strict=True)),
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "≠": "!=",
    "→": "->",
    "←": "<-",
    "°": " deg",
    "✓": "ok",
    "✔": "ok",
    "✗": "x",
    "✘": "x",
    "²": "^2",
    "€": "EUR",
    "£": "GBP",
    "ß": "ss",
    "Æ": "AE",
    "æ": "ae",
    "Œ": "OE",
    "œ": "oe",
    "Þ": "Th",
    "þ": "th",
    "ε": "epsilon",
    "μ": "mu",
    "η": "eta",
    "Δ": "Delta",
    "Σ": "sum",
}


@contextmanager
def tolerant_streams() -> Iterator[None]:
    """Write stand-ins for what an encoding lacks: Windows redirects output in a code page."""
    streams = (each for each in (sys.stdout, sys.stderr) if isinstance(each, io.TextIOWrapper))
    before = {stream: stream.errors for stream in streams}
    for stream in before:
        stream.reconfigure(errors=_HANDLER)
    try:
        yield
    finally:
        for stream, errors in before.items():
            # A pipe that has closed, as with `| head`, cannot be flushed.
            with suppress(OSError, ValueError):
                stream.reconfigure(errors=errors)


def printable(text: str) -> str:
    """Give `text` as standard output will show it, so that its width can be measured."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)


def _stand_in(character: str) -> str:
    if character in _STAND_INS:
        return _STAND_INS[character]
    parts = unicodedata.normalize("NFKD", character)
    plain = "".join(_STAND_INS.get(part, part) for part in parts if not unicodedata.combining(part))
    # An escape keeps two such names apart, which question marks would not.
    return plain if plain.isascii() else character.encode("ascii", "backslashreplace").decode()


def _replace(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_stand_in, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _replace)
