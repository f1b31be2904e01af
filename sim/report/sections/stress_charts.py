"""The chart of where the law breaks down."""

import numpy as np
from matplotlib.figure import Figure

from sim.report.common import drawing
from sim.results.stress import StressTest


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
