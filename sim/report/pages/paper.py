"""The replication page, in Markdown, with its figures and the curves behind them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import pandas as pd
from matplotlib.figure import Figure

from calibration.files.atomic import write_text
from calibration.files.tables import write_table
from calibration.files.yaml_files import dump_yaml
from calibration.fitting.input_checks import class_shares_by_area
from equilibrium.model.city import City
from equilibrium.model.parameters import Parameters
from sim.report.common import words
from sim.report.common.drawing import MARKERS, SERIES, Gallery, panels
from sim.report.common.rendering import render
from sim.studies.paper import findings, shapes
from sim.studies.paper.curves import AXES, EXAMPLE_SUBSIDY, Axis, Case
from sim.studies.paper.inputs import TripCheck
from sim.studies.sweep import solved_figures

MARK = "<!-- Written by `fairfleet replicate`."
"""How the page starts, in every release."""
PAGE, FOLDER, TRIP_CHECK = "replication.md", "replication", "connectsf.yaml"

_FIGURES = {
    "outcome.profit_per_hour": "Platform profit ($/h)",
    "strategy.base_fare": "Base fare ($)",
    "outcome.mean_fare_per_mile": "Mean per-mile fare ($)",
    findings.TRANSIT_FARE: "Transit fare ($/mile)",
    findings.FREQUENCIES[0]: "Frequency, high group (/h)",
    findings.FREQUENCIES[1]: "Frequency, low group (/h)",
    "outcome.mode_share.transit": "Share of `transit`",
    "outcome.mode_share.av": "Share of `av`",
}
_PANELS = {
    findings.FARE: "Mean robotaxi fare ($/ride)",
    findings.FLEET: "Fleet (vehicles)",
    findings.PROFIT: "Platform profit ($/h)",
    "idle.core": "Idle vehicles per core zone",
    "idle.underserved": "Idle vehicles per underserved zone",
    findings.RIDERSHIP: "Transit ridership (trips/h)",
    **{path: _FIGURES[path] for path in (findings.TRANSIT_FARE, *findings.FREQUENCIES)},
    findings.WITHIN: "Within (paper's index)",
    findings.BETWEEN: "Between (index)",
    findings.THEIL: "Theil (paper's index)",
}
_MORE_PANELS = {
    "cost": {
        "share.all.av": "Direct robotaxi (% of trips)",
        "share.all.bundled": "Robotaxi with transit (% of trips)",
        "share.all.transit": "Transit alone (% of trips)",
    },
    "subsidy": {
        "strategy.tax": "Tax ($/ride)",
        "equity.spread_within": "Spread within classes (utility)",
        "equity.spread_between": "Spread between classes (utility)",
    },
}
_SUBSIDY_EFFECTS = {
    findings.RIDERSHIP: "Transit ridership",
    findings.PROFIT: "Platform profit",
    "equity.within": "`within`",
    "equity.between": "`between`",
    "equity.spread_within": "`spread_within`",
    "equity.spread_between": "`spread_between`",
}
_TRIP_ROWS = {
    "reference": "ConnectSF itself",
    "model": "The gravity matrix",
    "blind": "Its totals, paired at random",
    "model_rebalanced": "The gravity matrix, on ConnectSF's totals",
    "blind_rebalanced": "Random pairs, on ConnectSF's totals",
}


@dataclass(frozen=True, eq=False)
class Replication:
    """Everything that the page shows."""

    cases: Mapping[str, Case]
    census: City
    census_curve: pd.DataFrame
    trips: TripCheck | None


def write_replication(found: Replication, out: Path) -> None:
    folder, cases = out / FOLDER, found.cases
    verdicts = {name: findings.judge(case) for name, case in cases.items()}
    for study in AXES:
        Gallery(folder).add(study, _draw_curves, study, cases)
    write_table(_tidy_curves(cases), folder / "curves.csv")
    if found.trips:
        write_text(folder / TRIP_CHECK, dump_yaml(found.trips.model_dump()))
    errors = {name: [abs(each) for each in _errors(case).values()] for name, case in cases.items()}
    page = render(
        "pages/paper.md",
        mark=f"{MARK} Edit sim/report/pages/paper.md instead. -->",
        axes=AXES,
        shapes=shapes,
        subsidy=EXAMPLE_SUBSIDY,
        mean_error={name: fmean(each) for name, each in errors.items()},
        worst_error={name: max(each) for name, each in errors.items()},
        tally={name: tally(each) for name, each in verdicts.items()},
        stations={name: len(case.study.city.stations) for name, case in cases.items()},
        unsolved=sum(
            c[findings.PROFIT].isna().sum() for e in cases.values() for c in e.curves.values()
        ),
        figures=_figures_table(cases),
        values=_values_table(cases),
        findings={study: _findings_table(study, verdicts) for study in ("base", *AXES)},
        trips=found.trips and _trips_table(found.trips),
        incomes=_incomes_table(cases["default"].study.city, found.census),
        census_effects=_effects_table(cases["default"].curves["subsidy"], found.census_curve),
    )
    write_text(out / PAGE, page.strip() + "\n")


def tally(verdicts: Mapping[str, Mapping[str, shapes.Verdict]]) -> str:
    marks = [each.reproduced for study in verdicts.values() for each in study.values()]
    return f"{sum(marks)} of {len(marks)}"


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    # GitHub reads the text between two dollar signs as mathematics.
    return "\n".join(f"| {' | '.join(line)} |".replace("$", r"\$") for line in lines)


def _errors(case: Case) -> dict[str, float]:
    figures, goals = solved_figures(case.base), case.calibration.goals
    return {path: float(figures[path] or 0) / goals[path].value - 1 for path in _FIGURES}


def _figures_table(cases: Mapping[str, Case]) -> str:
    errors, goals = [_errors(case) for case in cases.values()], cases["published"].calibration.goals
    rows = []
    for path, label in _FIGURES.items():
        row, target = [label], goals[path].value
        row.append(f"{target:,g}")
        for each in errors:
            row += [words.number(target * (1 + each[path])), f"{each[path]:+.1%}".replace("-", "−")]
        rows.append(row)
    return _table(["figure", "paper", *(c for name in cases for c in (name, "error"))], rows)


def _values_table(cases: Mapping[str, Case]) -> str:
    def cell(case: Case, key: str) -> str:
        text = f"{case.study.value(key):,g}"
        return f"**{text}**" if key in case.calibration.bounds else text

    paper = Parameters()
    stated = {
        "travellers.mode_scale": paper.travellers.mode_scale,
        "transit.budget_per_hour": paper.transit.budget_per_hour,
    }
    keys = dict.fromkeys(key for case in cases.values() for key in case.calibration.bounds)
    rows = [
        [f"`{key}`", f"{stated[key]:,g}" if key in stated else "not given"]
        + [cell(case, key) for case in cases.values()]
        for key in keys
    ]
    return _table(["key", "paper", *cases], rows)


def _findings_table(
    study: str, verdicts: Mapping[str, Mapping[str, Mapping[str, shapes.Verdict]]]
) -> str:
    def cell(verdict: shapes.Verdict) -> str:
        return f"{'yes' if verdict.reproduced else '**no**'}: {verdict.evidence}"

    rows = [
        [finding, *(cell(each[study][finding]) for each in verdicts.values())]
        for finding in verdicts["published"][study]
    ]
    return _table(["the paper's finding", *(f"reproduced? {name}" for name in verdicts)], rows)


def _trips_table(check: TripCheck) -> str:
    rows = [
        [
            mode,
            _TRIP_ROWS[name],
            "" if name == "reference" else f"{each.overlap:.0%}",
            "" if name == "reference" else f"{each.correlation:.2f}",
            f"{each.within_district:.0%}",
            f"{each.mean_trip_mi:.2f}",
        ]
        for mode, scores in check.by_mode.items()
        for name, each in scores.items()
    ]
    columns = ["trips", "matrix", "overlap", "correlation", "within one district", "mean miles"]
    return _table(columns, rows)


def _incomes_table(assumed: City, census: City) -> str:
    shares = {"assumed": class_shares_by_area(assumed), "census": class_shares_by_area(census)}
    rows = [
        [area, source, *(f"{table[name][area]:.0%}" for name in assumed.classes)]
        for area in shares["assumed"].index
        for source, table in shares.items()
    ]
    return _table(["zones", "shares", *assumed.classes], rows)


def _effects_table(assumed: pd.DataFrame, census: pd.DataFrame) -> str:
    def effect(curve: pd.DataFrame, path: str) -> str:
        ends = curve.reindex(index=[0, EXAMPLE_SUBSIDY], columns=[path])[path]
        return words.percent(None if ends.hasnans else words.growth(*ends), signed=True)

    rows = [[label, effect(assumed, p), effect(census, p)] for p, label in _SUBSIDY_EFFECTS.items()]
    return _table(["change in", "assumed shares", "census shares"], rows)


def _tidy_curves(cases: Mapping[str, Case]) -> pd.DataFrame:
    columns = [*_PANELS, *(path for more in _MORE_PANELS.values() for path in more), "abandoned"]
    curves = {
        (name, AXES[study].key): curve.reindex(columns=columns).map(lambda x: float(f"{x:.6g}"))
        for name, case in cases.items()
        for study, curve in case.curves.items()
    }
    return pd.concat(curves, names=["switches", "key", "value"]).reset_index()


def _draw_curves(study: str, cases: Mapping[str, Case]) -> Figure:
    axis: Axis = AXES[study]
    shown = _PANELS | _MORE_PANELS.get(study, {})
    figure, grid = panels(len(shown), height=1.65, sharex=True)
    for axes, (path, title) in zip(grid, shown.items(), strict=True):
        for (name, case), colour, marker in zip(cases.items(), SERIES, MARKERS, strict=False):
            curve = case.curves[study].reindex(columns=[path])[path]
            axes.plot(curve, color=colour, marker=marker, markersize=3.5, label=f"{name} switches")
        axes.set_title(title)
    for axes in grid[-3:]:
        axes.set_xlabel(axis.label)
    grid[0].xaxis.set_inverted(axis.values[0] > axis.values[-1])
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure
