"""The replication page, in Markdown, with its figures and the curves behind them."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from calibration.files.atomic import write_text
from calibration.files.tables import write_table
from calibration.fitting.input_checks import class_shares_by_area
from equilibrium.model.parameters import Parameters
from sim.report.common import words
from sim.report.common.drawing import MARKERS, SERIES, Gallery, panels
from sim.report.common.rendering import render
from sim.results.answer import solved_figures
from sim.scenario.loading import Study
from sim.studies.paper import findings, shapes
from sim.studies.paper.curves import AXES, EXAMPLE_SUBSIDY, Case, TripScores

MARK = "<!-- Written by `fairfleet replicate`."
"""How the page starts, in every release."""
PAGE, FOLDER = "replication.md", "replication"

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


def write_replication(
    cases: Mapping[str, Case],
    census: tuple[Study, pd.DataFrame],
    trips: TripScores | None,
    out: Path,
) -> None:
    for study in AXES:
        Gallery(out / FOLDER).add(study, _draw_curves, study, cases)
    curves = _tidy_curves(cases)
    write_table(curves, out / FOLDER / "curves.csv")
    default = cases["default"]
    incomes = {"assumed": (default.study, default.curves["subsidy"]), "census": census}
    page = render(
        "pages/paper.md",
        mark=f"{MARK} Edit sim/report/pages/paper.md instead. -->",
        cases=cases,
        trips=trips,
        axes=AXES,
        least_change=shapes.LEAST_CHANGE,
        labels=_FIGURES,
        errors={name: _errors(case) for name, case in cases.items()},
        stated=Parameters(),
        verdicts={name: findings.judge(case) for name, case in cases.items()},
        tally=findings.tally,
        unsolved=curves["abandoned"].isna().sum(),
        incomes={name: class_shares_by_area(study.city) for name, (study, _) in incomes.items()},
        subsidy=EXAMPLE_SUBSIDY,
        effects=lambda path: [_subsidy_effect(curve, path) for _, curve in incomes.values()],
    )
    write_text(out / PAGE, page.strip() + "\n")


def _errors(case: Case) -> dict[str, float]:
    assert case.study.scenario.calibration
    figures, goals = solved_figures(case.base), case.study.scenario.calibration.goals
    return {path: float(figures[path] or 0) / goals[path].value - 1 for path in _FIGURES}


def _subsidy_effect(curve: pd.DataFrame, path: str) -> str:
    ends = curve.reindex(index=[0, EXAMPLE_SUBSIDY], columns=[path])[path]
    return words.percent(None if ends.hasnans else words.growth(*ends), signed=True)


def _tidy_curves(cases: Mapping[str, Case]) -> pd.DataFrame:
    columns = [*_PANELS, *(path for more in _MORE_PANELS.values() for path in more), "abandoned"]
    curves = {
        (name, AXES[study].key): curve.reindex(columns=columns).map(lambda x: float(f"{x:.6g}"))
        for name, case in cases.items()
        for study, curve in case.curves.items()
    }
    return pd.concat(curves, names=["switches", "key", "value"]).reset_index()


def _draw_curves(study: str, cases: Mapping[str, Case]) -> Figure:
    axis = AXES[study]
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
