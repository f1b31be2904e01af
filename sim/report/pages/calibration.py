"""The report of a calibration. The page and the terminal show the same tables."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure

from calibration.files.atomic import write_text
from calibration.files.tables import write_table
from calibration.fitting.estimate import Estimate, FittedTarget
from sim.report.common.drawing import BLUE, GREY, INK, PALE, Gallery, panels
from sim.report.common.rendering import render
from sim.scenario.loading import Study
from sim.scenario.real_markets import GRADES
from sim.studies.calibrating.study import CalibrationResults

MAIN_FILES = ("calibrated.yaml", "calibration.json", "report.html", "values.csv", "targets.csv")
_INTERVAL = "95% interval"
_ENTRY = """\
# Robotaxis enter today's market:  fairfleet solve robotaxis.yaml
extends: calibrated.yaml
title: Robotaxis enter today's market
platform:
  present: true
  # What a robotaxi costs is the answer's main assumption. These are the defaults in US dollars.
  # vehicle_cost_per_hour: 15.4
  # cost_per_mile: 0.195
"""


class Table:
    """Rows of text, less the columns that are blank. The first holds names, the rest numbers."""

    def __init__(self, title: str, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self.title = title
        kept = (column for column in zip(columns, *rows, strict=True) if any(column[1:]))
        self.columns, *self.rows = zip(*kept, strict=True)


def draft_calibration(
    results: CalibrationResults, study: Study, draft: Path, destination: Path
) -> None:
    """Write every file into `draft`, with paths that will hold once they are in `destination`."""
    fitted = "".join(f"#   {key}\n" for key in results.sections or results.values)
    scenario = results.applied_to(study).to_yaml(destination)
    write_text(draft / "calibrated.yaml", f"# Fitted by `fairfleet calibrate`:\n{fitted}{scenario}")
    if results.sections:
        write_text(draft / "robotaxis.yaml", _ENTRY)
    write_text(draft / "calibration.json", results.model_dump_json(indent=1) + "\n")
    for name, table in results.tables().items():
        write_table(table, draft / f"{name}.csv")
    page = render(
        "pages/calibration.html",
        title=results.title,
        results=results,
        headline=headline(results),
        tables=text_tables(results),
        picture=None if results.sections else Gallery(draft).add("targets", _draw_errors, results),
        city=study.city,
        settings=None if results.sections else study.scenario.calibration,
        grades=GRADES,
    )
    write_text(draft / "report.html", page)


def headline(results: CalibrationResults) -> str:
    weighted = {path: each for path, each in results.targets.items() if each.weight}
    worst = max(weighted, key=lambda path: abs(weighted[path].error))
    if results.sections:
        within = max(abs(weighted[worst].error), 0.001)
        gave_way = len(results.targets) - len(weighted)
        return f"The fitted market meets today’s figures to within {within:.1%}" + (
            f", except for {gave_way} that had to give way." if gave_way else "."
        )
    before = fmean(abs(_first_error(each)) for each in weighted.values())
    return (
        f"The mean error is {results.mean_error:.1%}, from {before:.1%} at the "
        f"start. The largest is {weighted[worst].error:+.1%}, in {worst}."
    )


def text_tables(results: CalibrationResults) -> dict[str, Table]:
    targets = [
        (
            path,
            number(each.target),
            f"± {number(each.standard_error)}" if each.standard_error else "",
            f"{each.weight:g}" if any(t.weight != 1 for t in results.targets.values()) else "",
            number(each.fitted),
            f"{each.error:+z.1%}" if each.target else "",
        )
        for path, each in results.targets.items()
    ]
    values = [
        (
            key,
            "" if results.sections else number(each.start),
            number(each.value),
            interval(each),
            "on a bound" if each.on_bound else "" if each.identified else "not identified",
        )
        for key, each in results.values.items()
    ]
    effects = [
        (path, number(each.baseline), number(each.value, sign="+"), interval(each, sign="+"))
        for path, each in results.policy_effect.items()
    ]
    known = [(each.figure, each.kind, each.source) for each in results.origins]
    tables: dict[str, tuple[str, Sequence[str], Sequence[Sequence[str]]]] = {
        "targets": ("Targets", ("figure", "target", "s.e.", "weight", "fitted", "error"), targets),
        "values": ("Fitted values", ("key", "start", "fitted", _INTERVAL, "note"), values),
        "origins": ("Measured, assumed or borrowed", ("figure", "is", "source"), known),
        "effects": ("The policy's effect", ("figure", "no policy", "change", _INTERVAL), effects),
    }
    return {name: Table(title, head, rows) for name, (title, head, rows) in tables.items() if rows}


def number(value: float, *, sign: str = "") -> str:
    """Give four figures, or all those before the point."""
    digits = math.floor(math.log10(abs(value))) if value else 0
    return f"{value:{sign},.0f}" if 3 <= digits < 12 else f"{value:{sign}.4g}"


def interval(estimate: Estimate, *, sign: str = "") -> str:
    if estimate.low is None or estimate.high is None:
        return ""
    return f"{number(estimate.low, sign=sign)} to {number(estimate.high, sign=sign)}"


def _first_error(row: FittedTarget) -> float:
    return (row.before - row.target) / (abs(row.target) or 1)


def _draw_errors(results: CalibrationResults) -> Figure:
    figure, (axes,) = panels(height=1.1 + 0.27 * len(results.targets))
    targets, rows = list(results.targets.values()), range(len(results.targets))
    if any(each.standard_error for each in targets):
        margins = np.array([(t.standard_error or 0) / (abs(t.target) or 1) for t in targets])
        margins *= 100 * 1.96
        label = "the target's 95% interval"
        axes.barh(rows, 2 * margins, height=0.6, left=-margins, color=PALE, label=label)
    before, after = 100 * np.transpose([(_first_error(each), each.error) for each in targets])
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.hlines(rows, before, after, color=GREY, linewidth=0.8)
    axes.plot(before, rows, "o", color=GREY, markerfacecolor="white", label="at the start")
    axes.plot(after, rows, "o", color=BLUE, markersize=6, label="fitted")
    axes.set_yticks(rows, list(results.targets))
    axes.use_sticky_edges = False
    axes.set(xlabel="Model less target (% of the target)", ylim=(len(rows) - 0.5, -0.5))
    figure.legend(loc="outside upper right", ncols=3)
    return figure
