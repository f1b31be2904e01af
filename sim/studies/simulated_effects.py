"""Each case's effects in the simulated worlds, and the same game under the spatial law."""

from collections.abc import Mapping
from dataclasses import replace

from equilibrium.errors import FairfleetError
from equilibrium.model.platforms import SPATIAL_KEYS
from equilibrium.solution import Solution
from sim.results.effects import CORRECTED, CORRECTED_SIMULATED
from sim.results.results import Corrected
from sim.results.table import WRITTEN, own_case
from sim.studies.comparing import Comparing
from sim.studies.effect_checks import check_effects
from sim.studies.effects import analytic_effects, simulated_effects
from sim.studies.simulating import Simulator
from sim.studies.variants import reason, varied
from sim.validation.design import Design, Made
from sim.validation.evidence import Evidence
from sim.validation.verdicts import Check
from sim.world.worlds import MODEL, REALISTIC

Paired = dict[str, tuple[Evidence, Evidence]]
"""By world, the runs of a case and of the one that it is set against."""


def simulate_cases(comparing: Comparing, main: Design, simulator: Simulator) -> list[Check]:
    """Play every case on the travellers of `main`. Give the checks of its own effects."""
    solved, checks = list(comparing.solved()), []
    runs = play([each for _, *sides in solved for each in sides], main, simulator)
    own = own_case(comparing.cases)
    for case, solution, against in solved:
        entry = comparing.entry(case.name, WRITTEN)
        for pair in paired(runs[solution], runs[against]).values():
            comparing.add_effects(case, simulated_effects(*pair, gains=entry.gains))
            if own and case.name == own.name:
                checks += check_effects(entry, *pair, main.settings.tolerance)
    return checks


def play(
    solutions: list[Solution], main: Design, simulator: Simulator
) -> Mapping[Solution, tuple[Design, Made]]:
    designs = {each: main if each is main.solution else main.of_another(each) for each in solutions}
    made = simulator.measure(list(designs.values()), "Simulating each case")
    return dict(zip(designs, zip(designs.values(), made, strict=True), strict=True))


def paired(case: tuple[Design, Made], against: tuple[Design, Made]) -> Paired:
    """Keep the worlds that can test an effect. Only `model` follows a changed law of waits."""
    new, old = (design.evidence(made, case[1], against[1]) for design, made in (case, against))
    after, before = (design.solution.parameters.platforms for design, _ in (case, against))
    is_one_law = all(
        after[name].matching == before[name].matching for name in after.keys() & before
    )
    return {world: (new[world], old[world]) for world in new if is_one_law or world == MODEL}


def under_the_spatial_law(
    comparing: Comparing, main: Design, simulator: Simulator
) -> dict[str, object]:
    """Solve a Cobb–Douglas game again, and let the realistic fleet play that too."""
    study, scenario = comparing.study, comparing.study.scenario
    running = [each for each in scenario.platforms.values() if each.present]
    is_wanted = REALISTIC in main.settings.worlds and not scenario.strategy
    if not is_wanted or all(each.matching.is_spatial for each in running):
        return {}
    keys = {f"platform.{key}": value for key, value in SPATIAL_KEYS.items()}
    own_laws = [name for name, each in scenario.rivals.items() if dict(each)["matching"]]
    keys |= {f"rivals.{name}.matching": SPATIAL_KEYS["matching"] for name in own_laws}
    try:
        if isinstance(spatial := varied(study, keys), FairfleetError):
            raise spatial
        other = Comparing(spatial, comparing.solver)
        other.solve("Solving under the spatial law")
        solution = other.solution
    except FairfleetError as error:
        return {
            "notices": [f"The game has no answer under the spatial law. {reason(error, study)}"]
        }
    # This tests the law of waits, so the long transit run is left out.
    settings = main.settings.model_copy(update={"worlds": (REALISTIC,), "transit_hours": 0.0})
    design = replace(main.of_another(solution), settings=settings, paired_with=None, extended={})
    solved = list(other.solved())
    runs = play([solution, *(each for _, *sides in solved for each in sides)], design, simulator)
    for case, own, against in solved:
        if not comparing.entry(case.name, WRITTEN).error:
            gains = other.entry(case.name, WRITTEN).gains
            effects = analytic_effects(own, against, CORRECTED, gains)
            for pair in paired(runs[own], runs[against]).values():
                effects += simulated_effects(*pair, CORRECTED_SIMULATED, gains)
            comparing.add_effects(case, effects)
    checks = design.findings(runs[solution][1]).checks
    return {
        "corrected": Corrected.of(solution, validation=checks),
        "corrected_platform": solution.parameters.platform,
    }
