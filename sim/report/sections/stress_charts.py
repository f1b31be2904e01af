"""Charts of the stress test."""

import numpy as np
from matplotlib.figure import Figure

from sim.report.common import drawing, words
from sim.report.sections import effects
from sim.report.sections.stress import QUANTITIES, label, main_conclusions
from sim.results.stress import StressTest
from sim.validation.assumptions import ANALYTIC
from sim.validation.verdicts import Interval


def draw_effects(stress: StressTest) -> Figure:
    names = [each.quantity for each in main_conclusions(stress)]
    bases = list(dict.fromkeys(effect.world for effect in stress.effects))
    elasticities = sorted({case.elasticity for case in stress.cases})
    figure, axes = drawing.panels(len(names), height=2.1)
    for ax, name in zip(axes, names, strict=True):
        unit, changes = _changes(stress, name)
        ax.axhline(0, color=drawing.INK, linewidth=0.8)
        for n, basis in enumerate(bases):
            points = {
                elasticities.index(a2) + 0.16 * (n - (len(bases) - 1) / 2): change
                for (a2, each), change in changes.items()
                if each == basis
            }
            look = (drawing.INK, "*") if basis == ANALYTIC else drawing.world_look(basis)
            key = "The paper’s model" if basis == ANALYTIC else words.world_name(basis)
            drawing.plot_intervals(ax, points, look, key if ax is axes[0] else "", size=3.8)
        ax.set(title=label(stress, name), xlabel="assumed a₂", ylabel=unit)
        ax.set_xticks(range(len(elasticities)), [f"{each:g}" for each in elasticities])
        ax.set_xlim(-0.5, len(elasticities) - 0.5)
        ax.grid(visible=False, axis="x")
        ax.yaxis.set_major_formatter(drawing.PLAIN_TICKS)
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def _changes(stress: StressTest, name: str) -> tuple[str, dict[tuple[float, str], Interval]]:
    """Give one figure's unit, and its changes by elasticity and basis."""
    if not stress.headline:
        old = {(e.elasticity, e.world): e.change for e in stress.effects if e.quantity == name}
        return f"change ({QUANTITIES[name][1]})", old
    found = [each for each in stress.headline if each.figure == name]
    return effects.axis(max(found, key=lambda each: bool(each.baseline))), {
        (each.elasticity, each.basis): Interval(
            mean=effects.plotted(each, each.change),
            low=effects.plotted(each, each.low),
            high=effects.plotted(each, each.high),
        )
        for each in found
    }


def draw_breakdown(stress: StressTest) -> Figure:
    figure, (ax,) = drawing.panels(height=3)
    ax.axhline(1, color=drawing.ORANGE, label="the measured law")
    curves, edges = [], []
    for zone in stress.edges.values():
        seen = [(each.idle_vehicles, each.wait_over_law.mean) for each in zone.readings]
        curves += [*seen, (None, None)]
        edges += [point for point in seen if point[0] and point[0] == zone.edge_idle_vehicles]
    idle, ratio = np.array(curves, dtype=float).T
    ax.plot(idle, ratio, ".-", color=drawing.BLUE, linewidth=0.7, markersize=3, label="one zone")
    if edges:
        ax.plot(
            *np.array(edges, dtype=float).T, "X", color=drawing.RED, markersize=6, label="its edge"
        )
    ax.set(xscale="log", xlabel="idle vehicles in the zone (log scale)")
    ax.set_ylabel("wait ÷ the law’s wait")
    ax.set_ylim(min(0.7, 0.95 * np.nanmin(ratio)), max(1.4, 1.05 * np.nanmax(ratio)))
    drawing.plain_log_ticks(ax.xaxis)
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def has_readings(stress: StressTest) -> bool:
    readings = (each for zone in stress.edges.values() for each in zone.readings)
    return any(each.idle_vehicles and each.wait_over_law.mean for each in readings)
