"""The `fairfleet` command. Heavy packages are imported only once a command runs."""

import sys
import warnings
from functools import partial
from typing import Annotated

import typer

from equilibrium.errors import FairfleetError, InputError
from sim.cli import calibrate, city, correct, fleets, replicate, report, start, study
from sim.cli.encoding import tolerant_streams

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(start.init)
app.command()(study.run)
app.command()(study.solve)
app.command()(study.check)
app.command()(report.report)
app.command()(report.compare)
app.command()(calibrate.calibrate)
app.command()(fleets.fit_matching)
app.command()(fleets.fit_frictions)
app.command()(replicate.replicate)
app.command()(correct.correct)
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

    Exit status: 0 on success, failed assumptions included; 1 if no answer was reached; 2 for
    bad input.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn Fairfleet's own errors into a message and an exit status."""
    with tolerant_streams(), warnings.catch_warnings():
        warnings.showwarning = partial(_show_once, set())
        try:
            app(arguments, prog_name="fairfleet")
        except FairfleetError as error:
            for line in str(error).splitlines():
                typer.echo(f"error: {line}", err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)


def _show_once(shown: set[str], message: Warning | str, *_where: object, **_more: object) -> None:
    if str(message) not in shown:
        shown.add(str(message))
        typer.echo(f"warning: {message}", err=True)
