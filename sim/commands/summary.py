"""The few lines that a study prints when it ends."""

import typer

from sim.commands.common import print_table
from sim.studies.results import Results


def print_summary(results: Results) -> None:
    rows = [("profit", f"{results.outcome.profit_per_hour:,.0f}")]
    print_table(results.title, ("figure", "value"), rows)
    for c in results.validation:
        if c.scope == "city":
            typer.echo(
                f"{c.world} {c.check} {c.predicted} {c.measured} {c.low} {c.high} {c.verdict}"
            )
