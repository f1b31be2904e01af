"""`fairfleet run`, `solve` and `check`."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from equilibrium.errors import InputError, NoAnswerError, Problem
from sim.cli.common import (
    Job,
    Overrides,
    ScenarioFile,
    on_a_scenario,
    say_where,
    workers_for,
)

if TYPE_CHECKING:
    from sim.scenario.loading import Study

_UNITS = (("days", 86_400), ("hours", 3_600), ("minutes", 60), ("seconds", 1))


@on_a_scenario
def run(job: Job) -> None:
    """Solve, simulate, validate and report."""
    _study(job)


@on_a_scenario
def solve(job: Job) -> None:
    """Solve the analytic model alone, and report."""
    _study(job)


def check(
    scenario: ScenarioFile,
    overrides: Overrides = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Test this folder for the results too.")
    ] = None,
    solves: Annotated[
        bool | None,
        typer.Option(
            "--solve/--no-solve",
            help="Find what only an equilibrium shows. Default: unless the city is large.",
        ),
    ] = None,
) -> None:
    """List every problem in a scenario and its city. Nothing is written."""
    from sim.studies.checking import check_scenario

    study, problems = check_scenario(scenario, overrides or [], solves=solves)
    if study and out:
        problems += _in_the_way(Job(study, "run", out, None, None))
    if study is None or problems:
        raise InputError(*problems)
    city = study.city
    typer.echo(
        f"{scenario} is valid. {city.name}: {len(city.zones)} zones, {len(city.classes)} classes, "
        f"{len(city.stations)} stations, {len(city.lines)} lines."
    )
    typer.echo(_how_long(study, solves=solves))


def _how_long(study: "Study", *, solves: bool | None) -> str:
    from sim.studies.preflight import count_equilibria, expected_seconds

    work = f"It asks for about {count_equilibria(study):,} equilibria."
    if not (seconds := expected_seconds(study, solves=solves)):
        return f"{work} Add --solve to time one."
    return f"{work} Here, `solve` takes about {_rough(seconds[0])}, and `run` {_rough(seconds[1])}."


def _rough(seconds: float) -> str:
    unit, size = next(each for each in _UNITS if seconds >= 2 * each[1] or each[1] == 1)
    return f"{max(float(f'{seconds / size:.1g}'), 2):,.0f} {unit}"


def _in_the_way(job: Job) -> list[Problem]:
    from sim.results.saving import expected_files

    try:
        path = job.folder(expected_files(job.study, job.command)).path
    except InputError as error:
        return list(error.problems)
    nearest = next(filter(os.path.isdir, (path, *path.parents)), path)
    read_only = Problem("is read-only. Choose another --out.", file=str(nearest))
    return [] if os.access(nearest, os.W_OK) else [read_only]


def _study(job: Job) -> None:
    from sim.cli.summary import print_brief
    from sim.report.output import draft_results
    from sim.results.saving import MEMO, expected_files, write_records
    from sim.results.verification import disagreements
    from sim.studies.run import run_study, solve_study

    study, command = job.study, job.command
    folder = job.folder(expected_files(study, command))
    with folder.drafting() as draft:
        with workers_for(folder, job.jobs, job.scheduler) as workers:
            if command == "solve":
                results = solve_study(study, workers=workers)
            else:
                sink = partial(
                    write_records, draft / "records", study.scenario.simulation.records or ""
                )
                results = run_study(study, workers=workers, records=sink)
        draft_results(results, study, draft, folder.path)
    print_brief(results)
    say_where(folder, f"report.html and {MEMO}")
    if disagreements(results):
        raise typer.Exit(1)
    if results.sweep and results.sweep.failures == len(results.sweep.rows):
        raise NoAnswerError(f"Every point of the sweep failed. See {folder.path / 'sweep.csv'}.")
