"""The stress test of the elasticity a₂, in words, a table and a chart."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from sim.report.common import drawing, words
from sim.results.results import CityFacts
from sim.results.stress import StressTest
from sim.validation.verdicts import Interval


def cost(stress: StressTest) -> str:
    losses = [case.loss.profit_lost_per_hour for case in stress.cases]
    span = dict.fromkeys(map(words.dollars, (min(losses), max(losses))))
    assumed = words.listing((f"{case.elasticity:g}" for case in stress.cases), joint="or")
    return (
        f"Planning with a₂ = {assumed} costs the platform {' to '.join(span)} an hour "
        "if the measured law holds."
    )


def near_the_edge(stress: StressTest, city: CityFacts) -> Iterator[str]:
    edges = stress.edges
    if not any(each.readings for each in edges.values()):
        yield "No fleet size was tried."
        return
    if not any(each.edge_idle_vehicles is not None for each in edges.values()):
        if all(each.readings[0].unstable for each in edges.values()):
            yield "The fleet collapsed at the largest size tried, so no edge could be found."
        else:
            yield "The law did not break down at any fleet size tried."
        return
    levels = zip(*(each.readings for each in edges.values()), strict=True)
    if collapses := [zones[0].idle_level for zones in levels if all(z.unstable for z in zones)]:
        share = words.percent(max(collapses))
        yield f"A fleet sized to leave {share} of the planned idle vehicles collapsed."
    near = [zone for zone, each in edges.items() if each.near_edge]
    yield f"The plan is near the edge {city.in_zones(near)}."
    near = [zone for zone, each in edges.items() if each.near_edge_if_refitted]
    yield f"A platform that trusted the measured law would be near it {city.in_zones(near)}."


def case_rows(stress: StressTest) -> list[list[str]]:
    return [
        [
            f"{case.elasticity:g}",
            words.number(case.equilibrium.outcome.fleet),
            words.number(case.equilibrium.outcome.mean_av_wait_min),
            words.estimate(case.simulated[stress.world].get("av_wait_min", Interval()))
            if stress.world in case.simulated
            else "unstable",
            words.number(case.loss.as_planned.profit_per_hour),
            words.number(case.loss.profit_lost_per_hour),
            words.number(case.loss.rides_lost_per_hour),
        ]
        for case in stress.cases
    ]


def has_readings(stress: StressTest) -> bool:
    readings = (each for zone in stress.edges.values() for each in zone.readings)
    return any(each.idle_vehicles and each.wait_over_law.mean for each in readings)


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
        ax.plot(*np.array(edges, dtype=float).T, "X", color=drawing.RED, ms=6, label="its edge")
    ax.set(xscale="log", xlabel="idle vehicles in the zone (log scale)")
    ax.set_ylabel("wait ÷ the law’s wait")
    ax.set_ylim(min(0.7, 0.95 * np.nanmin(ratio)), max(1.4, 1.05 * np.nanmax(ratio)))
    drawing.plain_log_ticks(ax.xaxis)
    figure.legend(loc="outside upper center", ncols=3)
    return figure
