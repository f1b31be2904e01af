"""Adding runs until the main checks are decided, or the budget of travellers is spent.

Each step depends on the measurements alone, so it is the same on any workers.
"""

from collections.abc import Mapping
from dataclasses import replace

from equilibrium.display import Finding
from sim.validation.design import EXPERIMENT, Design, Findings, Made
from sim.validation.verdicts import CITY
from sim.world.settings import Simulation

MAIN_CHECKS = ("av_wait", "ridership", "profit")
ELASTICITY_WITHIN = 0.05
_DEFAULT_BUDGET = 4 / 3
"""As a multiple of the travellers in the scenario's own runs."""
_MOST_REPLICATIONS = 10_000


class Budget(Finding):
    """Simulated travellers, over all runs with and without the policy."""

    allowed: int
    spent: int
    undecided: list[str]
    """The worlds and experiments whose main checks were still open at the end."""


def allowed(settings: Simulation, first_round: int) -> int:
    """Give the budget. Whoever has chosen the number or length of the runs gets just those."""
    if settings.records:
        return first_round
    if settings.max_travellers is not None:
        return settings.max_travellers
    usual = Simulation()
    is_usual = (settings.hours, settings.replications) == (usual.hours, usual.replications)
    return round(first_round * _DEFAULT_BUDGET) if is_usual else first_round


def undecided(findings: Findings) -> dict[str, bool]:
    """Name the groups that need more runs, the most realistic first, and say which still drift."""
    open_checks = {
        check.world
        for check in findings.checks
        if check.scope == CITY and check.check in MAIN_CHECKS and check.verdict == "inconclusive"
    }
    groups = {}
    for world, seen in reversed(findings.worlds.items()):
        law = findings.matching.get(world)
        is_vague = law and law.pooled.elasticity.half_width > ELASTICITY_WITHIN
        if law and law.observations and (law.drifting or is_vague):
            groups[EXPERIMENT + world] = law.drifting
        if world in open_checks and not seen.unstable:
            groups[world] = seen.drifting
    return groups


def extended(
    design: Design, made: Made, groups: Mapping[str, bool], left: int, *, paired: bool
) -> Design | None:
    """Double each open group's replications or, if it drifts, its warm-up, within `left`."""
    changes = {}
    for group, is_drifting in groups.items():
        settings, is_experiment = design.settings_of(group), group.startswith(EXPERIMENT)
        cost = sum(run.travellers for run in made[group]) * (1 + (paired and not is_experiment))
        if is_drifting and 0 < 2 * cost <= left:
            lengths = settings.experiment if is_experiment else settings
            key = "experiment.warmup_hours" if is_experiment else "warmup_hours"
            changes[group] = settings.replaced({key: 2 * lengths.warmup_hours + lengths.hours})
            left -= 2 * cost
        elif cost and not is_drifting:
            more = int(min(left / cost, 1) * settings.replications)
            if (more := min(more, _MOST_REPLICATIONS - settings.replications)) > 0:
                changes[group] = settings.replaced({"replications": settings.replications + more})
                left -= cost * more // settings.replications
    return replace(design, extended={**design.extended, **changes}) if changes else None
