"""A sweep as curves."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sim.report.common import drawing, measures, units, words
from sim.report.common.measures import Figures, Measure
from sim.report.sections.sweeps import last_world, point_name, solved_rows
from sim.results.cells import Cell
from sim.results.sweep import Sweep

_MOST_IN_LEGEND = 8
_KEY_UNITS = {
    "subsidy": "$ a trip",
    "cost_per_hour": "$ an hour",
    "budget_per_hour": "$ an hour",
    "_per_mile": "$ a mile",
    "base_fare": "$",
    "_min": "minutes",
    "_per_km": "$ a km",
    "_kmh": "km/h",
    "_km": "km",
    "_mph": "mph",
    "_mi": "miles",
    "_seconds": "seconds",
    "elasticity": "no unit",
}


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

    shown = _measures(sweep)
    figure, axes = drawing.panels(len(shown), height=2.0)
    looks = _looks(len(curves))
    for ax, measure in zip(axes, shown, strict=True):
        for rows, (colour, marker) in zip(curves.values(), looks, strict=True):
            y = np.array([measure.of(row) for row in rows], dtype=float)
            x, style = [place[row[along]] for row in rows], "-" if is_numeric else ":"
            ax.plot(x, y, color=colour, marker=marker, markersize=3.5, linestyle=style)
        _mark_failures(ax, failed)
        ax.set(title=measure.label, ylabel=measure.unit)
        ax.locator_params(nbins=5)
        ax.yaxis.set_major_formatter(drawing.PLAIN_TICKS)
        if not is_numeric:
            names = [words.shortened(words.setting(value), 14) for value in values]
            ax.set_xticks(range(len(values)), names, rotation=90 * (len("  ".join(names)) > 32))
            ax.set_xlim(-0.4, len(values) - 0.6)
    unit = next((f" ({unit})" for end, unit in _KEY_UNITS.items() if along.endswith(end)), "")
    figure.supxlabel(along + units.money_text(unit), size=8.5)
    _add_legend(figure, list(curves), looks, has_failures=bool(failed))
    return figure


def _values(sweep: Sweep, key: str) -> list[Cell]:
    return list(dict.fromkeys(row[key] for row in sweep.rows))


def _is_numeric(sweep: Sweep, key: str) -> bool:
    return all(type(value) in (int, float) for value in _values(sweep, key))


def _measures(sweep: Sweep) -> list[Measure]:
    wanted = [
        *(measures.RIDERSHIP, measures.TRANSIT_FARE, measures.PROFIT),
        *(measures.FLEET, measures.FARE, measures.WAIT),
        *(measures.WITHIN, measures.BETWEEN, measures.TAX),
    ]
    if measures.WITHIN not in measures.inequality(solved_rows(sweep)):
        wanted += [measures.SPREAD_WITHIN, measures.SPREAD_BETWEEN]
    wanted += [
        Measure("effect.welfare", "The policy’s net benefit", "$/h"),
        Measure("effect.ridership", "Its effect on ridership", "trips/h"),
        Measure("effect.vehicle_miles", "Its effect on vehicle-miles", "miles/h"),
    ]
    if world := last_world(sweep):
        wanted.append(
            Measure(
                f"validation.{world}.av_wait.measured",
                f"Wait, {words.world_name(world).lower()}",
                "min",
            )
        )
    return [each for each in wanted if any(map(each.of, sweep.rows))] or [measures.PROFIT]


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
