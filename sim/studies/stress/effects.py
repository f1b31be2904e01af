"""The policy's effects, from paired runs with and without it, and whether their signs survive."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from equilibrium.solution import Solution, State
from sim.results.judging import Sign, headline_figures, sign_of, signs_in, tally
from sim.results.stress import Conclusion, Effect, HeadlineEffect, StressTest
from sim.results.table import Entry
from sim.studies.effects import analytic_effects, precision, simulated_effects
from sim.validation.assumptions import ANALYTIC
from sim.validation.evidence import Evidence
from sim.validation.figures import Figure, analytic_figures, simulated_figures
from sim.validation.outcomes import INEQUALITY
from sim.validation.stability import is_unstable
from sim.validation.verdicts import Interval
from sim.validation.warmup import is_drifting

QUANTITIES = ("ridership_per_hour", "informed_ridership", *INEQUALITY)

Judged = tuple[Effect, Sign]


@dataclass(frozen=True, eq=False)
class Played:
    """A solution, and its runs by world."""

    solution: Solution
    worlds: Mapping[str, Evidence]

    @cached_property
    def figures(self) -> dict[str, dict[str, Figure]]:
        """By basis, then quantity. An unstable world is absent."""
        return {ANALYTIC: analytic_figures(State.of(self.solution))} | {
            world: simulated_figures(evidence)
            for world, evidence in self.worlds.items()
            if not any(map(is_unstable, evidence.runs))
        }

    @cached_property
    def drifting(self) -> set[str]:
        return {world for world, evidence in self.worlds.items() if is_drifting(evidence.runs)}

    def settled(self, world: str, found: Interval) -> Interval:
        """Withhold the interval of runs that still drift."""
        return Interval(mean=found.mean) if world in self.drifting else found


def paired_effects(elasticity: float, policy: Played, baseline: Played) -> Iterator[Judged]:
    """Give the effects on the attribution's quantities, at one elasticity."""
    for world in (ANALYTIC, *baseline.worlds):
        for name in QUANTITIES:
            change, level = Interval(), None
            if world in policy.figures and world in baseline.figures:
                old = baseline.figures[world][name]
                change = policy.settled(world, policy.figures[world][name].less(old))
                change, level = baseline.settled(world, change), Interval.of(old.value).mean
            effect = Effect(elasticity=elasticity, world=world, quantity=name, change=change)
            yield effect, sign_of(change, precision(name, level, baseline.solution))


def headline_effects(
    elasticity: float, policy: Played, baseline: Played, figures: Sequence[str]
) -> list[HeadlineEffect]:
    """Give the effects on these figures, and on the spreads, just as the main run does."""
    found = analytic_effects(policy.solution, baseline.solution)
    for world, evidence in baseline.worlds.items():
        found += simulated_effects(policy.worlds[world], evidence)
    wanted = {*figures, *INEQUALITY}
    return [HeadlineEffect(elasticity=elasticity, **dict(e)) for e in found if e.figure in wanted]


def headline_conclusions(own: Entry, stress: StressTest) -> Iterator[Conclusion]:
    """Set each headline effect of the scenario's `own` against every elasticity, on every basis."""
    cases = [own.model_copy(update={"effects": effects}) for _, effects in stress.variations()]
    for figure in headline_figures(own):
        if claim := signs_in(own, figure)[0]:
            yield _counted(
                figure, claim, [each for case in cases for each in signs_in(case, figure)]
            )


def conclusions(own: Sequence[Judged], effects: Sequence[Judged]) -> Iterator[Conclusion]:
    """Set each analytic effect of the scenario's `own` against all the `effects`."""
    for claim, sign in own:
        if sign == 0:  # as under a wait cap that does not bind
            continue
        signs = [each for effect, each in effects if effect.quantity == claim.quantity]
        yield _counted(claim.quantity, sign, signs)


def _counted(quantity: str, sign: Sign, signs: Sequence[Sign]) -> Conclusion:
    found = tally(sign, dict(enumerate(signs)))
    counts = {kind: len(cases) for kind, cases in vars(found).items()}
    return Conclusion(quantity=quantity, sign=sign or 0, verdict=found.verdict, **counts)
