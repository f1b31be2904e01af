"""Drawing names in scripts that Matplotlib's own font lacks, such as Chinese and Japanese."""

import logging
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_Picture = TypeVar("_Picture")

_MISSING_GLYPH = re.compile(r"Glyph (\d+) .*missing from", re.DOTALL)
_UNDRAWN = (
    "no installed font has every character of the names, so PNG figures show boxes for some. "
    "Install one for their script, such as Noto Sans CJK, and draw them again."
)


def with_installed_fonts(render: Callable[[], _Picture]) -> _Picture:
    """Give `render()`. If characters were missing, render again with fonts that have them.

    Other figures never touch the machine's fonts, and so come out the same everywhere.
    """
    picture, missing = _watching(render)
    if families := _families_with(missing):
        # Matplotlib logs each time that a fallback font has no bold.
        log = logging.getLogger(font_manager.__name__)
        level = log.level
        log.setLevel(logging.ERROR)
        try:
            with mpl.rc_context({"font.family": [*mpl.rcParams["font.family"], *families]}):
                picture, missing = _watching(render)
        finally:
            log.setLevel(level)
    if missing:
        warnings.warn(_UNDRAWN, stacklevel=1)
    return picture


def _watching(render: Callable[[], _Picture]) -> tuple[_Picture, frozenset[int]]:
    """Render, and give the code points that had no glyph."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _MISSING_GLYPH.pattern)
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        picture = render()
    missing = set()
    for each in caught:
        if glyph := _MISSING_GLYPH.match(str(each.message)):
            missing.add(int(glyph[1]))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return picture, frozenset(code for code in missing if chr(code).isprintable())


@cache
def _families_with(codes: frozenset[int]) -> tuple[str, ...]:
    """Choose few fonts: each time the one with most of what is still missing."""
    if not codes:
        return ()
    has_kana = any(0x3040 <= code <= 0x30FF for code in codes)
    # One character has other shapes in Japan than in China.
    liked = ("Sans", "Gothic", "Hei", *(("JP", "Yu ", "Hiragino") if has_kana else ("SC",)))
    covered = dict(sorted(_coverage(codes), key=lambda font: (font[0], len(font[1]))))

    def merit(name: str) -> tuple[int, int]:
        return len(covered[name] & left), sum(word in name for word in liked) - ("Mono" in name)

    chosen, left = [], codes
    while covered and covered[best := max(covered, key=merit)] & left:
        chosen.append(best)
        left -= covered[best]
    return tuple(chosen)


def _coverage(codes: frozenset[int]) -> Iterator[tuple[str, set[int]]]:
    for file, names in _installed().items():
        with suppress(OSError, RuntimeError):  # removed since, or damaged
            font = FT2Font(file)
            found = {code for code in codes if font.get_char_index(code)}
            yield from ((name, found) for name in names)


@cache
def _installed() -> dict[str, set[str]]:
    """Give the families in each font file."""
    manager = font_manager.fontManager
    # Matplotlib lists the fonts once, and never notices one that is installed later.
    for file in sorted({*font_manager.findSystemFonts()} - {f.fname for f in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(file)
    families: dict[str, set[str]] = {}
    for font in manager.ttflist:
        # A font of last resort has a box for everything. Matplotlib's other fonts are for formulas.
        is_bundled = Path(font.fname).is_relative_to(mpl.get_data_path())
        if not is_bundled and "lastresort" not in font.name.replace(" ", "").casefold():
            families.setdefault(font.fname, set()).add(font.name)
    return families
