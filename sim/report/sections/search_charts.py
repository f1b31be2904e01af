"""The trade-off of spatial against social equity."""

from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from equilibrium.arrays import Floats
from sim.report.common import drawing, words
from sim.report.sections.search import measure_named
from sim.results.search import PolicyPoint, PolicySearch


def draw_frontier(search: PolicySearch) -> Figure:
    """Draw the same policies twice: by what they achieve, and by what they are."""
    figure, (ends, means) = drawing.panels(2, height=3.9, width_ratios=(3, 2))
    caps = sorted({point.max_wait_min for point in search.points if point.max_wait_min})
    uncapped = caps[-1] + max(0.25 * (caps[-1] - caps[0]), 0.5) if caps else 0.0

    def achieved(points: Iterable[PolicyPoint]) -> Floats:
        return _columns(
            (p.figures.get(search.spatial), p.figures.get(search.social)) for p in points
        )

    def chosen(points: Iterable[PolicyPoint]) -> Floats:
        return _columns((p.subsidy, p.max_wait_min or uncapped) for p in points)

    ends.plot(*achieved(search.frontier), color=drawing.ORANGE, linewidth=1.2)
    solved = [point for point in search.points if point.failure is None]
    for label, points, marker, size, edge, face in (
        ("on the frontier", search.frontier, "o", 9, "none", drawing.ORANGE),
        ("breaks a limit", [p for p in solved if p.broken_limits], "o", 4, drawing.GREY, "white"),
        ("within limits", [p for p in solved if p.meets_limits], "o", 4, "none", drawing.BLUE),
        ("failed", [p for p in search.points if p.failure], "x", 5, drawing.RED, "none"),
        ("no policy", [search.baseline], "s", 9, drawing.INK, "none"),
        ("best", [search.best] if search.best else [], "*", 13, "white", drawing.INK),
    ):
        if points:
            for ax, place in ((ends, achieved), (means, chosen)):
                named = label if ax is means else ""
                ax.plot(*place(points), marker, ms=size, mec=edge, mfc=face, label=named)

    spatial, social = measure_named(search.spatial), measure_named(search.social)
    ends.set(
        title="What each policy achieves",
        xlabel=f"spatial: {spatial.label.lower()} ({spatial.unit})",
    )
    ends.set_ylabel(f"social: {social.label.lower()} ({social.unit})")
    means.set(title="The policies tried", xlabel="subsidy ($ a trip)", ylabel="wait cap (minutes)")
    ticks = np.unique(np.linspace(caps[0], caps[-1], 5).round(2)).tolist() if caps else []
    means.set_yticks([*ticks, uncapped], [*map(words.setting, ticks), "none"])
    figure.legend(loc="outside lower center", ncols=6)
    return figure


def _columns(pairs: Iterable[tuple[float | None, float | None]]) -> Floats:
    return np.array(list(pairs), dtype=np.float64).reshape(-1, 2).T
