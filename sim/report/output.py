"""A study's whole output folder: its results, and the report that is drawn from them."""

from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path

from calibration.files.atomic import write_text
from calibration.files.yaml_files import dump_yaml
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import listing
from sim.report.brief.brief import Brief
from sim.report.brief.reading import Reading
from sim.report.brief.zone_map import Shapes
from sim.report.charts import charts
from sim.report.common import amounts, checks, sweeps, units
from sim.report.common.drawing import Gallery
from sim.report.common.rendering import render
from sim.report.sections import effects, law, market, observed, replay, search, stress
from sim.results.folder import OutputFolder
from sim.results.results import Results
from sim.results.saving import MEMO, identity, resolved_keys, write_results
from sim.scenario.loading import Study
from sim.scenario.real_markets import GRADES
from sim.tasks.fingerprint import fingerprint
from sim.validation.assumptions import FLEETS

_CHANGES_NO_RESULT = ("title", "city", "streets")
"""Paths are relative to the scenario's file, so the cities themselves are compared instead."""
_SECTIONS = (amounts, checks, effects, law, market, observed, search, stress, sweeps)


def save_results(results: Results, study: Study, folder: str | Path) -> None:
    """Write the output folder as the commands do: results, tables, scenario and pages.

    Args:
        results: From `solve_study` or `run_study`.
        study: The study that gave them.
        folder: The output folder, which is made if need be.

    Returns:
        Nothing. Open report.html in the folder.

    Raises:
        InputError: The results are of another study, or the folder cannot be used.

    Example:
        >>> import fairfleet
        >>> from pathlib import Path
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
        >>> results = fairfleet.solve_study(study, workers=fairfleet.Workers(jobs=1))
        >>> fairfleet.save_results(results, study, "out/town")
        >>> Path("out/town/report.html").exists()
        True
    """
    if differences := _differences(results, study):
        message = (
            f"these results are of another study, which differs in {listing(differences, most=5)}. "
            "Pass the study that gave them: `changed` returns a new one."
        )
        raise InputError(Problem(message, "save_results"))
    inputs = identity(study, "run" if results.worlds else "solve")
    if results.rules:  # a rule can change under the same name, and only the results show it
        inputs = fingerprint((inputs, results.model_dump_json(include={"rules", "validation"})))
    output = OutputFolder(Path(folder), inputs)
    with output.drafting() as draft:
        draft_results(results, study, draft, output.path)


def draft_results(results: Results, study: Study, draft: Path, destination: Path) -> None:
    write_results(results, study, draft, destination)
    write_pages(results, draft)


def _differences(results: Results, study: Study) -> list[str]:
    theirs = results.settings.model_dump(mode="json", by_alias=True)
    found = list(_unequal(theirs, resolved_keys(study)))
    same_city = (results.city.name, results.city.zones) == (study.city.name, study.city.zones)
    # Another release may digest the same city differently.
    if theirs == results.scenario and results.versions.get("fairfleet") == version("fairfleet"):
        same_city = results.city.fingerprint == fingerprint(study.city)
    return found if same_city else ["its city", *found]


def _unequal(one: object, other: object, path: tuple[str, ...] = ()) -> Iterator[str]:
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        for key in {**one, **other}:
            is_a_key = not path or path[0] in ("sweep", "alternatives", "policies")
            if not (is_a_key and key in _CHANGES_NO_RESULT and key in one and key in other):
                yield from _unequal(one.get(key), other.get(key), (*path, key))
    elif one != other:
        yield ".".join(path)


def write_pages(results: Results, folder: Path) -> None:
    """Write `report.html`, `memo.html` and `figures/` into `folder`."""
    with units.of(results.city):
        reading, gallery = Reading(results), Gallery(folder)
        shapes = [Shapes.of(results.map)] if results.map else []
        common = {"title": results.title, "brief": Brief.of(reading), "shapes": shapes}
        write_text(folder / MEMO, render("pages/memo.html", **common, credits=results.city.credits))
        for name, draw in charts(results):
            gallery.add(name, draw)
        page = render(
            "page.html",
            **common,
            **{module.__name__.rpartition(".")[2]: module for module in _SECTIONS},
            results=results,
            reading=reading,
            pictures=gallery.pictures,
            simulation=results.settings.simulation,
            fleets=FLEETS,
            grades=GRADES,
            canvas=replay.canvas(results.map),
            scenario=dump_yaml(results.scenario),
        )
        write_text(folder / "report.html", page)
