"""`fairfleet run`, `solve` and `check`."""

from functools import partial
from pathlib import Path

import typer

from sim.cli.common import (
    Jobs,
    Out,
    Overrides,
    ScenarioFile,
    Scheduler,
    output_folder,
    say_where,
    workers_for,
)


def run(
    scenario: ScenarioFile,
    out: Out = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Solve, simulate, validate and report."""
    _study("run", scenario, out, overrides or [], jobs, scheduler)


def solve(
    scenario: ScenarioFile,
    out: Out = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Solve the analytic model alone, and report."""
    _study("solve", scenario, out, overrides or [], jobs, scheduler)


def check(scenario: ScenarioFile, overrides: Overrides = None) -> None:
    """List every problem in a scenario and its city, and stop."""
    from sim.scenario.checks import check_simulation_size
    from sim.scenario.loading import load_scenario

    study = load_scenario(scenario, overrides or [])
    city = study.city
    check_simulation_size(city, study.scenario, file=str(scenario))
    typer.echo(
        f"{scenario} is valid. {city.name}: {len(city.zones)} zones, {len(city.classes)} classes, "
        f"{len(city.stations)} stations, {len(city.lines)} lines."
    )


def _study(
    command: str,
    scenario: Path,
    out: Path | None,
    overrides: list[str],
    jobs: int | None,
    scheduler: str | None,
) -> None:
    from sim.scenario.loading import load_scenario

    study = load_scenario(scenario, overrides)

    from equilibrium.errors import NoAnswerError
    from sim.cli.summary import print_summary
    from sim.report.output import draft_results
    from sim.results.saving import expected_files, write_records
    from sim.studies.run import run_study, solve_study

    folder = output_folder(study, command, out, expected_files(study, command))
    with folder.drafting() as draft:
        with workers_for(folder, jobs, scheduler) as workers:
            if command == "solve":
                results = solve_study(study, workers=workers)
            else:
                sink = partial(
                    write_records, draft / "records", study.scenario.simulation.records or ""
                )
                results = run_study(study, workers=workers, records=sink)
        draft_results(results, study, draft, folder.path)
    print_summary(results)
    say_where(folder, "report.html")
    if results.sweep and results.sweep.failures == len(results.sweep.rows):
        raise NoAnswerError(f"Every point of the sweep failed. See {folder.path / 'sweep.csv'}.")
