"""`fairfleet correct`."""

from typing import TYPE_CHECKING

import typer

from equilibrium.phrases import counted
from sim.cli.common import (
    Job,
    on_a_scenario,
    print_table,
    say_where,
    workers_for,
)

if TYPE_CHECKING:
    from sim.studies.correction.agreement import Agreement
    from sim.studies.correction.loop import CorrectionResults

_FILES = ("corrected.yaml", "correction.json", "changes.csv", "zones.csv")
_SHOWN = {
    "platform.matching.elasticity": ("Matching elasticity, of waits less the delay", ".2f"),
    "platform.repositioning_min_per_ride": ("Repositioning, minutes a ride", ".2f"),
    "outcome.mean_av_wait_min": ("Wait for a ride, minutes", ".2f"),
    "outcome.fleet_by_state.idle": ("Idle vehicles", ",.0f"),
    "outcome.fleet": ("Fleet", ",.0f"),
    "outcome.mean_av_fare": ("Robotaxi fare, $", ".2f"),
    "outcome.profit_per_hour": ("Profit, $ an hour", ",.0f"),
    "outcome.ridership_per_hour": ("Transit riders an hour", ",.0f"),
    "equity.within": ("Inequality within classes", ".4f"),
    "equity.between": ("Inequality between classes", ".4f"),
}


@on_a_scenario
def correct(job: Job) -> None:
    """Refit the model to the simulator until their waits agree."""
    from calibration.files.atomic import write_text
    from calibration.files.tables import write_table
    from equilibrium.errors import NoAnswerError
    from sim.studies.correction.loop import correct_study

    folder = job.folder(_FILES)
    with workers_for(folder, job.jobs, job.scheduler) as workers:
        corrected, results = correct_study(job.study, workers=workers)
    verdict = _verdict(results)
    with folder.drafting() as draft:
        heading = f"# Written by `fairfleet correct`.\n# {' '.join(verdict.split())}\n"
        write_text(draft / "corrected.yaml", heading + corrected.to_yaml(folder.path))
        write_text(draft / "correction.json", results.model_dump_json(indent=1) + "\n")
        write_table(results.changes(), draft / "changes.csv")
        write_table(results.zones(), draft / "zones.csv")
    _print_changes(results, job.study.city.currency)
    say_where(folder, "corrected.yaml")
    if not results.agrees:
        raise NoAnswerError(
            f"{verdict} Raise correction.hours to cut the noise, or correction.max_rounds."
        )
    typer.echo(verdict)


def _print_changes(results: "CorrectionResults", currency: str) -> None:
    changes = results.changes().set_index("figure")
    rows = [
        (
            label.replace("$", currency),
            *(format(value, form).replace("nan", "none") for value in changes.loc[figure]),
        )
        for figure, (label, form) in _SHOWN.items()
    ]
    print_table(
        "What the correction changed", ("", *changes.columns), rows, numbers=changes.columns
    )


def _verdict(results: "CorrectionResults") -> str:
    is_unsure = results.agrees and not results.is_certain
    doubt = " Some intervals reach past the tolerance: see zones.csv." if is_unsure else ""
    return (
        f"After {counted(len(results.rounds), 'round')}, predicted and simulated waits "
        f"{'agree' if results.agrees else 'DO NOT agree'} in the {results.world} world, on fresh "
        f"seeds: {_errors(results.judgement)}.{doubt}"
    )


def _errors(agreement: "Agreement") -> str:
    if agreement.unstable:
        return "the fleet is unstable"
    zone = agreement.worst_zone or ""
    city, worst = (
        "no rides" if wait.error is None else f"{wait.error:+.1%}"
        for wait in (agreement.city, agreement.zones[zone])
    )
    return f"{city} for the city, and {worst} in the worst zone ({zone})"
