"""`fairfleet run`, `solve`, `explore` and `check`."""

import os
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from equilibrium.errors import InputError, NoAnswerError, Problem
from equilibrium.phrases import counted
from sim.cli.common import (
    Job,
    Overrides,
    ScenarioFile,
    folder_option,
    on_a_scenario,
    say_where,
    workers_for,
)


@on_a_scenario
def run(job: Job) -> None:
    """Solve, simulate, validate and report."""
    _study(job)


@on_a_scenario
def solve(job: Job) -> None:
    """Solve the analytic model alone, and report."""
    _study(job)


@on_a_scenario
def explore(job: Job) -> None:
    """Write a page with sliders, on which every position is solved."""
    from sim.report.pages.explore import PAGE, check_page_size, write_explore
    from sim.studies import exploring

    grid = exploring.Grid.of(job.study)
    check_page_size(grid)
    folder = job.folder([PAGE])
    with folder.drafting() as draft:
        with workers_for(folder, job.jobs, job.scheduler) as workers:
            found = exploring.explore(grid, workers)
        write_explore(found, draft)
    failures = [each for each in found.ends.values() if isinstance(each, str)]
    positions = counted(len(found.ends), "position")
    failed = f" It says why there is no answer at {len(failures):,}." * bool(failures)
    megabytes = (folder.path / PAGE).stat().st_size / 1e6
    typer.echo(f"The page has {positions}, in {max(megabytes, 0.1):.1f} MB.{failed}")
    say_where(folder, PAGE)
    if len(failures) == len(found.ends):
        raise NoAnswerError(f"No position has an answer. {failures[0]}")


def check(
    scenario: ScenarioFile,
    overrides: Overrides = None,
    out: Annotated[Path | None, folder_option("Test this folder for the results too.")] = None,
    solves: Annotated[
        bool | None,
        typer.Option(
            "--solve/--no-solve",
            help="Find what only an equilibrium shows. Default: unless the city is large.",
        ),
    ] = None,
) -> None:
    """List every problem in a scenario and its city. Nothing is written."""
    from sim.studies.checking import check_scenario, how_long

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
    typer.echo(how_long(study, solves=solves))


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
                suffix = study.scenario.simulation.records or ""
                sink = partial(write_records, draft / "records", suffix)
                results = run_study(study, workers=workers, records=sink)
        draft_results(results, study, draft, folder.path)
    print_brief(results)
    say_where(folder, f"report.html and {MEMO}")
    if disagreements(results):
        raise typer.Exit(1)
    if results.sweep and results.sweep.failures == len(results.sweep.rows):
        raise NoAnswerError(f"Every point of the sweep failed. See {folder.path / 'sweep.csv'}.")
