"""The report and the memo: HTML files that need no network. The report's figures are files too."""

from pathlib import Path

from calibration.files.atomic import write_text
from calibration.files.yaml_files import dump_yaml
from sim.report.brief.brief import Brief
from sim.report.brief.reading import Reading
from sim.report.brief.zone_map import Shapes
from sim.report.charts import charts
from sim.report.common import amounts, checks, sweeps, units
from sim.report.common.drawing import Gallery
from sim.report.common.rendering import render
from sim.report.sections import effects, law, market, observed, replay, search, stress
from sim.results.results import Results
from sim.results.saving import MEMO
from sim.scenario.real_markets import GRADES
from sim.validation.assumptions import FLEETS

_SECTIONS = (amounts, checks, effects, law, market, observed, search, stress, sweeps)


def write_pages(results: Results, folder: Path) -> None:
    """Write `report.html`, `memo.html` and `figures/` into `folder`."""
    with units.of(results.city):
        brief, gallery = Brief.of(Reading(results)), Gallery(folder)
        shapes = [Shapes.of(results.map)] if results.map else []
        common = {"title": results.title, "brief": brief, "shapes": shapes}
        write_text(folder / MEMO, render("pages/memo.html", **common, credits=results.city.credits))
        for name, draw in charts(results):
            gallery.add(name, draw)
        page = render(
            "page.html",
            **common,
            **{module.__name__.rpartition(".")[2]: module for module in _SECTIONS},
            results=results,
            pictures=gallery.pictures,
            simulation=results.settings.simulation,
            fleets=FLEETS,
            grades=GRADES,
            canvas=replay.canvas(results.map),
            scenario=dump_yaml(results.scenario),
        )
        write_text(folder / "report.html", page)
