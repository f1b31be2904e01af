"""The policies that a search tried, and what each achieves."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from matplotlib.figure import Figure

from sim.report.common import amounts, drawing, units, words
from sim.report.sections.search import LEVER_NAMES, lever_value
from sim.results.search import PolicyPoint, PolicySearch
from sim.scenario.search import CAPS


@dataclass(frozen=True)
class _Scale:
    """What an axis shows."""

    label: str
    of: Callable[[PolicyPoint], float | None]
    ticks: dict[float, str] = field(default_factory=dict)

    def values(self, points: Iterable[PolicyPoint]) -> list[float]:
        return [np.nan if (value := self.of(point)) is None else value for point in points]


def draw_frontier(search: PolicySearch) -> Figure:
    """Draw the same policies in each panel: by what they achieve, and by what they are."""
    levers, goal = [_lever(search, name) for name in search.levers], _figure(search.objective)
    panels = [("", lever, goal) for lever in levers]
    if search.seeks_equity:
        if len(levers) == 2:
            panels = [("The policies tried", levers[0], levers[1])]
        ends = _figure(search.spatial, "spatial: "), _figure(search.social, "social: ")
        panels.insert(0, ("What each policy achieves", *ends))
    figure, axes = drawing.panels(len(panels), height=3.9)
    if search.seeks_equity:
        line = (scale.values(search.frontier) for scale in panels[0][1:])
        axes[0].plot(*line, color=drawing.ORANGE, linewidth=1.2)

    solved = [point for point in search.points if point.failure is None]
    frontier = search.frontier if search.seeks_equity else ()
    # A failed policy has no figures, so it shows only where both axes are levers.
    failed = [p for p in search.points if p.failure and panels[-1][2] is not goal]
    for ax, (title, x, y) in zip(axes, panels, strict=True):
        for label, points, marker, size, edge, face in (
            ("on the frontier", frontier, "o", 9, "none", drawing.ORANGE),
            (
                "breaks a limit",
                [p for p in solved if p.broken_limits],
                "o",
                4,
                drawing.GREY,
                "white",
            ),
            ("within limits", [p for p in solved if p.meets_limits], "o", 4, "none", drawing.BLUE),
            ("failed", failed, "x", 5, drawing.RED, "none"),
            ("no policy", [search.baseline], "s", 9, drawing.INK, "none"),
            ("best", [search.best] if search.best else [], "*", 13, "white", drawing.INK),
        ):
            if points:
                named = label if ax is axes[-1] else ""
                ax.plot(
                    x.values(points),
                    y.values(points),
                    marker,
                    ms=size,
                    mec=edge,
                    mfc=face,
                    label=named,
                )
        ax.set(title=title, xlabel=x.label, ylabel=y.label)
        for axis, scale in ((ax.xaxis, x), (ax.yaxis, y)):
            if scale.ticks:
                axis.set_ticks(list(scale.ticks), list(scale.ticks.values()))
    figure.legend(loc="outside lower center", ncols=6)
    return figure


def _figure(name: str, prefix: str = "") -> _Scale:
    label = prefix + amounts.heading(name).lower()
    return _Scale(label, lambda point: amounts.converted(name, point.figures.get(name)))


def _lever(search: PolicySearch, name: str) -> _Scale:
    """Show a lever. Having no cap gets a place of its own, beyond the loosest."""
    label = units.text(LEVER_NAMES[name].lower())
    caps = sorted({value for point in search.points if (value := point.value(name))})
    if name not in CAPS or not caps:
        return _Scale(label, lambda point: lever_value(point, name))
    uncapped = caps[-1] + 0.25 * (caps[-1] - caps[0] or caps[-1])
    ticks = np.linspace(caps[0], caps[-1], 5).round(0 if caps[-1] > 50 else 2).tolist()
    named = {tick: words.setting(tick) for tick in ticks} | {uncapped: "none"}
    return _Scale(label, lambda point: point.value(name) or uncapped, named)
