"""The look of every figure, and saving one for the page and for a paper."""

import base64
import io
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from calibration.files.atomic import write_bytes
from calibration.files.fonts import with_installed_fonts
from sim.validation.verdicts import Interval

_Drawn = TypeVar("_Drawn")
Look = tuple[str, str]
"""A colour and a marker, so that colour never carries a meaning alone."""

WIDTH_IN = 9.0
INK, GREY, PALE = "#1c2430", "#7b8594", "#e4e8ed"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PINK, SKY = "#cc79a7", "#56b4e9"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
MARKERS = ("o", "s", "^", "D", "v", "P")
PLAIN_TICKS = FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.9g}".replace("-", "−"))

_WORLD_LOOKS = {
    "model": (GREY, "o"),
    "nearest": (BLUE, "s"),
    "repositioning": (SKY, "^"),
    "streets": (PINK, "v"),
}
_PNG_DPI = 170
_STYLE = Path(__file__).with_name("figures.mplstyle")
_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")


@dataclass(frozen=True)
class Picture:
    """A saved figure. `source` holds the whole SVG, for an `<img>` that needs no other file."""

    name: str
    source: str


class Gallery:
    """Draws figures in the house style, and saves each in `figures/` as PNG and SVG."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "figures"
        self.pictures: dict[str, Picture] = {}

    def add(self, name: str, draw: Callable[..., Figure], *data: object) -> Picture:
        """Save `draw(*data)` under `name`."""
        png, svg = _in_house_style(lambda: _rendered(draw(*data)))
        write_bytes(self._folder / f"{name}.png", png)
        write_bytes(self._folder / f"{name}.svg", svg)
        source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
        self.pictures[name] = Picture(name, source)
        return self.pictures[name]


def styled(draw: Callable[[], Figure]) -> Figure:
    """Give a figure that keeps the house style wherever it is saved."""

    def with_its_ticks() -> Figure:
        figure = draw()
        figure.draw_without_rendering()  # ticks take their style when they are first drawn
        return figure

    return _in_house_style(with_its_ticks)


def _in_house_style(draw: Callable[[], _Drawn]) -> _Drawn:
    """Ignore the user's own Matplotlib settings, so that equal results give equal files."""
    with matplotlib.style.context(["default", _STYLE]):
        return with_installed_fonts(draw)


def panels(
    count: int = 1,
    *,
    columns: int = 3,
    height: float = 2.6,
    **shared: Any,  # noqa: ANN401
) -> tuple[Figure, list[Axes]]:
    """Give a figure as wide as the page, with `count` axes in rows of `height` inches."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(WIDTH_IN, rows * height), layout="constrained")
    FigureCanvasAgg(figure)
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def world_look(world: str) -> Look:
    return _WORLD_LOOKS.get(world, (GREEN, "D"))


def plot_intervals(
    ax: Axes,
    points: Mapping[float, Interval],
    look: Look,
    label: str = "",
    *,
    size: float = 4.5,
    sideways: bool = False,
) -> None:
    """Mark each mean at its place, with a line for its interval."""
    table = np.array([(x, v.mean, v.low, v.high) for x, v in points.items()], dtype=float)
    places, means, lows, highs = table.reshape(-1, 4).T
    # One line with gaps draws much faster than error bars do.
    ends = np.column_stack((lows, highs, np.full_like(lows, np.nan))).ravel()
    order = -1 if sideways else 1
    ax.plot(*(places.repeat(3), ends)[::order], color=look[0], linewidth=0.9)
    ax.plot(*(places, means)[::order], look[1], color=look[0], markersize=size, label=label)


def plain_log_ticks(*axes: Axis) -> None:
    """Label a log axis 1, 2, 5, 10. Matplotlib's own labels need the mathtext that is off."""
    for axis in axes:
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 2000 * low else (1,)))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(PLAIN_TICKS)


def _rendered(figure: Figure) -> tuple[bytes, bytes]:
    # Lay out once, and at the PNG's resolution, so that each text is measured once for both.
    figure.set_dpi(_PNG_DPI)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    png, svg = io.BytesIO(), io.BytesIO()
    quick = {"compress_level": 2}
    figure.savefig(png, format="png", dpi=_PNG_DPI, metadata={"Software": None}, pil_kwargs=quick)
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return png.getvalue(), _NOT_XML.sub(b" ", svg.getvalue())
