"""Results as tidy tables."""

from collections.abc import Iterator, Mapping

import pandas as pd

from sim.studies.results import Results
from sim.studies.solving import Answer
from sim.studies.sweep import flattened

Row = Mapping[str, object]


def tabulate(results: Results) -> dict[str, pd.DataFrame]:
    """Give every table that has rows. `case` is `scenario`, or `baseline` for no policy."""
    cases: dict[str, Answer] = {"scenario": results}
    if results.baseline:
        cases["baseline"] = results.baseline
    tables = {
        name: pd.DataFrame([{"case": case, **row} for case in cases for row in rows(cases[case])])
        for name, rows in (
            ("summary", _summary),
            ("zones", _zones),
            ("mode_shares", _mode_shares),
            ("accessibility", _accessibility),
        )
    }
    tables["validation"] = pd.DataFrame([check.model_dump() for check in results.validation])
    tables["matching_observations"] = pd.DataFrame(
        {"world": world, **each.model_dump()}
        for world, experiment in results.matching.items()
        for each in experiment.observations
    )
    tables["attribution"] = pd.DataFrame(list(_attribution(results)))
    if results.sweep:
        tables["sweep"] = results.sweep.table()
    return {name: table for name, table in tables.items() if len(table)}


def _summary(answer: Answer) -> Iterator[Row]:
    """Yield the figures that are one number, and the frequencies."""
    for section in ("strategy", "outcome", "equity"):
        for name, value in getattr(answer, section):
            if value is None or isinstance(value, float):
                yield {"figure": f"{section}.{name}", "value": value}
    for group, frequency in answer.strategy.frequency_per_hour.items():
        yield {"figure": f"strategy.frequency_per_hour.{group}", "value": frequency}


def _zones(answer: Answer) -> Iterator[Row]:
    for zone, idle in answer.strategy.idle_vehicles.items():
        yield {
            "zone": zone,
            "abandoned": zone in answer.outcome.abandoned_zones,
            "fare_per_mile": answer.strategy.fare_per_mile[zone],
            "idle_vehicles": idle,
            "av_wait_min": answer.outcome.av_wait_min[zone],
            "av_rides_per_hour": answer.outcome.av_rides_by_zone[zone],
        }


def _mode_shares(answer: Answer) -> Iterator[Row]:
    for name, shares in answer.outcome.mode_share_by_class.items():
        yield from ({"class": name, "mode": mode, "share": shares[mode]} for mode in shares)


def _accessibility(answer: Answer) -> Iterator[Row]:
    for zone, values in answer.equity.accessibility_by_zone.items():
        yield from ({"zone": zone, "class": name, "accessibility": values[name]} for name in values)


def _attribution(results: Results) -> Iterator[Row]:
    for name, trail in results.attribution.quantities.items() if results.attribution else ():
        for step in trail.steps:
            yield {
                "quantity": name,
                "analytic": trail.analytic,
                **dict(flattened(step.model_dump())),
            }
