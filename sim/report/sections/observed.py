"""Modelled service, fares and shares beside the observed ones."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from sim.report.common import units, words
from sim.report.common.drawing import BLUE, GREY, panels, plain_log_ticks
from sim.results.cells import flattened
from sim.results.results import Results
from sim.scenario.observed import Observed, as_observation, surveyed_share

_TIMETABLE = "strategy.frequency_per_hour"
_NAMES = {
    _TIMETABLE: "Departures an hour, by line group",
    "outcome.boardings_per_hour": "Boardings an hour, by line",
    "outcome.av_rides_by_zone": "Pickups an hour, by zone",
    "outcome.av_rides_per_hour": "Rides an hour",
    "outcome.ridership_per_hour": "Transit trips an hour",
    "outcome.mean_av_fare": "Mean fare of a ride ($)",
    "outcome.mean_av_wait_min": "Mean wait for a ride (minutes)",
    "outcome.mean_transit_miles": "Mean transit trip (miles)",
    "strategy.transit_base_fare": "Flat transit fare ($)",
    "strategy.transit_fare_per_mile": "Transit fare ($ a mile)",
}
_FEWEST_TO_PLOT = 5


@dataclass(frozen=True)
class Pair:
    """One figure. `role` says whether agreement is any evidence."""

    name: str
    observed: float
    modelled: float | None
    role: str
    standard_error: float | None = None


def topics(results: Results) -> dict[str, list[Pair]]:
    """Give the scenario's observations and the city's timetable, beside the model's baseline."""
    scenario = results.settings
    observed, fit = scenario.observed or Observed(), scenario.calibration
    answer = results.baseline or results
    figures = flattened(answer.model_dump(include={"strategy", "outcome", "equity"}))
    if figures["strategy.transit_base_fare"] is None:
        figures["strategy.transit_base_fare"] = scenario.transit.base_fare

    # Mode constants are there to match shares, even when the scenario no longer says so.
    constants = results.scenario["travellers"].get("mode_constants", {})
    tuned = {name for name, by_mode in constants.items() if any(by_mode.values())}
    tuned |= set(results.city.classes if fit and fit.fits_constants else ())
    tuned_shares = [f"outcome.mode_share_by_class.{name}." for name in tuned]
    tuned_shares += ["outcome.mode_share."] * bool(tuned)

    found: dict[str, list[Pair]] = defaultdict(list)
    for (name, mode), each in observed.share_rows.items():
        share = 100 * surveyed_share(answer.outcome, name, mode)
        label = f"{words.class_name(name)}, by {mode.replace('av', 'ride')}"
        role = "fitted" if name in tuned else "a check"
        if mode == "av" and scenario.today and scenario.today.pickups_per_hour:
            role = "only its ratio to the other classes is fitted"
        error = each.standard_error and 100 * each.standard_error
        found["Share of trips (%)"].append(Pair(label, 100 * each.value, share, role, error))
    targets = [p.removeprefix("baseline.") for p, t in fit.goals.items() if t.weight] if fit else []
    timetable = {f"{_TIMETABLE}.{group}": each for group, each in results.city.timetable.items()}
    for written, given in (timetable | observed.figures).items():
        path, each = written.removeprefix("baseline."), as_observation(given)
        figure = figures.get(path)
        modelled = figure if isinstance(figure, float) else None
        is_input = path.startswith("strategy.") and modelled == each.value
        is_fitted = path in targets or path.startswith(tuple(tuned_shares))
        role = "fitted" if is_fitted else "given" if is_input else "a check"
        section, _, rest = path.partition(".")
        field, _, member = rest.partition(".")
        key, factor = units.key(f"{section}.{field}")
        heading = units.text(_NAMES.get(f"{section}.{field}", key))
        topic, label = (heading, results.city.label(member)) if member else ("The city", heading)
        modelled, error = (n and n * factor for n in (modelled, each.standard_error))
        found[topic].append(Pair(label, each.value * factor, modelled, role, error))
    return dict(found)


def table(topic: str, pairs: list[Pair]) -> tuple[list[str], list[list[str]]]:
    rows = [
        [
            each.name,
            each.role,
            words.number(each.observed)
            + (f" ± {words.number(each.standard_error)}" if each.standard_error else ""),
            "no such figure" if each.modelled is None else words.number(each.modelled),
            words.percent(words.growth(each.observed, each.modelled), signed=True),
        ]
        for each in pairs
    ]
    return [topic, "Role", "Observed", "Modelled", "Difference"], rows


def series(found: dict[str, list[Pair]]) -> dict[str, list[Pair]]:
    """Give the topics with enough checks of one kind, by line or by zone, to be correlated."""
    checks = {
        topic: [p for p in pairs if p.role == "a check" and min(p.observed, p.modelled or 0) > 0]
        for topic, pairs in found.items()
        if topic not in ("The city", "Share of trips (%)")
    }
    return {topic: pairs for topic, pairs in checks.items() if len(pairs) >= _FEWEST_TO_PLOT}


def agreement(pairs: list[Pair]) -> str:
    both = np.array([(each.observed, each.modelled) for each in pairs], dtype=float).T
    excess = words.percent(both[1].sum() / both[0].sum() - 1, signed=True)
    total = f"Over the {len(pairs)} checks above zero, the modelled total is off by {excess}"
    if not np.ptp(both, axis=1).all():
        return f"{total}."
    return (
        f"{total}, and the correlation of the logarithms is {np.corrcoef(np.log(both))[0, 1]:.2f}."
    )


def draw(found: dict[str, list[Pair]]) -> Figure:
    figure, axes = panels(len(found), columns=2, height=3.8)
    for ax, (topic, pairs) in zip(axes, found.items(), strict=True):
        both = np.array([(each.observed, each.modelled) for each in pairs], dtype=float).T
        ends = both.min() / 1.5, both.max() * 1.5
        ax.loglog(ends, ends, color=GREY, linewidth=0.8)
        ax.plot(*both, "o", color=BLUE, markersize=4.5)
        for n in np.argsort(-np.abs(np.log(both[1] / both[0])))[:3]:
            ax.annotate(pairs[n].name, tuple(both.T[n]), (4, 3), textcoords="offset points", size=8)
        ax.set(title=topic, xlabel="Observed", ylabel="Modelled", xlim=ends, ylim=ends)
        plain_log_ticks(ax.xaxis, ax.yaxis)
    return figure
