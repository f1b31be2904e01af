"""`fairfleet calibrate`."""

import typer

from sim.cli.common import Job, on_a_scenario, print_table, say_where, workers_for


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
    for warning in results.warnings:
        typer.echo(f"warning: {warning}", err=True)
    say_where(folder, "calibrated.yaml")
    if results.sections:
        typer.echo(f"To let robotaxis enter: fairfleet solve {folder.path / 'robotaxis.yaml'}")
    typer.echo(f"The report is {folder.path / 'report.html'}")
