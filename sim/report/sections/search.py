"""The policies that a search tried, and what each achieves."""

from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from equilibrium.arrays import Floats
from equilibrium.model.levers import LEVERS
from sim.report.common import amounts, drawing, units, words
from sim.results.search import PolicyPoint, PolicySearch
from sim.scenario.search import CAPS

_BEST_IS = {
    "welfare_gain_per_hour": "adds most welfare",
    "ridership_per_hour": "brings most transit riders",
    "vehicle_miles_per_hour": "causes least traffic",
}
_MARKS = {
    "on the frontier": ("o", 9, "none", drawing.ORANGE),
    "breaks a limit": ("o", 4, drawing.GREY, "white"),
    "within limits": ("o", 4, "none", drawing.BLUE),
    "failed": ("x", 5, drawing.RED, "none"),
    "no policy": ("s", 9, drawing.INK, "none"),
    "best": ("*", 13, "white", drawing.INK),
}
"""The marker, its size, and the colours of its edge and face."""


def lever_value(point: PolicyPoint, name: str) -> float | None:
    return units.value(point.value(name), LEVERS[name].label)


def aim(search: PolicySearch) -> str:
    """Finish the words "the policy that"."""
    return _BEST_IS.get(search.objective, "is fairest")


def advice(search: PolicySearch) -> Iterator[str]:
    solved = [point for point in search.points if point.failure is None]
    if solved and not any(point.meets_limits for point in solved):
        closest = min(solved, key=lambda point: len(point.broken_limits))
        yield f"Loosen the limit on {words.listing(closest.broken_limits)}."
    if undefined := sum(point.figures[search.objective] is None for point in solved):
        yield (
            f"The Theil index does not exist under {undefined} of them: minimise spread_within or "
            "spread_between to count them in."
        )


def best_rows(search: PolicySearch, best: PolicyPoint) -> list[amounts.Row]:
    """Set the best policy beside no policy."""
    main = ("ridership_per_hour", "profit_per_hour", "mean_av_wait_min", "tax", "fees_per_hour")
    wider = ("welfare_gain_per_hour", "vehicle_miles_per_hour")
    names = dict.fromkeys((search.objective, search.spatial, search.social, *main, *wider))
    return amounts.rows_of(names, [search.baseline.figures, best.figures])


def frontier_table(search: PolicySearch) -> tuple[list[str], list[list[str]]]:
    names = (search.spatial, search.social, "ridership_per_hour", "profit_per_hour")
    columns = ["Limits broken", *(units.text(LEVERS[name].label) for name in search.levers)]
    return [*columns, *map(amounts.heading, names)], [
        [
            ", ".join(amounts.label(name).lower() for name in point.broken_limits) or "none",
            *(
                words.number(lever_value(point, name), decimals=0 if LEVERS[name].is_whole else 2)
                for name in search.levers
            ),
            *(amounts.level(name, point.figures[name]) for name in names),
        ]
        for point in search.frontier
    ]


def draw_frontier(search: PolicySearch) -> Figure:
    """Draw the same policies in each panel: by what they achieve, and by what they are."""
    panels = [("", lever, search.objective) for lever in search.levers]
    if search.seeks_equity:
        if len(search.levers) == 2:
            panels = [("The policies tried", search.levers[0], search.levers[1])]
        if search.frontier:
            panels.insert(0, ("What each policy achieves", search.spatial, search.social))
    groups = {
        "on the frontier": search.frontier if search.seeks_equity else [],
        "breaks a limit": [point for point in search.points if point.broken_limits],
        "within limits": [point for point in search.points if point.meets_limits],
        # A failed policy has no figures, so it shows only where both axes are levers.
        "failed": [point for point in search.points if point.failure and panels[-1][2] in LEVERS],
        "no policy": [search.baseline],
        "best": [search.best] if search.best else [],
    }
    figure, axes = drawing.panels(len(panels), height=3.9)
    if search.seeks_equity and search.frontier:
        line = (_places(search, search.frontier, name) for name in panels[0][1:])
        axes[0].plot(*line, color=drawing.ORANGE, linewidth=1.2)
    for ax, (title, x, y) in zip(axes, panels, strict=True):
        for label, (marker, size, edge, face) in _MARKS.items():
            if points := groups[label]:
                places = (_places(search, points, name) for name in (x, y))
                ax.plot(*places, marker, ms=size, mec=edge, mfc=face, label=label)
        ax.set_title(title)
        ax.locator_params(nbins=6)
        _label(ax.xaxis, search, x)
        _label(ax.yaxis, search, y)
    figure.legend(*axes[-1].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


def _cap_ticks(search: PolicySearch, name: str) -> list[float]:
    """Span the caps tried. The last tick, beyond the loosest, stands for having none."""
    caps = [value for point in search.points if name in CAPS and (value := point.value(name))]
    if not caps:
        return []
    low, high = min(caps), max(caps)
    ticks = np.linspace(low, high, 5).round(0 if high > 50 else 2)
    return [*ticks.tolist(), high + 0.25 * (high - low or high)]


def _places(search: PolicySearch, points: Iterable[PolicyPoint], name: str) -> Floats:
    """Give the points' values of a lever or of a figure."""
    if ticks := _cap_ticks(search, name):
        return np.array([point.value(name) or ticks[-1] for point in points])
    if name in LEVERS:
        return np.array([lever_value(point, name) for point in points], dtype=float)
    return np.array([amounts.converted(name, p.figures.get(name)) for p in points], dtype=float)


def _label(axis: Axis, search: PolicySearch, name: str) -> None:
    if name in LEVERS:
        axis.set_label_text(units.text(LEVERS[name].label.lower()))
    else:
        axis.set_label_text(amounts.heading(name).lower())
    if ticks := _cap_ticks(search, name):
        axis.set_ticks(ticks, [*map(words.setting, ticks[:-1]), "none"])
