"""What the commands share: options, the progress bar and the output folder."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.encoding import printable

if TYPE_CHECKING:
    from rich.console import Console

    from sim.results.folder import OutputFolder
    from sim.scenario.loading import Study
    from sim.tasks.workers import Progress, Workers


def _not_zero(jobs: int | None) -> int | None:
    if jobs == 0:
        raise typer.BadParameter("give 1 or more, or -1 for all cores.")
    return jobs


def folder_option(help_text: str) -> object:
    return typer.Option(metavar="FOLDER", help=help_text)


ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario, in YAML.")]
Out = Annotated[
    Path | None, folder_option("Where to write. Default: out/ and the scenario's name.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key. May be repeated."),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        max=1024,
        metavar="N",
        callback=_not_zero,
        help="Processes to use. Default: all cores, as with -1. -2 leaves one free.",
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the tasks on this Dask cluster.")
]


def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    # Names come from the user's files, where [brackets] are only text.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_table(
    title: str,
    columns: Iterable[str],
    rows: Iterable[Iterable[str]],
    *,
    numbers: Iterable[str] = (),
) -> None:
    """Print plain columns, with those named in `numbers` set to the right."""
    from rich.table import Column, Table

    right = set(numbers)
    headings = (
        Column(printable(c), justify="right" if c in right else "left", overflow="fold")
        for c in columns
    )
    table = Table(*headings, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*map(printable, row))
    console().print(title, style="bold")
    console().print(table)


@dataclass(frozen=True)
class Job:
    """A loaded scenario, and the options of the command that was given it."""

    study: "Study"
    command: str
    out: Path | None
    jobs: int | None
    scheduler: str | None

    def folder(self, files: Iterable[str]) -> "OutputFolder":
        """Choose the folder, and make sure at once that `files` can go there."""
        from sim.results.folder import OutputFolder
        from sim.results.saving import identity

        suffix = "" if self.command in ("run", "solve") else f"-{self.command}"
        path = self.out or Path("out", self.study.file.stem + suffix)
        folder = OutputFolder(path, identity(self.study, self.command))
        folder.check(files)
        return folder


def on_a_scenario(work: Callable[[Job], None]) -> Callable[..., None]:
    """Make a command that takes a scenario and the options that all such commands share."""

    def command(
        scenario: ScenarioFile,
        out: Out = None,
        overrides: Overrides = None,
        jobs: Jobs = None,
        scheduler: Scheduler = None,
    ) -> None:
        from sim.scenario.loading import load_scenario
        from sim.studies.preflight import doubts

        study, name = load_scenario(scenario, overrides or []), work.__name__
        warn(doubts(study, simulates=name == "run"))  # now, and not after a long wait
        work(Job(study, name, out, jobs, scheduler))

    command.__name__, command.__doc__ = work.__name__, work.__doc__
    return command


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        typer.echo(f"warning: {text}", err=True)


def say_where(folder: "OutputFolder", main_file: str) -> None:
    if folder.moved_to:
        typer.echo(f"Moved what the folder held before to {folder.moved_to}.")
    typer.echo(f"Wrote {folder.path / main_file}")


@contextmanager
def workers_for(
    folder: "OutputFolder", jobs: int | None, scheduler: str | None
) -> Iterator["Workers"]:
    from sim.tasks.workers import Workers

    with (
        _progress_bar() as progress,
        Workers(jobs=jobs, scheduler=scheduler, store=folder.task_store, progress=progress) as team,
    ):
        try:
            yield team
        except KeyboardInterrupt:
            typer.echo("Stopped. Run the same command again to do only what is missing.", err=True)
            raise


@contextmanager
def _progress_bar() -> Iterator["Progress"]:
    """Show one bar on a terminal, which is gone at the end, and nothing in a pipe or a file."""
    from rich import progress

    screen = console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    hidden = not screen.is_interactive
    with progress.Progress(*columns, console=screen, transient=True, disable=hidden) as bar:
        line = bar.add_task("Starting", total=None)

        def show(stage: str, done: int, total: int) -> None:
            if done == 0:
                bar.reset(line, description=stage, total=total)
            bar.update(line, completed=done)

        yield show
