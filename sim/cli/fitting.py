"""`fairfleet calibrate` and `correct`, which fit a scenario to observations or to the simulator."""

from typing import TYPE_CHECKING

import typer

from equilibrium.phrases import counted
from sim.cli.common import Job, on_a_scenario, print_table, say_where, warn, workers_for

if TYPE_CHECKING:
    from sim.studies.correction.loop import CorrectionResults

_FILES = ("corrected.yaml", "correction.json", "changes.csv", "zones.csv")
_REFITTED = {
    "platform.matching.elasticity": "Matching elasticity, of waits less the delay",
    "platform.repositioning_min_per_ride": "Repositioning (min a ride)",
}
_SHOWN = ("av_wait_min", "idle", "fleet", "av_fare", "profit", "ridership", "within", "between")


@on_a_scenario
def calibrate(job: Job) -> None:
    """Fit a scenario's free keys to its targets, or today's market, and write calibrated.yaml.

    After an interruption, the same command goes on where it stopped.
    """
    from sim.report.pages.calibration import MAIN_FILES, draft_calibration, headline, text_tables
    from sim.studies.calibrating.study import calibrate_study

    folder = job.folder(MAIN_FILES)
    with workers_for(folder, job.jobs, job.scheduler) as workers:
        results = calibrate_study(job.study, workers=workers)
    with folder.drafting() as draft:
        draft_calibration(results, job.study, draft, folder.path)
    for name, table in text_tables(results).items():
        if name == "origins":
            print_table(table.title, table.columns[:2], [row[:2] for row in table.rows])
        elif name != "values" or not results.sections:  # a whole market has dozens
            print_table(table.title, table.columns, table.rows, numbers=table.columns[1:])
        typer.echo()
    typer.echo(headline(results))
    warn(results.warnings)
    say_where(folder, "calibrated.yaml")
    if results.sections:
        typer.echo(f"To let robotaxis enter: fairfleet solve {folder.path / 'robotaxis.yaml'}")
    typer.echo(f"The report is {folder.path / 'report.html'}")


@on_a_scenario
def correct(job: Job) -> None:
    """Refit the model to the simulator until their waits agree."""
    from calibration.files.atomic import write_text
    from calibration.files.tables import write_table
    from equilibrium.errors import NoAnswerError
    from sim.report.common import units
    from sim.studies.correction.loop import correct_study

    folder = job.folder(_FILES)
    with workers_for(folder, job.jobs, job.scheduler) as workers:
        corrected, results = correct_study(job.study, workers=workers)
    verdict = _verdict(results)
    with folder.drafting() as draft:
        heading = f"# Written by `fairfleet correct`.\n# {' '.join(verdict.split())}\n"
        write_text(draft / "corrected.yaml", heading + corrected.to_yaml(folder.path))
        write_text(draft / "correction.json", results.model_dump_json(indent=1) + "\n")
        write_table(results.changes(), draft / "changes.csv")
        write_table(results.zones(), draft / "zones.csv")
    with units.of(job.study.city):
        _print_changes(results)
    say_where(folder, "corrected.yaml")
    if not results.agrees:
        raise NoAnswerError(
            f"{verdict} Raise correction.hours to cut the noise, or correction.max_rounds."
        )
    typer.echo(verdict)


def _print_changes(results: "CorrectionResults") -> None:
    from sim.report.common import amounts
    from sim.results.figures import levels

    sides = ("uncorrected", "corrected")
    changes = results.changes().set_index("figure")
    rows = [[label, *map("{:.2f}".format, changes.loc[key])] for key, label in _REFITTED.items()]
    figures = amounts.rows_of(_SHOWN, [levels(results.uncorrected), levels(results.corrected)])
    rows += ([amounts.heading(row.key), *row.values] for row in figures)
    print_table("What the correction changed", ("", *sides), rows, numbers=sides)


def _verdict(results: "CorrectionResults") -> str:
    found, errors = results.judgement, "the fleet is unstable"
    if not found.unstable:
        zone = max(found.zones, key=lambda each: found.zones[each].miss)
        city, worst = (
            "no rides" if wait.error is None else f"{wait.error:+.1%}"
            for wait in (found.city, found.zones[zone])
        )
        errors = f"{city} for the city, and {worst} in the worst zone ({zone})"
    is_unsure = results.agrees and not results.is_certain
    doubt = " Some intervals reach past the tolerance: see zones.csv." if is_unsure else ""
    return (
        f"After {counted(len(results.rounds), 'round')}, predicted and simulated waits "
        f"{'agree' if results.agrees else 'DO NOT agree'} in the {results.world} world, on fresh "
        f"seeds: {errors}.{doubt}"
    )
