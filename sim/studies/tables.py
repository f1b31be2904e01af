"""Results as tidy tables."""

from collections.abc import Iterator, Mapping

import pandas as pd

from sim.studies.results import Results
from sim.studies.solving import Answer
from sim.studies.stress.study import StressTest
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
    if results.search:
        tables["search"] = results.search.table()
    if results.stress:
        tables |= _stress_tables(results.stress)
    return {name: table for name, table in tables.items() if len(table)}


def summary_figures(answer: Answer) -> dict[str, float | None]:
    """Give the figures that are one number, and the frequencies, by their dotted paths."""
    figures = {
        f"{section}.{name}": value
        for section in ("strategy", "outcome", "equity")
        for name, value in getattr(answer, section)
        if isinstance(value, float | None) and name != "reason"
    }
    frequencies = answer.strategy.frequency_per_hour.items()
    return figures | {f"strategy.frequency_per_hour.{group}": f for group, f in frequencies}


def _summary(answer: Answer) -> Iterator[Row]:
    return ({"figure": name, "value": value} for name, value in summary_figures(answer).items())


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


def _stress_tables(stress: StressTest) -> dict[str, pd.DataFrame]:
    readings = (
        {"zone": zone, **edge.model_dump(exclude={"readings"}), **reading.model_dump()}
        for zone, edge in stress.edges.items()
        for reading in edge.readings
    )
    rows = {
        "stress_cases": (case.model_dump() for case in stress.cases),
        "stress_effects": (effect.model_dump() for effect in stress.effects),
        "stress_edges": readings,
    }
    return {name: pd.DataFrame(dict(flattened(row)) for row in rows[name]) for name in rows}
