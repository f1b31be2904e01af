"""The policy's effects, from paired runs with and without it, and whether their signs survive."""

from collections.abc import Iterator, Mapping, Sequence

from equilibrium.solution import Solution
from sim.results.stress import Conclusion, Effect
from sim.studies.judging import Sign, precision, sign_of, tally
from sim.validation.assumptions import ANALYTIC
from sim.validation.figures import Figure
from sim.validation.outcomes import INEQUALITY
from sim.validation.verdicts import Interval

QUANTITIES = ("ridership_per_hour", "informed_ridership", *INEQUALITY)

Figures = Mapping[str, Mapping[str, Figure]]
"""By world, then quantity. An unstable world is absent."""
Judged = tuple[Effect, Sign]


def paired_effects(
    elasticity: float, worlds: Sequence[str], policy: Figures, baseline: Figures, solution: Solution
) -> Iterator[Judged]:
    """Give the effects at one elasticity. `solution` is that of the baseline."""
    for world in (ANALYTIC, *worlds):
        for name in QUANTITIES:
            change, level = Interval(), None
            if world in policy and world in baseline:
                old = baseline[world][name]
                change, level = policy[world][name].less(old), Interval.of(old.value).mean
            effect = Effect(elasticity=elasticity, world=world, quantity=name, change=change)
            yield effect, sign_of(change, precision(name, level, solution))


def conclusions(own: Sequence[Judged], effects: Sequence[Judged]) -> Iterator[Conclusion]:
    """Set each analytic effect of the scenario's `own` against all the `effects`."""
    for claim, sign in own:
        if sign == 0:  # as under a wait cap that does not bind
            continue
        signs = [each for effect, each in effects if effect.quantity == claim.quantity]
        found = tally(sign, dict(enumerate(signs)))
        yield Conclusion(
            quantity=claim.quantity,
            sign=sign or 0,
            verdict=found.verdict,
            agreeing=len(found.agreeing),
            opposing=len(found.opposing),
            unclear=len(found.unclear),
        )
