"""The stress test of the elasticity a₂, in words and tables."""

from collections.abc import Iterator

from sim.report.common import words
from sim.report.sections import effects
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
"""Those of `StressTest.effects`, which are shown only for results that have no `headline`."""
_VERDICTS = {"reverses": "✕ reverses", "undecided": "? undecided", "survives": "✓ survives"}
_EFFECTS = {1: "rises", -1: "falls", 0: "no sign"}


def main_conclusions(stress: StressTest) -> list[Conclusion]:
    """Give the headline's. In older results, keep either the Theil terms or the spreads."""
    if stress.headline:
        return stress.headline_conclusions
    has_theil = any(each.quantity == "within" and each.sign for each in stress.conclusions)
    spare = ("spread_within", "spread_between") if has_theil else ("within", "between")
    return [each for each in stress.conclusions if each.quantity not in spare]


def label(stress: StressTest, quantity: str) -> str:
    return effects.label(quantity) if stress.headline else QUANTITIES[quantity][0]


def survival(stress: StressTest) -> Iterator[str]:
    """Say whether the signs of the policy's effects hold for every a₂ and in every world."""
    if not (found := main_conclusions(stress)):
        return
    clauses = [f"{sum(each.verdict == 'survives' for each in found)} of {len(found)} signs survive"]
    for verdict, verb in (("reverses", "reverses"), ("undecided", "is undecided")):
        if names := [label(stress, c.quantity).lower() for c in found if c.verdict == verdict]:
            clauses.append(f"the effect on {words.listing(names, most=3)} {verb}")
    span = dict.fromkeys(f"{pick(c.elasticity for c in stress.cases):g}" for pick in (min, max))
    yield f"In the stress test alone (a₂ = {' to '.join(span)}), {'; '.join(clauses)}."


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
            label(stress, each.quantity),
            _EFFECTS[each.sign],
            _VERDICTS[each.verdict],
            *map(str, (each.agreeing, each.opposing, each.unclear)),
        ]
        for each in sorted(main_conclusions(stress), key=lambda c: list(_VERDICTS).index(c.verdict))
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
