"""`fairfleet track-record`."""

from pathlib import Path
from typing import Annotated

import typer

from sim.cli.common import Jobs, Scheduler, print_table, say_where, workers_for


def track_record(
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write the page.")] = Path(
        "out/track_record"
    ),
    sources: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="The public source data, for boardings by route."),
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
