"""The `fairfleet` command. Heavy packages are imported only once a command runs."""

import atexit
import gc
from typing import Annotated

import typer

from sim.cli import city, fitting, fleets, published, report, start, study
from sim.cli.encoding import tolerate_any_character
from sim.cli.messages import plain_messages

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(start.init)
app.command()(study.run)
app.command()(study.solve)
app.command()(study.explore)
app.command()(study.check)
app.command()(report.report)
app.command()(report.compare)
app.command()(fitting.calibrate)
app.command()(fleets.fit_matching)
app.command()(fleets.fit_frictions)
app.command()(published.replicate)
app.command()(published.track_record)
app.command()(fitting.correct)
app.command()(start.schema)
app.add_typer(city.app, name="city")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"fairfleet {version('fairfleet')}")
        raise typer.Exit


@app.callback()
def _fairfleet(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Find what robotaxis do to transit and to fairness, and whether the answer holds.

    Exit status: 0 on success, failed assumptions included; 1 if no answer was reached, or the
    simulator contradicts the solver; 2 for bad input.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn any error into a message and an exit status."""
    # Collecting garbage among the libraries' objects would add a third to a small job.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    tolerate_any_character()
    with plain_messages():
        app(arguments, prog_name="fairfleet")
