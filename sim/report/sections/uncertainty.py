"""The policy's effects over the ranges of uncertain keys: a sentence, a table and a chart."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from sim.report.common import drawing, units, words
from sim.report.sections import effects
from sim.results.effects import Effect, Robustness, UncertaintyStudy
from sim.results.results import Results

_POOR_FIT = 0.6


def shown(results: Results) -> list[tuple[Robustness, Effect]]:
    """Give each conclusion that is in play, with the scenario's own effect."""
    return [
        (each, own)
        for each in (results.uncertainty.conclusions if results.uncertainty else ())
        if (own := effects.find(results.effects, each.figure))
        and effects.is_in_play(results, each.figure)
    ]


def ranges(results: Results) -> Iterator[tuple[str, str, str]]:
    """Give each uncertain key, its least value and its most."""
    for key, ends in results.scenario["uncertainty"]["ranges"].items():
        name, factor = units.key(key)
        low, high = (end if factor == 1 else float(f"{end * factor:.6g}") for end in ends)
        yield name, words.setting(low), words.setting(high)


def rows(results: Results) -> Iterator[list[str]]:
    for each, own in shown(results):
        ends = (own.model_copy(update={"change": end}) for end in (each.low, each.high))
        yield [
            effects.label(each.figure),
            _drivers(each),
            effects.change(own),
            " to ".join(map(effects.change, ends)),
            words.percent(each.kept_share),
        ]


def _drivers(found: Robustness) -> str:
    if found.why_no_drivers == "too few draws":
        return "too few draws to name one"
    if found.why_no_drivers:
        return f"none: the draws agree {found.why_no_drivers}"
    named = [f"{units.key(key)[0]} ({value:+.2f})" for key, value in found.named_drivers.items()]
    is_poor = found.explained is not None and found.explained < _POOR_FIT
    return (", ".join(named[:3]) or "none is clear of chance") + " (a poor fit)" * is_poor


def summary(results: Results) -> Iterator[str]:
    if (study := results.uncertainty) and study.conclusions:
        weakest = min(study.conclusions, key=lambda each: each.kept_share)
        draws = words.counted(len(study.draws) - study.failures, "draw")
        name, share = effects.label(weakest.figure).lower(), words.percent(weakest.kept_share)
        kept = f"the effect on {name} is the least sure: it keeps its sign in {share}"
        kept = "every effect keeps its sign" if weakest.kept_share == 1 else kept
        yield f"Over {draws} of the uncertain keys, solved and not simulated, {kept}."


def draw(results: Results, study: UncertaintyStudy) -> Figure:
    """Draw each effect in each draw, against the key that drives it most."""
    found = shown(results)
    figure, axes = drawing.panels(len(found), height=2.1)
    for ax, (each, own) in zip(axes, found, strict=True):
        key, column = next(iter(each.drivers or study.keys)), f"effect.{each.figure}"
        name, factor = units.key(key)
        name += "" if key in each.named_drivers else "\n(no clear driver)"
        points = [(row[key], row.get(column)) for row in study.draws]
        x, changes = np.array(points, dtype=float).T
        y = np.array([effects.plotted(own, change) for change in changes])
        turned = changes * own.sign < 0
        first = ax is axes[0]
        ax.axhline(0, color=drawing.INK, linewidth=0.8)
        level = effects.plotted(own, own.change) or 0
        ax.axhline(level, color=drawing.GREY, linestyle="--", lw=1, label="the scenario" * first)
        for mask, marker, colour, label in (
            (~turned, "o", drawing.BLUE, "a draw"),
            (turned, "X", drawing.RED, "a draw with the other sign"),
        ):
            ax.plot(factor * x[mask], y[mask], marker, color=colour, ms=4, label=label * first)
        ax.set(title=effects.label(each.figure), xlabel=name, ylabel=effects.axis(own))
        ax.xaxis.label.set_fontsize(7.5)  # keys are long
        ax.locator_params(nbins=4)
        ax.yaxis.set_major_formatter(drawing.PLAIN_TICKS)
    figure.legend(loc="outside upper center", ncols=3)
    return figure
