"""Each case's effects in the simulated worlds, their checks, and the game under the spatial law."""

from collections.abc import Mapping
from dataclasses import replace

from equilibrium.errors import FairfleetError
from equilibrium.model.platforms import SPATIAL_KEYS
from equilibrium.solution import Solution
from sim.results.judging import headline_figures
from sim.results.results import Corrected
from sim.results.table import CORRECTED, CORRECTED_SIMULATED, WRITTEN, Entry, own_case
from sim.studies.comparing import Comparing
from sim.studies.effects import analytic_effects, paired_outcomes, simulated_effects, size_of
from sim.studies.simulating import Simulator
from sim.studies.solving import reason, required, varied
from sim.validation.design import Design, Made
from sim.validation.evidence import Evidence
from sim.validation.outcomes import ROUNDING
from sim.validation.verdicts import CITY, EFFECT, Check, Comparison, judge_all
from sim.validation.worlds import if_settled
from sim.world.worlds import MODEL, REALISTIC

_NEAR_ZERO_SHARE = 0.001
"""An effect near zero may be off by this share of the figure's size."""
_FEW_TRIPS = 10
_PARTIES = ("profit", "drivers", "agency", "public", "external")
_FEW_NOTE = "Outside the tolerance, but by no more than a few trips make."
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
                checks += _check_effects(entry, *pair, main.settings.tolerance)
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
        other = Comparing(required(varied(study, keys)), comparing.solver)
        other.solve("Solving under the spatial law")
        solution = other.solution
    except FairfleetError as error:
        why = reason(error, study)
        comparing.notices.append(f"The game has no answer under the spatial law. {why}")
        return {}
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


def _check_effects(
    entry: Entry, case: Evidence, against: Evidence, tolerance: float
) -> list[Check]:
    """Check the effects that get a conclusion, and each party's gain."""
    outcomes, comparisons, a_trip = paired_outcomes(case, against, entry.gains), [], {}
    for name in dict.fromkeys((*headline_figures(entry), *_PARTIES)):
        if not (effect := entry.effect(name)) or name not in outcomes:
            continue
        new, old = outcomes[name]
        if not (effect.baseline or effect.policy or new.value.any()):
            continue  # the figure is not in play
        size, trips = size_of(name, effect.baseline, against.solution), min(new.trips, old.trips)
        a_trip[EFFECT + name] = size / max(trips, 1)
        comparisons.append(
            Comparison(
                EFFECT + name,
                CITY,
                effect.change or 0.0,
                new.value - old.value,
                trips,
                max(_NEAR_ZERO_SHARE * size, effect.precision, ROUNDING),
                is_evidence=case.tests_choice or name not in ("ridership", "agency", "public"),
            )
        )
    checks = judge_all(comparisons, case.world, tolerance)
    return if_settled([_unless_by_a_few(c, a_trip[c.check]) for c in checks], case, against)


def _unless_by_a_few(check: Check, a_trip: float) -> Check:
    """In short paired runs nobody may happen to switch, and the interval is then far too narrow."""
    gap = abs((check.measured or 0) - (check.predicted or 0))
    is_luck = check.verdict == "fails" and gap < _FEW_TRIPS * a_trip
    return check.withheld(_FEW_NOTE) if is_luck else check
