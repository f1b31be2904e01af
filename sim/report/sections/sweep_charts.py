"""A sweep as curves."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sim.report.common import amounts, drawing, keys, words
from sim.report.common.sweeps import Figures, inequality, point_name, solved_rows, value_in
from sim.results.cells import Cell
from sim.results.sweep import Sweep

_MOST_IN_LEGEND = 8
_DRAWN = ("ridership", "transit_fare", "profit", "fleet", "av_fare", "av_wait_min", "tax")
_EFFECTS = ("effect.welfare", "effect.ridership", "effect.vehicle_miles")


def draw_sweep(sweep: Sweep) -> Figure:
    """Draw each figure along one key, with a curve for each setting of the other keys."""
    along = max(sweep.keys, key=lambda key: (_is_numeric(sweep, key), len(_values(sweep, key))))
    values, is_numeric = _values(sweep, along), _is_numeric(sweep, along)
    place = {v: float(v) if is_numeric and v is not None else n for n, v in enumerate(values)}
    curves: dict[str, list[Figures]] = {}
    for row in sorted(sweep.rows, key=lambda row: place[row[along]]):
        curves.setdefault(point_name(row, [key for key in sweep.keys if key != along]), []).append(
            row
        )

    failed = [place[row[along]] for row in sweep.rows if row["status"] == "failed"]
    if is_numeric:  # a failure far outside the solved range would squeeze the curves
        solved = [place[row[along]] for row in solved_rows(sweep)]
        reach = (max(solved) - min(solved)) / 2
        failed = [x for x in failed if min(solved) - reach <= x <= max(solved) + reach]

    wanted = (*_DRAWN, *inequality(solved_rows(sweep)), *_EFFECTS)
    shown = [key for key in wanted if any(value_in(row, key) for row in sweep.rows)] or ["profit"]
    figure, axes = drawing.panels(len(shown), height=2.0)
    looks = _looks(len(curves))
    for ax, key in zip(axes, shown, strict=True):
        for rows, (colour, marker) in zip(curves.values(), looks, strict=True):
            y = np.array([value_in(row, key) for row in rows], dtype=float)
            x, style = [place[row[along]] for row in rows], "-" if is_numeric else ":"
            ax.plot(x, y, color=colour, marker=marker, markersize=3.5, linestyle=style)
        _mark_failures(ax, failed)
        name = key.removeprefix("effect.")
        ax.set(title=amounts.label(name) + ", change" * (name != key), ylabel=amounts.unit(name))
        ax.locator_params(nbins=5)
        ax.yaxis.set_major_formatter(drawing.PLAIN_TICKS)
        if not is_numeric:
            names = [words.shortened(words.setting(value), 14) for value in values]
            ax.set_xticks(range(len(values)), names, rotation=90 * (len("  ".join(names)) > 32))
            ax.set_xlim(-0.4, len(values) - 0.6)
    figure.supxlabel(keys.heading(along), size=8.5)
    _add_legend(figure, list(curves), looks, has_failures=bool(failed))
    return figure


def _values(sweep: Sweep, key: str) -> list[Cell]:
    return list(dict.fromkeys(row[key] for row in sweep.rows))


def _is_numeric(sweep: Sweep, key: str) -> bool:
    return all(type(value) in (int, float) for value in _values(sweep, key))


def _looks(count: int) -> list[drawing.Look]:
    if count <= len(drawing.SERIES):
        return list(zip(drawing.SERIES, drawing.MARKERS, strict=True))[:count]
    ramp = mpl.colormaps["viridis"](np.linspace(0, 0.9, count))
    return [(mpl.colors.to_hex(colour), ".") for colour in ramp]


def _mark_failures(ax: Axes, places: list[float]) -> None:
    if places:
        at_the_foot = ax.get_xaxis_transform()
        ax.plot(
            places, [0] * len(places), "x", color=drawing.RED, transform=at_the_foot, clip_on=False
        )


def _add_legend(
    figure: Figure, names: list[str], looks: list[drawing.Look], *, has_failures: bool
) -> None:
    chosen = np.unique(np.linspace(0, len(names) - 1, _MOST_IN_LEGEND).round().astype(int))
    entries = [
        Line2D([], [], color=looks[n][0], marker=looks[n][1], label=words.shortened(names[n], 110))
        for n in chosen
        if names[n]
    ]
    if has_failures:
        entries.append(Line2D([], [], color=drawing.RED, marker="x", linestyle="", label="failed"))
    if entries:
        longest = max(len(str(entry.get_label())) for entry in entries)
        figure.legend(
            handles=entries, loc="outside upper center", ncols=max(130 // (longest + 10), 1)
        )
