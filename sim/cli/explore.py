"""`fairfleet explore`."""

import typer

from equilibrium.errors import NoAnswerError
from equilibrium.phrases import counted
from sim.cli.common import Job, on_a_scenario, say_where, workers_for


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
