"""`fairfleet replicate` and `track-record`, which set the model beside published findings."""

from pathlib import Path
from typing import Annotated

import typer

from equilibrium.errors import InputError, Problem
from sim.cli.common import Jobs, Scheduler, folder_option, print_table, say_where, warn, workers_for


def replicate(
    out: Annotated[Path, folder_option("Where to write replication.md.")] = Path("out"),
    sources: Annotated[
        Path | None, folder_option("The public source data, for the ConnectSF check.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the paper's case study again, and judge each of its findings."""
    from calibration.files.text import read_text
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
        warn(["the ConnectSF check needs --sources, and is left out."])

    with workers_for(folder, jobs, scheduler) as workers:
        cases = {name: curves.solve_case(name, study, workers) for name, study in studies.items()}
        census = curves.with_census(studies["default"], workers)
    report.write_replication(cases, census, trips, out)
    for name, case in cases.items():
        typer.echo(f"Findings reproduced, {name} switches: {findings.tally(case)}")
    typer.echo(f"Wrote {page}")


def track_record(
    out: Annotated[Path, folder_option("Where to write the page.")] = Path("out/track_record"),
    sources: Annotated[
        Path | None, folder_option("The public source data, for boardings by route.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Replay policies that really happened, and set predicted beside observed."""
    from sim.report.pages import track_record as page
    from sim.results.folder import OutputFolder
    from sim.studies.track_record import replay_events

    folder = OutputFolder(out, None)
    folder.check(page.MAIN_FILES)
    with workers_for(folder, jobs, scheduler) as workers:
        record = replay_events(workers, sources)
    with folder.drafting() as draft:
        page.draft_track_record(record, draft)
    rows = [page.row(each) for each in record.events]
    print_table("Track record", page.COLUMNS, rows, numbers=page.COLUMNS[1:3])
    typer.echo("* weaker evidence\n")
    aims = list(map(page.aim_row, record.aims))
    print_table("Aims", page.AIM_COLUMNS, aims, numbers=page.AIM_COLUMNS[1:3])
    typer.echo(page.headline(record))
    say_where(folder, "report.html")
