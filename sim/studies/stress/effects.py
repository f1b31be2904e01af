"""The policy's effects, from paired runs with and without it, and whether their signs survive."""

from collections.abc import Mapping, Sequence

from sim.results.stress import Conclusion, Effect
from sim.validation.assumptions import ANALYTIC
from sim.validation.figures import Figure
from sim.validation.outcomes import survival
from sim.validation.verdicts import Interval

QUANTITIES = (
    "ridership_per_hour", "informed_ridership",
    "within", "between", "spread_within", "spread_between",
)  # fmt: skip

_NO_EFFECT = 1e-4
"""Less is the solver's rounding, as under a wait cap that does not bind."""

Figures = Mapping[str, Mapping[str, Figure]]
"""By world, then quantity. An unstable world is absent."""


def paired_effects(
    elasticity: float, worlds: Sequence[str], policy: Figures, baseline: Figures
) -> list[Effect]:
    return [
        Effect(
            elasticity=elasticity,
            world=world,
            quantity=name,
            change=_change(world, name, policy, baseline),
        )
        for world in (ANALYTIC, *worlds)
        for name in QUANTITIES
    ]


def conclusions(own: Sequence[Effect], effects: Sequence[Effect]) -> list[Conclusion]:
    """Set each analytic effect of the scenario's `own` against all the `effects`."""
    found = []
    for claim in own:
        if claim.change.mean is not None and abs(claim.change.mean) < _NO_EFFECT:
            continue
        sign = claim.change.sign
        signs = [each.change.sign * sign for each in effects if each.quantity == claim.quantity]
        found.append(
            Conclusion(
                quantity=claim.quantity,
                sign=sign,
                verdict=survival(signs),
                agreeing=signs.count(1),
                opposing=signs.count(-1),
                unclear=signs.count(0),
            )
        )
    return found


def _change(world: str, name: str, policy: Figures, baseline: Figures) -> Interval:
    if world not in policy or world not in baseline:
        return Interval()
    return policy[world][name].less(baseline[world][name])
