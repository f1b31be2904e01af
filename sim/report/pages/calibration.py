"""The report of a calibration. The page and the terminal show the same tables."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from calibration.files.atomic import write_text
from calibration.files.tables import write_table
from calibration.fitting.estimate import Estimate
from sim.report.common.drawing import BLUE, GREY, INK, PALE, Gallery, panels
from sim.report.common.rendering import render
from sim.scenario.loading import Study
from sim.scenario.real_markets import GRADES
from sim.studies.calibrating.study import CalibrationResults

MAIN_FILES = ("calibrated.yaml", "calibration.json", "report.html", "values.csv", "targets.csv")
ENTRY_FILE = "robotaxis.yaml"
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
        write_text(draft / ENTRY_FILE, _ENTRY)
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
    before = sum(
        abs(each.before - each.target) / (abs(each.target) or 1) for each in weighted.values()
    )
    return (
        f"The mean error is {results.mean_error:.1%}, from {before / len(weighted):.1%} at the "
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
        "values": ("Fitted values", ("key", "start", "fitted", "95% interval", "note"), values),
        "origins": ("Measured, assumed or borrowed", ("figure", "is", "source"), known),
        "effects": (
            "The policy's effect",
            ("figure", "no policy", "change", "95% interval"),
            effects,
        ),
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


def _draw_errors(results: CalibrationResults) -> Figure:
    figure, (axes,) = panels(height=1.1 + 0.27 * len(results.targets))
    targets, rows = list(results.targets.values()), range(len(results.targets))
    per_cent = [100 / (abs(each.target) or 1) for each in targets]
    pairs = list(zip(targets, per_cent, strict=True))
    if any(each.standard_error for each in targets):
        margins = [1.96 * (each.standard_error or 0) * unit for each, unit in pairs]
        widths, lefts = [2 * each for each in margins], [-each for each in margins]
        axes.barh(
            rows, widths, height=0.6, left=lefts, color=PALE, label="the target's 95% interval"
        )
    before = [(each.before - each.target) * unit for each, unit in pairs]
    after = [100 * each.error for each in targets]
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.hlines(rows, before, after, color=GREY, linewidth=0.8)
    axes.plot(before, rows, "o", color=GREY, markerfacecolor="white", label="at the start")
    axes.plot(after, rows, "o", color=BLUE, markersize=6, label="fitted")
    axes.set_yticks(rows, list(results.targets))
    axes.use_sticky_edges = False
    axes.set(xlabel="Model less target (% of the target)", ylim=(len(rows) - 0.5, -0.5))
    figure.legend(loc="outside upper right", ncols=3)
    return figure
