"""Drawing names in scripts that Matplotlib's own font lacks, such as Chinese and Japanese."""

import logging
from collections.abc import Callable
from typing import TypeVar

import matplotlib as mpl
from matplotlib import font_manager

_Picture = TypeVar("_Picture")

_FALLBACKS = (
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI"),  # Windows
    *("Hiragino Sans GB", "Hiragino Sans", "Apple SD Gothic Neo", "Arial Unicode MS"),  # macOS
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei"),
    *("Droid Sans Fallback", "Noto Sans Devanagari", "Noto Sans Bengali", "Noto Sans Thai"),
)

# Matplotlib would log each fallback font that has no bold.
logging.getLogger(font_manager.__name__).addFilter(lambda line: "font weight" not in str(line.msg))


def with_installed_fonts(render: Callable[[], _Picture]) -> _Picture:
    """Give `render()`, in which each character comes from the first font that has it."""
    installed = [name for name in _FALLBACKS if name in font_manager.get_font_names()]
    with mpl.rc_context({"font.family": [*mpl.rcParams["font.family"], *installed]}):
        return render()
