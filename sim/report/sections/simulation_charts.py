"""Charts of what the simulator measured."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from sim.report.common import checks, drawing, words
from sim.results.results import Results
from sim.validation.verdicts import Check

_MOST_ZONES_NAMED = 75
_SMALL_IN = 3.1


def draw_waits(results: Results) -> Figure:
    planned = {zone: wait for zone, wait in results.outcome.av_wait_min.items() if wait is not None}
    zones = sorted(planned, key=planned.__getitem__)
    named = zones if len(zones) <= _MOST_ZONES_NAMED else []
    names = [words.shortened(results.city.label(zone)) for zone in named]
    is_upright = sum(len(name) + 2 for name in names) > 130
    figure, (ax,) = drawing.panels(height=3 + is_upright * 0.05 * max(map(len, names), default=0))
    x = np.arange(len(zones))
    ax.hlines([planned[z] for z in zones], x - 0.42, x + 0.42, drawing.INK, label="predicted")
    for n, world in enumerate(results.worlds):
        found = checks.by_zone(results, world, "av_wait")
        points = {
            place + 0.2 * (n - (len(results.worlds) - 1) / 2): checks.measured(found[zone])
            for place, zone in enumerate(zones)
            if zone in found and found[zone].measured is not None
        }
        if points:
            look, size = drawing.world_look(world), 4.5 if len(zones) < 30 else 3
            drawing.plot_intervals(ax, points, look, words.world_name(world), size=size)
    ax.set_xticks(x[: len(names)], names, rotation=90 * is_upright, size=8 if len(x) < 40 else 6.5)
    ax.set(xlabel="zone, by predicted wait", ylabel="mean wait (minutes)")
    ax.set_xlim(-0.7, len(x) - 0.3)
    # A few wild intervals must not flatten the rest.
    means = [c.measured for c in results.validation if c.check == "av_wait" and c.measured]
    ax.set_ylim(0, 1.15 * max([*planned.values(), *means]))
    ax.grid(visible=False, axis="x")
    figure.legend(loc="outside upper center", ncols=5)
    return figure


def draw_agreement(
    series: Mapping[str, Sequence[Check]], what: str, *, log: bool = False
) -> Figure:
    """Draw measured against predicted, small enough to stand beside a verdict."""
    figure, (ax,) = drawing.panels()
    figure.set_size_inches(_SMALL_IN, _SMALL_IN)
    looks = zip((drawing.RED, drawing.BLUE)[-len(series) :], drawing.MARKERS, strict=False)
    drawn = []
    for (label, found), (colour, marker) in zip(series.items(), looks, strict=True):
        drawn.append(np.array([(each.predicted, each.measured) for each in found], dtype=float))
        ax.plot(*drawn[-1].T, marker, color=colour, markersize=4, alpha=0.8, label=label)
    values = np.concatenate(drawn)
    ends = (values.min() / 1.5, values.max() * 1.5) if log else (0, 1.08 * values.max())
    ax.plot(ends, ends, color=drawing.GREY, linewidth=0.8, zorder=1)
    scale = "log" if log else "linear"
    ax.set(xscale=scale, yscale=scale, xlim=ends, ylim=ends)
    ax.set(xlabel=f"predicted {what}", ylabel=f"simulated {what}")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(drawing.PLAIN_TICKS)
        axis.set_minor_locator(NullLocator())
    ax.legend(loc="lower right", handletextpad=0, borderaxespad=0.2)
    return figure
