"""`fairfleet run`, `solve` and `check`."""

from functools import partial

import typer

from sim.cli.common import (
    Job,
    Overrides,
    ScenarioFile,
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


def _study(job: Job) -> None:
    from equilibrium.errors import NoAnswerError
    from sim.cli.summary import print_summary
    from sim.report.output import draft_results
    from sim.results.saving import expected_files, write_records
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
    print_summary(results)
    say_where(folder, "report.html")
    if results.sweep and results.sweep.failures == len(results.sweep.rows):
        raise NoAnswerError(f"Every point of the sweep failed. See {folder.path / 'sweep.csv'}.")
