"""Charts that set analytic answers side by side."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from sim.report.common import amounts, drawing, words
from sim.results.answer import Answer

_MODE_COLOURS = {
    "av": drawing.ORANGE,
    "av_transit_av": drawing.PINK,
    "av_transit": drawing.GREEN,
    "transit_av": drawing.SKY,
    "transit": drawing.BLUE,
    "outside": drawing.PALE,
}
_LABELLED_FROM = 2.5
"""A narrower share, in per cent, has no room for its number."""
_IN_A_BAR = {"size": 7, "ha": "center", "va": "center_baseline", "in_layout": False}


def draw_mode_shares(cases: Mapping[str, Answer]) -> Figure:
    groups: dict[str, dict[str, Mapping[str, float]]] = {}
    for case, answer in cases.items():
        for name, shares in answer.outcome.mode_share_by_class.items():
            groups.setdefault(words.sentence_case(words.class_name(name)), {})[case] = shares
    groups["Everyone"] = {case: answer.outcome.mode_share for case, answer in cases.items()}
    rows = {
        g * (len(cases) + 0.5) + n: (
            words.shortened(name) + (f" · {words.shortened(case)}" if len(cases) > 1 else ""),
            shares,
        )
        for g, (name, by_case) in enumerate(groups.items())
        for n, (case, shares) in enumerate(by_case.items())
    }
    figure, (ax,) = drawing.panels(height=1.1 + 0.23 * (max(rows) + 1))
    left = np.zeros(len(rows))
    for mode, colour in _MODE_COLOURS.items():
        widths = np.array([100 * shares[mode] for _, shares in rows.values()])
        if widths.any():
            ax.barh(list(rows), widths, 0.88, left, color=colour, label=words.MODES[mode])
        ink = "white" if colour in (drawing.BLUE, drawing.GREEN) else drawing.INK
        for y, middle, width in zip(rows, left + widths / 2, widths, strict=True):
            if width >= _LABELLED_FROM:
                ax.text(middle, y, f"{width:.1f}", _IN_A_BAR, color=ink)
        left += widths
    ax.set_yticks(list(rows), [label for label, _ in rows.values()])
    ax.set(xlim=(0, 100), ylim=(max(rows) + 0.7, -0.7), xlabel="share of trips (%)")
    ax.grid(visible=False)
    figure.legend(loc="outside upper center", ncols=6, handlelength=1, columnspacing=1.2)
    return figure


def draw_equity(cases: Mapping[str, Answer]) -> Figure:
    """Draw Theil's index as the sum of its parts, and beside it the spreads, which do not add."""
    figures = [dict(answer.equity) for answer in cases.values()]
    figure, (theil, spread) = drawing.panels(2, height=1.2 + 0.4 * len(cases), sharey=True)
    rows, left = np.arange(len(cases)), np.zeros(len(cases))
    parts = (
        ("within", "spread_within", amounts.label("within"), drawing.SKY),
        ("between", "spread_between", amounts.label("between"), drawing.ORANGE),
    )
    for n, (term, root, label, colour) in enumerate(parts):
        widths = np.array([each[term] or 0 for each in figures])
        theil.barh(rows, widths, 0.6, left, color=colour, label=label)
        left += widths
        bars = spread.barh(
            rows + 0.34 * n - 0.17, [f[root] or 0 for f in figures], 0.32, color=colour
        )
        spread.bar_label(bars, [words.number(each[root]) for each in figures], padding=3, size=8)
    for row, total, each in zip(rows, left, figures, strict=True):
        text = " + ".join(words.number(each[term]) for term, *_ in parts)
        text = "does not exist" if each["theil"] is None else text
        theil.annotate(text, (total, row), (3, 0), textcoords="offset points", size=8, va="center")
    theil.set(title="Theil index of accessibility", xlabel="index (0 is equal)")
    theil.set_xlim(0, 1.4 * left.max() or 1)
    theil.set_yticks(rows, [words.shortened(name, 28) for name in cases])
    theil.invert_yaxis()
    spread.set(title="Spread of accessibility", xlabel="standard deviation (utility)", xmargin=0.12)
    for ax in (theil, spread):
        ax.grid(visible=False, axis="y")
        ax.locator_params("x", nbins=5)
    figure.legend(loc="outside lower center", ncols=2, handlelength=1)
    return figure
