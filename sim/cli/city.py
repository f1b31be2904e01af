"""`fairfleet city`: build a city, and look into a GTFS feed."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from sim.cli.common import console, folder_option, print_table

app = typer.Typer(help="Build a city from zones, trips and GTFS feeds.", no_args_is_help=True)


@app.command()
def build(
    recipe: Annotated[Path, typer.Argument(help="The city's recipe, in YAML.")],
    out: Annotated[Path, folder_option("Where to write the city.")],
    sources: Annotated[
        Path | None, folder_option("Where its files are, if not beside the recipe.")
    ] = None,
) -> None:
    """Build a city folder, say what was kept and dropped, and draw its map."""
    with console(stderr=True).status("Starting") as status:
        from calibration.building.build import build_city
        from sim.report.common import units

        summary = build_city(recipe, out, sources=sources, progress=status.update)
    with units.of(summary.city):
        rows = [
            ("kept" if t.kept else "dropped", f"{t.count:,.0f}", t.what, units.text(t.why))
            for t in summary.tallies
        ]
        print_table(summary.city.name, ("", "count", "of", "why"), rows, numbers=["count"])
        for note in summary.notes:  # they name the units of the user's files, so lengths stay
            typer.echo(units.money_text(note))
    typer.echo(f"Wrote the city to {out}. Look at {out / 'map.png'}.")


@app.command()
def routes(
    feed: Annotated[Path, typer.Argument(help="A GTFS feed: a zip or a folder.")],
    date: Annotated[
        str | None, typer.Option(help="The service date, such as 2019-09-04. Default: the busiest.")
    ] = None,
    window: Annotated[
        str | None, typer.Option(help="Such as 07:00-19:00. Default: the whole service day.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List a feed's routes, with their departures in both directions."""
    from calibration.building.transit.timetable import list_routes

    found = list_routes(feed, date=date, window=window)
    title = f"Departures on {found.date:%A %Y-%m-%d}, {window or 'all day'}"
    if as_json:
        if date is None:
            typer.echo(title, err=True)
        typer.echo(json.dumps([asdict(route) for route in found.routes], indent=2))
        return
    rows = [(route.route_id, route.name, f"{route.departures:,}") for route in found.routes]
    print_table(title, ("route_id", "name", "departures"), rows, numbers=["departures"])
