"""`fairfleet replicate`."""

from pathlib import Path
from typing import Annotated

import typer

from sim.cli.common import Jobs, Scheduler, workers_for


def replicate(
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where to write replication.md.")
    ] = Path("out"),
    sources: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="The public source data, for the ConnectSF check."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the paper's case study again, and judge each of its findings."""
    from calibration.files.text import read_text
    from equilibrium.errors import InputError, Problem
    from sim.report.pages import paper as report
    from sim.results.folder import OutputFolder
    from sim.studies.paper import curves, findings

    page, folder = out / report.PAGE, OutputFolder(out / report.FOLDER, None)
    folder.check(())
    is_ours = not page.exists() or read_text(page).startswith(report.MARK)
    if not is_ours or (not page.exists() and any(folder.path.glob("[!.]*"))):
        message = "was not written by Fairfleet, so it is kept. Move it, or choose another --out."
        raise InputError(Problem(message, file=str(folder.path if is_ours else page)))
    studies = curves.load_studies()
    trips = curves.score_trips(studies["default"], sources) if sources else None
    if trips is None:
        typer.echo("warning: the ConnectSF check needs --sources, and is left out.", err=True)

    with workers_for(folder, jobs, scheduler) as workers:
        cases = {name: curves.solve_case(name, study, workers) for name, study in studies.items()}
        census = curves.with_census(studies["default"], workers)
    report.write_replication(cases, census, trips, out)
    for name, case in cases.items():
        typer.echo(f"Findings reproduced, {name} switches: {findings.tally(case)}")
    typer.echo(f"Wrote {page}")
