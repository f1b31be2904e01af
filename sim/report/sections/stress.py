"""The stress test of the elasticity a₂, in words and tables."""

from collections.abc import Iterator

from sim.report.common import words
from sim.results.results import CityFacts
from sim.results.stress import StressTest
from sim.validation.verdicts import Interval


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
    if not any(each.readings for each in edges.values()):
        yield "No fleet size was tried."
        return
    if not any(each.edge_idle_vehicles is not None for each in edges.values()):
        if all(each.readings[0].unstable for each in edges.values()):
            yield "The fleet collapsed at the largest size tried, so no edge could be found."
        else:
            yield "The law did not break down at any fleet size tried."
        return
    levels = zip(*(each.readings for each in edges.values()), strict=True)
    if collapses := [zones[0].idle_level for zones in levels if all(z.unstable for z in zones)]:
        share = words.percent(max(collapses))
        yield f"A fleet sized to leave {share} of the planned idle vehicles collapsed."
    near = [zone for zone, each in edges.items() if each.near_edge]
    yield f"The plan is near the edge {city.in_zones(near)}."
    near = [zone for zone, each in edges.items() if each.near_edge_if_refitted]
    yield f"A platform that trusted the measured law would be near it {city.in_zones(near)}."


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
