"""Charts of the measured matching law."""

from collections import defaultdict
from collections.abc import Mapping
from statistics import geometric_mean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from calibration.fitting.fleet_figures import bundled_file, read_fleet_figures
from equilibrium.arrays import Floats
from sim.report.common import drawing, units, words
from sim.validation.assumptions import FLEETS
from sim.validation.experiment import MatchingExperiment, Observation

_DENSITY = "idle vehicles a square mile"


def draw_fleets(experiments: Mapping[str, MatchingExperiment]) -> Figure:
    """Draw waits against the density of idle vehicles, so that zones and cities compare."""
    figure, (ax,) = drawing.panels(height=3.8)
    real = [
        row
        for row in read_fleet_figures(bundled_file(), with_cities=False)
        if "wait_min" in row.observed
    ]
    waits = [row.observed["wait_min"] for row in real]
    ax.axhspan(min(waits), max(waits), color=drawing.PALE, linewidth=0, label="real fleets’ range")
    density = np.array([units.value(1.0, _DENSITY), 1])
    for held_out, role, face in ((False, "fitted", drawing.INK), (True, "not fitted", "white")):
        years = [row for row in real if "area_sq_mi" in row.given and row.held_out == held_out]
        points = [
            (row.given["idle_vehicles"] / row.given["area_sq_mi"], row.observed["wait_min"])
            for row in years
        ]
        ax.plot(
            *(np.array(points) * density).T,
            "*",
            color=drawing.INK,
            markerfacecolor=face,
            markeredgewidth=0.7,
            markersize=9,
            label=f"Toronto {years[0].period}–{years[-1].period}, {role}",
            zorder=4,
        )
    for n, (world, experiment) in enumerate(reversed(list(experiments.items()))):
        measured, assumed = _curves(experiment)
        series = [(measured, drawing.world_look(world)[0], "-", FLEETS[world])]
        series += [(assumed, drawing.ORANGE, "--", "the assumed law")] * (n == 0)
        for curves, colour, style, label in series:
            lines = [density * curves[zone] / (experiment.area_sq_mi[zone], 1) for zone in curves]
            ax.add_collection(
                LineCollection(lines, colors=colour, linestyles=style, linewidths=1, label=label)
            )
    ax.set(xscale="log", yscale="log", xlabel=units.text(f"{_DENSITY} (log scale)"))
    ax.set_ylabel("mean wait (minutes, log scale)")
    ax.use_sticky_edges = False
    ax.autoscale_view()
    drawing.plain_log_ticks(ax.xaxis, ax.yaxis)
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def _less_delay(experiment: MatchingExperiment) -> MatchingExperiment:
    """Take each side's own delay off its waits, as is done before a₂ is fitted."""
    searches = [
        each.model_copy(
            update={
                "wait_min": each.wait_min - experiment.delay_min,
                "assumed_wait_min": each.assumed_wait_min
                and each.assumed_wait_min - experiment.assumed_delay_min,
            }
        )
        for each in experiment.observations
    ]
    return experiment.model_copy(update={"observations": searches, "assumed_delay_min": 0.0})


def _by_zone(experiment: MatchingExperiment) -> dict[str, list[Observation]]:
    by_zone: dict[str, list[Observation]] = defaultdict(list)
    for each in experiment.observations:
        if each.wait_min > 0:
            by_zone[each.zone].append(each)
    return by_zone


def _curves(experiment: MatchingExperiment) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """By zone, give the measured and the assumed (level of supply, idle vehicles and wait)."""
    measured, assumed = {}, {}
    for zone, seen in _by_zone(experiment).items():
        levels = [
            [o for o in seen if o.supply == each] for each in sorted({o.supply for o in seen})
        ]
        idle = np.array([geometric_mean(o.idle_vehicles for o in level) for level in levels])
        waits = [geometric_mean(o.wait_min for o in level) for level in levels]
        law = experiment.assumed_wait_with_one_idle[zone] / idle**experiment.assumed_elasticity
        if experiment.law == "spatial":  # it reads every zone's idle fleet, so each run has its own
            given = [geometric_mean(o.assumed_wait_min or 1 for o in level) for level in levels]
            law = np.array(given) - experiment.assumed_delay_min
        measured[zone] = np.column_stack((idle, waits))
        assumed[zone] = np.column_stack((idle, experiment.assumed_delay_min + law))
    return measured, assumed


def draw_matching(experiment: MatchingExperiment) -> Figure:
    by_zone = _by_zone(experiment)
    pooled, delay = experiment.pooled, experiment.delay_min
    waits = [
        (
            f"Less {delay:g} min" if delay else "Whole waits",
            _less_delay(experiment),
            pooled.elasticity,
        )
    ]
    if delay:
        waits.insert(0, ("Whole waits", experiment, pooled.whole_wait_elasticity))
    figure, (*laws, slopes) = drawing.panels(len(waits) + 1, height=3.4)
    for ax, (title, shown, exponent) in zip(laws, waits, strict=True):
        _draw_law(ax, shown)
        ax.set_title(f"{title}: exponent {words.number(exponent.mean)}")
    points = {
        geometric_mean(each.idle_vehicles for each in by_zone[zone]): fitted.elasticity
        for zone, fitted in experiment.by_zone.items()
        if fitted.elasticity.mean is not None
    }
    drawing.plot_intervals(slopes, points, (drawing.BLUE, "o"), size=3.5)
    slopes.axhline(experiment.assumed_elasticity, color=drawing.ORANGE)
    means = [0, 1, *(each.mean or 0 for each in points.values())]
    slopes.set(
        title="Each zone’s exponent", ylabel="a₂" + ", of waits less the delay" * bool(delay)
    )
    slopes.set(
        xlabel="typical idle vehicles in the zone", ylim=(min(means) - 0.05, max(means) + 0.05)
    )
    handles = laws[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=3, markerscale=2)
    return figure


def _draw_law(ax: Axes, experiment: MatchingExperiment) -> None:
    by_zone = _by_zone(experiment)
    runs = np.array([(o.idle_vehicles, o.wait_min) for seen in by_zone.values() for o in seen])
    ax.plot(
        *runs.T,
        ".",
        color=drawing.SKY,
        markersize=3,
        markeredgewidth=0,
        label="one run in one zone",
    )
    measured, assumed = (list(each.values()) for each in _curves(experiment))
    for curves, colour, label in (
        (measured, drawing.BLUE, "measured, a line a zone"),
        (assumed, drawing.ORANGE, "assumed"),
    ):
        ax.add_collection(
            LineCollection(curves, colors=colour, linewidths=0.9, label=label, zorder=3)
        )
    ax.set(xscale="log", yscale="log")
    ax.set(xlabel="idle vehicles in the zone (log scale)", ylabel="mean wait (minutes, log scale)")
    ax.autoscale_view()
    drawing.plain_log_ticks(ax.xaxis, ax.yaxis)
