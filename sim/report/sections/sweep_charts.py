"""A sweep as curves."""

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from sim.report.common import amounts, drawing, keys, words
from sim.report.common.sweeps import Figures, inequality, point_name, solved_rows, value_in
from sim.results.sweep import Sweep

_MOST_IN_LEGEND = 8
_DRAWN = ("ridership", "transit_fare", "profit", "fleet", "av_fare", "av_wait_min", "tax")
_EFFECTS = ("effect.welfare", "effect.ridership", "effect.vehicle_miles")


def draw_sweep(sweep: Sweep) -> Figure:
    """Draw each figure along one key, with a curve for each setting of the other keys."""
    values = {key: list(dict.fromkeys(row[key] for row in sweep.rows)) for key in sweep.keys}
    numeric = [key for key in sweep.keys if all(type(v) in (int, float) for v in values[key])]
    along = max(numeric or sweep.keys, key=lambda key: len(values[key]))
    place = {v: float(v or 0) if numeric else n for n, v in enumerate(values[along])}
    others = [key for key in sweep.keys if key != along]
    curves: dict[str, list[Figures]] = {}
    for row in sorted(sweep.rows, key=lambda row: place[row[along]]):
        curves.setdefault(point_name(row, others), []).append(row)

    failed = [place[row[along]] for row in sweep.rows if row["status"] == "failed"]
    if numeric:  # a failure far outside the solved range would squeeze the curves
        solved = [place[row[along]] for row in solved_rows(sweep)]
        reach = (max(solved) - min(solved)) / 2
        failed = [x for x in failed if min(solved) - reach <= x <= max(solved) + reach]

    wanted = (*_DRAWN, *inequality(solved_rows(sweep)), *_EFFECTS)
    shown = [key for key in wanted if any(value_in(row, key) for row in sweep.rows)] or ["profit"]
    figure, axes = drawing.panels(len(shown), height=2.0)
    looks = _looks(len(curves))
    for ax, key in zip(axes, shown, strict=True):
        for (point, rows), (colour, marker) in zip(curves.items(), looks, strict=True):
            x, label = [place[row[along]] for row in rows], words.shortened(point, 110)
            y = np.array([value_in(row, key) for row in rows], dtype=float)
            ax.plot(x, y, marker + ("-" if numeric else ":"), color=colour, ms=3.5, label=label)
        if failed:
            [marks] = ax.plot(failed, [0] * len(failed), "x", transform=ax.get_xaxis_transform())
            marks.set(color=drawing.RED, label="failed", clip_on=False)
        name = key.removeprefix("effect.")
        ax.set(title=amounts.label(name) + ", change" * (name != key), ylabel=amounts.unit(name))
        ax.locator_params(nbins=5)
        ax.yaxis.set_major_formatter(drawing.PLAIN_TICKS)
        if not numeric:
            names = [words.shortened(words.setting(value), 14) for value in place]
            ax.set_xticks(range(len(names)), names, rotation=90 * (len("  ".join(names)) > 32))
            ax.set_xlim(-0.4, len(names) - 0.6)
    figure.supxlabel(keys.heading(along), size=8.5)
    lines, labels = axes[0].get_legend_handles_labels()
    if lines:
        chosen = np.unique(np.linspace(0, len(lines) - 1, _MOST_IN_LEGEND).round().astype(int))
        columns = max(130 // (max(map(len, labels)) + 10), 1)
        figure.legend(handles=[lines[n] for n in chosen], loc="outside upper center", ncols=columns)
    return figure


def _looks(count: int) -> list[drawing.Look]:
    if count <= len(drawing.SERIES):
        return list(zip(drawing.SERIES, drawing.MARKERS, strict=True))[:count]
    ramp = mpl.colormaps["viridis"](np.linspace(0, 0.9, count))
    return [(mpl.colors.to_hex(colour), ".") for colour in ramp]
