"""The stress test of the elasticity a₂, in words and tables."""

import re
from collections.abc import Iterator

from sim.report.common import words
from sim.results.results import CityFacts
from sim.results.stress import Conclusion, StressTest
from sim.validation.verdicts import Interval

QUANTITIES = {
    "ridership_per_hour": ("Ridership", "trips/h"),
    "informed_ridership": ("Informed ridership", "trips/h"),
    "within": ("Inequality within classes", "Theil"),
    "between": ("Inequality between classes", "Theil"),
    "spread_within": ("Spread within classes", "utility"),
    "spread_between": ("Spread between classes", "utility"),
}
_VERDICTS = {"reverses": "✕ reverses", "undecided": "? undecided", "survives": "✓ survives"}
_TWICE = re.compile(r"within classes and \w+ between")
_EFFECTS = {1: "rises", -1: "falls", 0: "no sign"}


def main_conclusions(stress: StressTest) -> list[Conclusion]:
    """Leave out the spreads if the Theil terms have a sign, and those terms if they have none."""
    has_theil = any(each.quantity == "within" and each.sign for each in stress.conclusions)
    spare = ("spread_within", "spread_between") if has_theil else ("within", "between")
    return [each for each in stress.conclusions if each.quantity not in spare]


def survival(stress: StressTest) -> Iterator[str]:
    """Say whether the signs of the policy's effects hold for every a₂ and in every world."""
    clauses = []
    for verdict, verb in (("reverses",) * 2, ("survives",) * 2, ("undecided", "is undecided")):
        found = [each.quantity for each in main_conclusions(stress) if each.verdict == verdict]
        if found:
            names = words.listing(QUANTITIES[each][0].lower() for each in found)
            clauses.append(f"{verb} for {_TWICE.sub('within and between', names)}")
    if clauses:
        verdicts = "; it ".join(clauses)
        yield f"In the stress test alone, the sign of the policy’s effect {verdicts}."


def cost(stress: StressTest) -> str:
    losses = [case.loss.profit_lost_per_hour for case in stress.cases]
    span = dict.fromkeys(map(words.dollars, (min(losses), max(losses))))
    assumed = words.listing((f"{case.elasticity:g}" for case in stress.cases), joint="or")
    return (
        f"Planning with a₂ = {assumed} costs the platform {' to '.join(span)} an hour "
        "if the measured law holds."
    )


def near_the_edge(stress: StressTest, city: CityFacts) -> Iterator[str]:
    edges = stress.edges
    if not any(each.edge_idle_vehicles is not None for each in edges.values()):
        yield "The law did not break down at any fleet size tried, or no fleet size was stable."
        return
    readings = next(iter(edges.values())).readings
    if collapses := [each.idle_level for each in readings if each.unstable]:
        share = words.percent(max(collapses))
        yield f"A fleet sized to leave {share} of the planned idle vehicles had no steady state."
    near = [zone for zone, each in edges.items() if each.near_edge]
    yield f"The plan is near the edge {city.in_zones(near)}."
    near = [zone for zone, each in edges.items() if each.near_edge_if_refitted]
    yield f"A platform that trusted the measured law would be near it {city.in_zones(near)}."


def margins(stress: StressTest) -> dict[str, dict[str, float]]:
    """By plan and zone, give the idle fleet as a multiple of the edge's."""
    known = {z: (e, e.edge_idle_vehicles) for z, e in stress.edges.items() if e.edge_idle_vehicles}
    plans = {
        "As planned": {z: e.planned_idle_vehicles / edge for z, (e, edge) in known.items()},
        "Planned with the measured law": {
            z: e.refitted_idle_vehicles / edge
            for z, (e, edge) in known.items()
            if e.refitted_idle_vehicles
        },
    }
    return plans if known else {}


def conclusion_rows(stress: StressTest) -> list[list[str]]:
    return [
        [
            QUANTITIES[each.quantity][0],
            _EFFECTS[each.sign],
            _VERDICTS[each.verdict],
            *map(str, (each.agreeing, each.opposing, each.unclear)),
        ]
        for each in sorted(stress.conclusions, key=lambda c: list(_VERDICTS).index(c.verdict))
    ]


def case_rows(stress: StressTest) -> list[list[str]]:
    return [
        [
            f"{case.elasticity:g}",
            words.number(case.equilibrium.outcome.fleet),
            words.number(case.equilibrium.outcome.mean_av_wait_min),
            words.estimate(case.simulated[stress.world].get("av_wait_min", Interval()))
            if stress.world in case.simulated
            else "unstable",
            words.number(case.loss.as_planned.profit_per_hour),
            words.number(case.loss.profit_lost_per_hour),
            words.number(case.loss.rides_lost_per_hour),
        ]
        for case in stress.cases
    ]
