"""Charts of the measured matching law."""

from collections.abc import Mapping
from statistics import geometric_mean

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from calibration.fitting.fleet_figures import bundled_file, read_fleet_figures
from sim.report.common import drawing, units, words
from sim.validation.assumptions import FLEETS
from sim.validation.experiment import MatchingExperiment

_DENSITY = "idle vehicles a square mile"


def draw_fleets(experiments: Mapping[str, MatchingExperiment]) -> Figure:
    """Draw waits against the density of idle vehicles, so that zones and cities compare."""
    figure, (ax,) = drawing.panels(height=3.8)
    rows = read_fleet_figures(bundled_file(), with_cities=False)
    real = [row for row in rows if "wait_min" in row.observed]
    waits = [row.observed["wait_min"] for row in real]
    ax.axhspan(min(waits), max(waits), color=drawing.PALE, linewidth=0, label="real fleets’ range")
    density = units.value(1.0, _DENSITY)
    for held_out, role, face in ((False, "fitted", drawing.INK), (True, "not fitted", "white")):
        years = [row for row in real if "area_sq_mi" in row.given and row.held_out == held_out]
        x = [density * row.given["idle_vehicles"] / row.given["area_sq_mi"] for row in years]
        y = [row.observed["wait_min"] for row in years]
        label = f"Toronto {years[0].period}–{years[-1].period}, {role}"
        ax.plot(x, y, "*", color=drawing.INK, mfc=face, mew=0.7, ms=9, label=label, zorder=4)
    for n, (world, experiment) in enumerate(reversed(list(experiments.items()))):
        runs = _runs(experiment)
        runs["idle"] *= density / runs["zone"].map(experiment.area_sq_mi)
        _draw_curves(ax, runs, "measured", drawing.world_look(world)[0], FLEETS[world])
        if n == 0:
            _draw_curves(ax, runs, "assumed", drawing.ORANGE, "the assumed law", "--")
    ax.use_sticky_edges = False
    _log_axes(ax, units.text(_DENSITY))
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def draw_matching(experiment: MatchingExperiment) -> Figure:
    pooled, delay = experiment.pooled, experiment.delay_min
    whole = [("Whole waits", False, pooled.whole_wait_elasticity)] if delay else []
    shown = [*whole, (f"Less {delay:g} min" if delay else "Whole waits", True, pooled.elasticity)]
    figure, (*laws, slopes) = drawing.panels(len(shown) + 1, height=3.4)
    for ax, (title, less_delay, exponent) in zip(laws, shown, strict=True):
        runs, label = _runs(experiment, less_delay=less_delay), "one run in one zone"
        ax.plot(runs["idle"], runs["measured"], ".", color=drawing.SKY, ms=3, mew=0, label=label)
        _draw_curves(ax, runs, "measured", drawing.BLUE, "measured, a line a zone")
        _draw_curves(ax, runs, "assumed", drawing.ORANGE, "assumed")
        _log_axes(ax, "idle vehicles in the zone")
        ax.set_title(f"{title}: exponent {words.number(exponent.mean)}")
    typical = _runs(experiment).groupby("zone")["idle"].agg(geometric_mean)
    points = {
        typical[zone]: fitted.elasticity
        for zone, fitted in experiment.by_zone.items()
        if fitted.elasticity.mean is not None
    }
    drawing.plot_intervals(slopes, points, (drawing.BLUE, "o"), size=3.5)
    slopes.axhline(experiment.assumed_elasticity, color=drawing.ORANGE)
    means = [0, 1, *(each.mean or 0 for each in points.values())]
    slopes.set(title="Each zone’s exponent", xlabel="typical idle vehicles in the zone")
    slopes.set_ylabel("a₂" + ", of waits less the delay" * bool(delay))
    slopes.set_ylim(min(means) - 0.05, max(means) + 0.05)
    handles = laws[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=3, markerscale=2)
    return figure


def _runs(experiment: MatchingExperiment, *, less_delay: bool = False) -> pd.DataFrame:
    """Tabulate the waits, perhaps with each side's own delay taken off as before a₂ is fitted."""
    runs = pd.DataFrame(map(dict, experiment.observations))
    runs["idle"], with_one = runs["idle_vehicles"], experiment.assumed_wait_with_one_idle
    search = runs["zone"].map(with_one) / runs["idle"] ** experiment.assumed_elasticity
    if experiment.law == "spatial":  # it reads every zone's idle fleet, so each run has its own
        search = runs["assumed_wait_min"] - experiment.assumed_delay_min
    runs["measured"] = runs["wait_min"] - less_delay * experiment.delay_min
    runs["assumed"] = search + (not less_delay) * experiment.assumed_delay_min
    return runs[runs["measured"] > 0].copy()


def _draw_curves(
    ax: Axes, runs: pd.DataFrame, waits: str, colour: str, label: str, style: str = "-"
) -> None:
    """Draw a line for each zone, through its typical run at each level of supply."""
    levels = runs.groupby(["zone", "supply"])[["idle", waits]].agg(geometric_mean)
    lines = [each.to_numpy() for _, each in levels.groupby("zone")]
    ax.add_collection(LineCollection(lines, colors=colour, ls=style, lw=1, label=label, zorder=3))


def _log_axes(ax: Axes, idle: str) -> None:
    ax.set(xscale="log", yscale="log", xlabel=f"{idle} (log scale)")
    ax.set_ylabel("mean wait (minutes, log scale)")
    ax.autoscale_view()
    drawing.plain_log_ticks(ax.xaxis, ax.yaxis)
