"""The report: one HTML file that needs no network, and its figures as files."""

from pathlib import Path

from calibration.files.atomic import write_text
from calibration.files.yaml_files import dump_yaml
from sim.report.charts import charts
from sim.report.common import measures, units
from sim.report.common.drawing import Gallery
from sim.report.common.rendering import render
from sim.report.sections import (
    answers,
    assumptions,
    checks,
    effects,
    law,
    market,
    observed,
    policies,
    ranking,
    replay,
    search,
    stress,
    sweeps,
    uncertainty,
)
from sim.results import cautions
from sim.results.cases import is_entry
from sim.results.market_cautions import beyond_real_markets
from sim.results.results import Results
from sim.scenario.real_markets import GRADES
from sim.validation.assumptions import FLEETS


def write_report(results: Results, folder: Path) -> None:
    """Write `report.html` and `figures/` into `folder`."""
    with units.of(results.city):
        _write(results, folder)


def _write(results: Results, folder: Path) -> None:
    gallery = Gallery(folder)
    for name, draw in charts(results):
        gallery.add(name, draw)
    page = render(
        "page.html",
        title=results.title,
        results=results,
        pictures=gallery.pictures,
        cases=measures.cases_of(results),
        simulation=results.scenario["simulation"],
        alarm=answers.alarm(results),
        changes=answers.what_changes(results),
        trust=answers.how_trusted(results),
        matters=answers.what_matters(results),
        fleets=FLEETS,
        effects=effects,
        law=law,
        market=market,
        grades=GRADES,
        beyond=beyond_real_markets(results),
        is_entry=is_entry(results),
        observed=observed,
        policies=policies,
        ranking=ranking,
        quantities=assumptions.quantities(results.attribution),
        canvas=replay.canvas(results.map),
        scenario=dump_yaml(results.scenario),
        cautions=cautions,
        checks=checks,
        measures=measures,
        search=search,
        stress=stress,
        sweeps=sweeps,
        uncertainty=uncertainty,
    )
    write_text(folder / "report.html", page)
