"""Output that any console, pipe or log file can take, whatever its encoding."""

import codecs
import io
import sys

from anyascii import anyascii

_HANDLER = "fairfleet.anyascii"


def tolerate_any_character() -> None:
    """Spell in ASCII what an encoding lacks: Windows redirects output in a code page."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def printable(text: str) -> str:
    """Give `text` as standard output will show it, so that its width can be measured."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return anyascii(error.object[error.start : error.end]), error.end


codecs.register_error(_HANDLER, _in_ascii)
