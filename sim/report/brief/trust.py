"""What the simulation says of the two laws, and of the plan."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sim.report.common import amounts, checks, words
from sim.results import verification
from sim.results.answer import zone_rows
from sim.results.results import Corrected, Results
from sim.results.table import CORRECTED
from sim.validation.assumptions import FLEETS
from sim.validation.verdicts import CITY, Check
from sim.world.worlds import MODEL

AT_OBSERVED_IDLE = "av_wait_at_observed_idle"
_VERBS = {"holds": "holds", "fails": "fails", "inconclusive": "is undecided"}


@dataclass(frozen=True)
class Verdict:
    """`chart` names the picture that goes with it."""

    status: str
    heading: str
    text: str
    chart: str = ""


def alarm(results: Results) -> list[str]:
    """Give the words that replace every finding if the verification fails."""
    if not (failures := verification.disagreements(results)):
        return []
    topics = words.listing(checks.topics(failures, "fails"))
    return [
        verification.ALARM,
        f"Under the model’s own assumptions they differ on {topics}, by more than chance explains. "
        "That points to a fault in the software: please report it, with scenario.yaml.",
    ]


def law_world(results: Results) -> str | None:
    """Name the most realistic world, if any can test a law of waits."""
    return next((world for world in reversed(results.worlds) if world != MODEL), None)


def zone_waits(found: Iterable[Check], world: str | None, name: str = "av_wait") -> list[Check]:
    wanted = (each for each in found if (each.world, each.check) == (world, name))
    return [c for c in wanted if c.scope.startswith("zone:") and checks.gap(c) is not None]


def littles_checks(results: Results) -> list[Check]:
    found = (each for each in results.validation if each.check.startswith("little."))
    return [each for each in found if each.predicted and each.measured]


def verdicts(results: Results) -> Iterator[Verdict]:
    if world := law_world(results):
        yield from _of_waits(results, world)
    if counts := littles_checks(results):
        city = [each for each in counts if each.scope == CITY] or counts
        status = _worst(city)
        gap = words.percent(max(abs(checks.gap(each) or 0) for each in city))
        text = f"City-wide, riders waiting and vehicles at work are within {gap} of rate × time. "
        text += "That checks the bookkeeping, not the model."
        yield Verdict(status, f"Little’s law {_VERBS[status]}.", text, "littles_law")
    if world and results.corrected:
        yield _of_the_spatial_law(results, results.corrected)


def _worst(found: Iterable[Check]) -> str:
    seen = {each.verdict for each in found}
    return "fails" if "fails" in seen else "holds" if seen == {"holds"} else "inconclusive"


def _span(zones: list[Check]) -> str:
    gaps = [checks.gap(each) or 0 for each in zones]
    return " to ".join(dict.fromkeys(words.percent(x, signed=True) for x in (min(gaps), max(gaps))))


def _of_waits(results: Results, world: str) -> Iterator[Verdict]:
    city = {each.check: each for each in checks.city_checks(results, world)}
    running = [each for each in results.settings.platforms.values() if each.present]
    law = "spatial" if all(each.matching.is_spatial for each in running) else "Cobb–Douglas"
    if results.worlds[world].unstable:
        text = f"With {FLEETS[world]}, a queue keeps growing."
        yield Verdict("fails", "The plan cannot be served.", text)
    elif (wait := city.get("av_wait")) and wait.measured is not None:
        of_law = [c for name, c in city.items() if name.startswith(("matching.", AT_OBSERVED_IDLE))]
        local = zone_waits(results.validation, world, AT_OBSERVED_IDLE)
        status = _worst([*of_law, *(each for each in local if each.verdict == "fails")])
        measured, planned = (words.number(x, decimals=1) for x in (wait.measured, wait.predicted))
        said = [f"With {FLEETS[world]} riders wait {measured} min, against {planned} planned"]
        zones = zone_waits(results.validation, world)
        said.append(f", and zones are off by {_span(zones)}." if zones[1:] else ".")
        if (balance := city.get("tax_balance")) and balance.verdict == "fails" and balance.measured:
            how = "short of" if balance.measured < 0 else "above"
            gap = amounts.total(abs(balance.measured), signed=False)
            said.append(f" The tax ends {gap} an hour {how} the subsidy.")
        heading = f"The {law} law of waits {_VERBS[status]}."
        yield Verdict(status, heading, "".join(said), "law_of_waits" * bool(zones))


def _of_the_spatial_law(results: Results, other: Corrected) -> Verdict:
    plans = [[row["idle_vehicles"] for row in zone_rows(each)] for each in (results, other)]
    idle = np.array(plans, dtype=float)
    totals = idle.sum(axis=1)
    moved = np.abs(np.diff(idle / np.maximum(totals, 1e-9)[:, None], axis=0)).sum() / 2
    zones = zone_waits(other.validation, other.validation[0].world) if other.validation else []
    wait = words.number(other.outcome.mean_av_wait_min, decimals=1)
    off = f", with zones off by {_span(zones)}" if zones else ""
    before, after = (words.number(each, decimals=0) for each in totals)
    said = [
        f"It plans waits of {wait} min{off}. It keeps {after} vehicles idle, not {before}, with "
        f"{words.percent(moved)} of them in other zones."
    ]
    entry = results.table.own and results.table.entry(results.table.own)
    if entry and (corrected := entry.effect("welfare", CORRECTED)):
        said.append(f"The net benefit becomes {amounts.change(corrected)} an hour.")
    return Verdict("", "The same game under the spatial law.", " ".join(said))
