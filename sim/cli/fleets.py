"""`fairfleet fit-matching` and `fit-frictions`, which turn a fleet's figures into keys."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from equilibrium.errors import InputError, NoAnswerError, Problem
from sim.cli.common import Jobs, folder_option, print_table, warn

if TYPE_CHECKING:
    from calibration.fitting.fleet_log import FleetFit

_Out = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write the keys to this new file.")
]


def fit_matching(
    table: Annotated[
        Path, typer.Argument(help="Columns: zone, idle_vehicles, requests_per_hour, wait_min.")
    ],
    city: Annotated[str | None, folder_option("Take the zones' areas from this city.")] = None,
    world: Annotated[
        str | None, typer.Option(metavar="NAME", help="In a simulator's table, the world to fit.")
    ] = None,
    delay: Annotated[bool, typer.Option("--delay", help="Also fit a fixed delay.")] = False,
    period: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Compare only rows of one period, such as a month."),
    ] = None,
    elasticity: Annotated[
        float | None, typer.Option(min=0.05, max=3, metavar="A2", help="Hold a₂ at this value.")
    ] = None,
    out: _Out = None,
) -> None:
    """Fit the matching law to observed waits, and give it as scenario keys."""
    from calibration.city_folder import load_city
    from calibration.fitting.fleet_log import fit_fleet_log

    zones = load_city(city) if city else None
    found = fit_fleet_log(
        table, city=zones, world=world, elasticity=elasticity, fit_delay=delay, period=period
    )
    _print_law(found)
    if found.matching is None:
        raise NoAnswerError(
            "These rows do not show waits falling with idle vehicles as a scenario's law needs "
            "(a₂ clearly above 0, and from 0.05 to 3). Add periods, or hold a₂ with --elasticity."
        )
    _give_keys({"platform": {"matching": found.matching.model_dump()}}, out)


def fit_frictions(
    table: Annotated[
        Path | None,
        typer.Argument(
            help="A row for each fleet and period. Default: the bundled public figures."
        ),
    ] = None,
    out: _Out = None,
    jobs: Jobs = None,
) -> None:
    """Fit the simulator's frictions to a real fleet's figures, and give them as scenario keys."""
    from calibration.fitting.fleet_figures import bundled_file, read_fleet_figures
    from sim.studies.frictions import fit_frictions as fit
    from sim.tasks.workers import Workers

    rows = read_fleet_figures(table or bundled_file())
    with Workers(jobs=jobs) as workers:
        found = fit(rows, workers)
    numbers = ("observed", "simulated", "error")
    cells = [
        (
            row.name,
            "fitted" if row.is_fitted(figure) else "not fitted",
            figure,
            f"{seen:.2f}",
            f"{made[figure]:.2f}",
            f"{made[figure] / seen - 1:+.0%}" if seen else "",
        )
        for row, made in zip(rows, found.simulated, strict=True)
        for figure, seen in row.observed.items()
        if figure in made
    ]
    print_table("Simulated beside observed", ("", "", "", *numbers), cells, numbers=numbers)
    warn(found.warnings)
    _give_keys({"simulation": {"frictions": found.frictions.model_dump()}}, out)


def _give_keys(keys: dict[str, object], out: Path | None) -> None:
    """Print scenario keys, and write them to a file unless it holds something else."""
    from calibration.files.atomic import write_text
    from calibration.files.text import read_text
    from calibration.files.yaml_files import dump_yaml

    text = dump_yaml(keys)
    typer.echo(f"\n{text}", nl=False)
    if out:
        if out.exists() and read_text(out) != text:
            raise InputError(Problem("exists, so it is kept. Choose another --out.", file=str(out)))
        write_text(out, text)
        typer.echo(f"\nWrote {out}")


def _print_law(found: "FleetFit") -> None:
    law = found.law
    rows = {"a₂, with a₁ = 1": law.elasticity}
    if found.general:
        rows["a₂, with a₁ free"] = found.general.elasticity
        rows["a₁"] = found.general.waiting_elasticity
    rows |= {"delay_min": law.delay_min, "scale, pooled": law.scale}
    rows |= {f"scale in {zone}": scale for zone, scale in law.scale_by_zone.items()}
    title = f"The matching law, from {law.observations:,} rows"
    if law.explained is not None:
        title += f"; it explains {law.explained:.0%} of the variance within zones"
    cells = [(name, str(estimate)) for name, estimate in rows.items()]
    print_table(title, ("", "estimate (95% interval)"), cells)
    warn(found.warnings)
