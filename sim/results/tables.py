"""Results as tidy tables."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from equilibrium.solution import service_by_zone
from sim.results.answer import Answer
from sim.results.cells import flattened
from sim.results.effects import Conclusion, Effect, UncertaintyStudy
from sim.results.stress import StressTest
from sim.results.table import Table
from sim.validation.assumptions import ANALYTIC
from sim.validation.attribution import Attribution

Row = Mapping[str, object]


def of_answers(cases: Mapping[str, Answer]) -> dict[str, pd.DataFrame]:
    return {
        name: pd.DataFrame([{"case": case, **row} for case in cases for row in rows(cases[case])])
        for name, rows in (
            ("summary", _summary),
            ("zones", zone_rows),
            ("mode_shares", _mode_shares),
            ("accessibility", _accessibility),
        )
    }


def summary_figures(answer: Answer) -> dict[str, float | None]:
    """Give the single figures, miles, welfare and frequencies, by their dotted paths."""
    figures = {
        f"{section}.{name}": value
        for section in ("strategy", "outcome", "equity")
        for name, value in getattr(answer, section)
        if isinstance(value, float | None) and name != "reason"
    }
    miles = {"outcome.vehicle_miles_per_hour": answer.outcome.vehicle_miles_per_hour}
    more = miles | ({"welfare": answer.welfare.model_dump()} if answer.welfare else {})
    figures |= {name: value for name, value in flattened(more) if isinstance(value, float)}
    frequencies = answer.strategy.frequency_per_hour.items()
    return figures | {f"strategy.frequency_per_hour.{group}": f for group, f in frequencies}


def _summary(answer: Answer) -> Iterator[Row]:
    return ({"figure": name, "value": value} for name, value in summary_figures(answer).items())


def zone_rows(answer: Answer) -> Iterator[Row]:
    columns = service_by_zone(answer.strategy, answer.outcome)
    for zone in answer.strategy.idle_vehicles:
        figures = {name: each[zone] for name, each in columns.items()}
        yield {"zone": zone, "abandoned": zone in answer.outcome.abandoned_zones, **figures}


def of_gains(table: Table) -> Iterator[Row]:
    for case in table.cases:
        gains = entry.gains if (entry := table.entry(case)) else None
        for zone, by_class in gains.by_home_zone_and_class.items() if gains else ():
            place = {"case": case.name, "against": case.against, "home_zone": zone}
            yield from (place | {"class": k, "gain_per_trip": x} for k, x in by_class.items())


def _mode_shares(answer: Answer) -> Iterator[Row]:
    for name, shares in answer.outcome.mode_share_by_class.items():
        yield from ({"class": name, "mode": mode, "share": shares[mode]} for mode in shares)


def _accessibility(answer: Answer) -> Iterator[Row]:
    for zone, values in answer.equity.accessibility_by_zone.items():
        yield from ({"zone": zone, "class": name, "accessibility": values[name]} for name in values)


def of_conclusions(conclusions: Sequence[Conclusion], effects: Sequence[Effect]) -> Iterator[Row]:
    changes = {each.figure: each.change for each in effects if each.basis == ANALYTIC}
    for each in conclusions:
        yield {
            "figure": each.figure,
            "change": changes.get(each.figure),
            **each.model_dump(include={"sign", "verdict", "by_construction"}),
            **{k: "; ".join(getattr(each, k)) for k in ("agreeing", "opposing", "unclear")},
        }


def of_drivers(study: UncertaintyStudy | None) -> Iterator[Row]:
    if study is None:
        return
    for each in study.conclusions:
        for key in each.drivers or study.keys:
            yield {
                "figure": each.figure,
                "key": key,
                "coefficient": each.drivers.get(key),
                "is_driver": key in each.named_drivers,
                **each.model_dump(include={"kept_share", "explained", "why_no_drivers"}),
            }


def of_attribution(attribution: Attribution | None) -> Iterator[Row]:
    for name, trail in attribution.quantities.items() if attribution else ():
        for step in trail.steps:
            yield {
                "quantity": name,
                "analytic": trail.analytic,
                **dict(flattened(step.model_dump())),
            }


def of_stress(stress: StressTest) -> dict[str, pd.DataFrame]:
    readings = (
        {"zone": zone, **edge.model_dump(exclude={"readings"}), **reading.model_dump()}
        for zone, edge in stress.edges.items()
        for reading in edge.readings
    )
    rows = {
        "stress_cases": (case.model_dump() for case in stress.cases),
        "stress_edges": readings,
        "stress_headline": ({"elasticity": e.elasticity} | e.model_dump() for e in stress.headline),
    }
    return {name: pd.DataFrame(dict(flattened(row)) for row in rows[name]) for name in rows}
