"""Charts of what the simulator measured."""

from collections import defaultdict
from collections.abc import Mapping
from statistics import geometric_mean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from sim.report.common import drawing, words
from sim.report.sections import checks
from sim.report.sections.assumptions import Quantity
from sim.results.results import Results
from sim.validation.experiment import MatchingExperiment, Observation

_MOST_ZONES_NAMED = 75
_TRACED = {"idle": ("idle vehicles", "idle"), "waiting": ("passengers waiting", "pickup")}
"""By count, its label and the term of the fleet equation that predicts it."""


def draw_waits(results: Results) -> Figure:
    planned = {zone: wait for zone, wait in results.outcome.av_wait_min.items() if wait is not None}
    zones = sorted(planned, key=planned.__getitem__)
    names = [words.shortened(zone) for zone in zones] if len(zones) <= _MOST_ZONES_NAMED else []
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
                ax, points, drawing.world_look(world), f"“{world}” world", size=size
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


def draw_matching(experiment: MatchingExperiment) -> Figure:
    by_zone: dict[str, list[Observation]] = defaultdict(list)
    for each in experiment.observations:
        if each.wait_min > 0:
            by_zone[each.zone].append(each)
    figure, (law, slopes) = drawing.panels(2, height=3.4, width_ratios=(3, 2))
    _draw_law(law, experiment, by_zone)
    points = {
        geometric_mean(each.idle_vehicles for each in by_zone[zone]): fitted.elasticity
        for zone, fitted in experiment.by_zone.items()
        if fitted.elasticity.mean is not None
    }
    drawing.plot_intervals(slopes, points, (drawing.BLUE, "o"), size=3.5)
    slopes.axhline(experiment.assumed_elasticity, color=drawing.ORANGE)
    means = [0, 1, *(each.mean or 0 for each in points.values())]
    slopes.set(title="The elasticity in each zone", ylabel="a₂ (no unit)")
    slopes.set(
        xlabel="typical idle vehicles in the zone", ylim=(min(means) - 0.05, max(means) + 0.05)
    )
    figure.legend(loc="outside lower center", ncols=3, markerscale=2)
    return figure


def _draw_law(
    ax: Axes, experiment: MatchingExperiment, by_zone: Mapping[str, list[Observation]]
) -> None:
    runs = np.array([(o.idle_vehicles, o.wait_min) for seen in by_zone.values() for o in seen])
    ax.plot(
        *runs.T,
        ".",
        color=drawing.SKY,
        markersize=3,
        markeredgewidth=0,
        label="one run in one zone",
    )
    measured, assumed = [], []
    for zone, seen in by_zone.items():
        levels = [
            [o for o in seen if o.supply == level] for level in sorted({o.supply for o in seen})
        ]
        idle = np.array([geometric_mean(o.idle_vehicles for o in level) for level in levels])
        waits = [geometric_mean(o.wait_min for o in level) for level in levels]
        law = experiment.assumed_wait_with_one_idle[zone] / idle**experiment.assumed_elasticity
        measured.append(np.column_stack((idle, waits)))
        assumed.append(np.column_stack((idle, experiment.assumed_delay_min + law)))
    for curves, colour, label in (
        (measured, drawing.BLUE, "measured, a line a zone"),
        (assumed, drawing.ORANGE, "assumed"),
    ):
        ax.add_collection(
            LineCollection(curves, colors=colour, linewidths=0.9, label=label, zorder=3)
        )
    ax.set(xscale="log", yscale="log", title="Wait against idle vehicles")
    ax.set(xlabel="idle vehicles in the zone (log scale)", ylabel="mean wait (minutes, log scale)")
    ax.autoscale_view()
    drawing.plain_log_ticks(ax.xaxis, ax.yaxis)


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
        names = [] if n % 4 else ["analytic", *worlds]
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
                ax.set_title(f"“{world}”" + (", unstable" if seen.unstable else " world"))
    return figure
