"""A policy's effects in each simulated world, and under the law measured in `frictions`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from equilibrium.model.platforms import SPATIAL_KEYS, Platform
from equilibrium.solution import Solution
from sim.results.effects import CORRECTED, Effect
from sim.scenario.loading import Study
from sim.studies.effect_checks import check_effects
from sim.studies.effects import analytic_effects, simulated_effects, unmeasured
from sim.studies.simulating import Simulated
from sim.studies.variants import solve_variants, varied
from sim.tasks.workers import Workers
from sim.validation.assumptions import FLEETS
from sim.validation.evidence import Evidence
from sim.validation.verdicts import Check
from sim.validation.warmup import is_drifting
from sim.world.worlds import MODEL, REALISTIC


@dataclass(frozen=True)
class Tested:
    """The effects, and what could not be tested, under the names that `Results` gives them."""

    effects: list[Effect] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    corrected_platform: Platform | None = None
    validation: list[Check] = field(default_factory=list)


def effects_on_each_basis(
    study: Study, simulated: Simulated, baseline: Solution | None, workers: Workers
) -> Tested:
    """Give the analytic effects, then the corrected ones, then each world's."""
    if baseline is None:
        return Tested()
    analytic = analytic_effects(simulated.design.solution, baseline)
    worlds, notices = comparable(simulated.design.solution, simulated.baseline), []
    if len(worlds) < len(simulated.baseline):
        notices.append(
            "The baseline has another matching law, which a fleet with positions does not follow. "
            "So the effects were not tested with one."
        )
    corrected = Tested()
    if REALISTIC in worlds:
        corrected = _corrected(study, analytic, simulated, workers)
    effects, notices = [*analytic, *corrected.effects], [*notices, *corrected.notices]
    checks, tolerance = [], simulated.design.settings.tolerance
    for world in worlds:
        effects += simulated_effects(simulated.policy[world], simulated.baseline[world])
        checks += check_effects(analytic, simulated.policy[world], worlds[world], tolerance)
        if is_drifting(simulated.baseline[world].runs):
            notices.append(
                f"With {FLEETS[world]} and no policy, the run had not settled. "
                "Its effects have no interval."
            )
    return Tested(effects, notices, corrected.corrected_platform, checks)


def comparable(policy: Solution, baseline: Mapping[str, Evidence]) -> dict[str, Evidence]:
    """Keep the baseline's worlds that can test the effects. Only `model` follows a changed law."""
    laws = {name: each.matching for name, each in policy.parameters.platforms.items()}

    def keeps_the_laws(evidence: Evidence) -> bool:
        platforms = evidence.solution.parameters.platforms
        return all(each.matching == laws.get(n, each.matching) for n, each in platforms.items())

    return {w: each for w, each in baseline.items() if w == MODEL or keeps_the_laws(each)}


def _corrected(
    study: Study, analytic: list[Effect], simulated: Simulated, workers: Workers
) -> Tested:
    keys = {f"platform.{key}": value for key, value in SPATIAL_KEYS.items()}
    [refitted] = solve_variants([varied(study, keys)], workers, "Solving under the spatial law")
    if refitted.error:
        return Tested(unmeasured(analytic, CORRECTED), [str(refitted.error)])
    notices: list[str] = []
    policy, _ = refitted.solutions()
    return Tested(refitted.effects(CORRECTED), notices, policy.parameters.platform)
