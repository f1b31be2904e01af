"""Charts of what the simulator measured."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from sim.report.common import drawing, words
from sim.report.sections import checks
from sim.report.sections.assumptions import Quantity
from sim.results.results import Results

_MOST_ZONES_NAMED = 75
_TRACED = {"idle": ("idle vehicles", "idle"), "waiting": ("passengers waiting", "pickup")}
"""By count, its label and the term of the fleet equation that predicts it."""


def draw_waits(results: Results) -> Figure:
    planned = {zone: wait for zone, wait in results.outcome.av_wait_min.items() if wait is not None}
    zones = sorted(planned, key=planned.__getitem__)
    names = (
        [words.shortened(results.city.label(zone)) for zone in zones]
        if len(zones) <= _MOST_ZONES_NAMED
        else []
    )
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
            size = 4.5 if len(zones) < 30 else 3
            drawing.plot_intervals(
                ax, points, drawing.world_look(world), words.world_name(world), size=size
            )
    ax.set_xticks(x[: len(names)], names, rotation=90 * is_upright, size=8 if len(x) < 40 else 6.5)
    ax.set(
        xlabel="zone, by predicted wait", ylabel="mean wait (minutes)", xlim=(-0.7, len(x) - 0.3)
    )
    # A few wild intervals must not flatten the rest.
    means = [c.measured for c in results.validation if c.check == "av_wait" and c.measured]
    ax.set_ylim(0, 1.15 * max([*planned.values(), *means]))
    ax.grid(visible=False, axis="x")
    figure.legend(loc="outside upper center", ncols=5)
    return figure


def draw_steps(quantities: Mapping[str, Quantity], tolerance: float) -> Figure:
    worlds = [step.world for step in next(iter(quantities.values())).trail.steps]
    figure, axes = drawing.panels(len(quantities), columns=4, height=1 + 0.22 * len(worlds))
    for n, (ax, quantity) in enumerate(zip(axes, quantities.values(), strict=True)):
        start, trail = quantity.trail.analytic or 0, quantity.trail.steps
        ax.axvspan(
            start * (1 - tolerance), start * (1 + tolerance), color=drawing.PALE, linewidth=0
        )
        path = np.array([start, *(step.value.mean for step in trail)], dtype=float)
        ax.plot(path, range(len(path)), color=drawing.GREY, linewidth=0.8)
        ax.plot(start, 0, "|", color=drawing.INK, markersize=9, markeredgewidth=1.6)
        for row, step in enumerate(trail, 1):
            look = drawing.world_look(step.world)
            drawing.plot_intervals(ax, {row: step.value}, look, sideways=True)
        names = [] if n % 4 else ["Analytic", *map(words.world_name, worlds)]
        ax.set_yticks(range(len(names)), names)
        ax.set(title=quantity.label, xlabel=quantity.unit, ylim=(len(worlds) + 0.5, -0.5))
        ax.use_sticky_edges = False
        ax.set_xmargin(0.1)
        ax.locator_params(axis="x", nbins=3)
        ax.xaxis.set_major_formatter(drawing.PLAIN_TICKS)
        ax.grid(visible=False)
    return figure


def draw_traces(results: Results) -> Figure:
    count = len(results.worlds)
    figure, axes = drawing.panels(len(_TRACED) * count, columns=count, height=1.7)
    for row, (name, (label, term)) in enumerate(_TRACED.items()):
        axes[row * count].set_ylabel(label)
        for ax, (world, seen) in zip(axes[row * count :], results.worlds.items(), strict=False):
            minutes, traces = seen.trace_minutes, np.array(seen.traces[name])
            predicted = results.outcome.fleet_by_state[term]
            ax.axvspan(min(minutes[0], 0), 0, color=drawing.PALE, linewidth=0, alpha=0.7)
            ax.plot(minutes, traces.T, color=drawing.world_look(world)[0], linewidth=0.7)
            ax.axhline(predicted, color=drawing.INK, linewidth=0.9, linestyle="--")
            ax.set(xmargin=0, ylim=(0, 1.12 * max(traces.max(), predicted, 1)))
            ax.locator_params(nbins=4)
            ax.yaxis.set_major_formatter(drawing.PLAIN_TICKS)
            if row:
                ax.set_xlabel("minutes after the warm-up")
            else:
                ax.set_title(words.world_name(world) + ", unstable" * seen.unstable)
    return figure
