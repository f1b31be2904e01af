"""`fairfleet calibrate`."""

import typer

from sim.cli.common import (
    Jobs,
    Out,
    Overrides,
    ScenarioFile,
    Scheduler,
    output_folder,
    print_table,
    say_where,
    workers_for,
)


def calibrate(
    scenario: ScenarioFile,
    out: Out = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Fit a scenario's free keys to its targets, and write calibrated.yaml.

    After an interruption, the same command goes on where it stopped.
    """
    from sim.scenario.loading import load_scenario

    study = load_scenario(scenario, overrides or [])

    from sim.report.pages.calibration import MAIN_FILES, draft_calibration, headline, text_tables
    from sim.studies.calibrating.study import calibrate_study

    folder = output_folder(study, "calibrate", out, MAIN_FILES)
    with workers_for(folder, jobs, scheduler) as workers:
        results = calibrate_study(study, workers=workers)
    with folder.drafting() as draft:
        draft_calibration(results, study, draft, folder.path)
    for table in text_tables(results).values():
        print_table(table.title, table.columns, table.rows, numbers=table.columns[1:])
        typer.echo()
    typer.echo(headline(results))
    for warning in results.warnings:
        typer.echo(f"warning: {warning}", err=True)
    say_where(folder, "calibrated.yaml")
    typer.echo(f"The report is {folder.path / 'report.html'}")
