"""A whole study: solve, simulate and validate, then whatever else the scenario asks for."""

import platform
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from typing import Any

from equilibrium.errors import FairfleetError
from equilibrium.solution import Solution
from sim.results.answer import Answer
from sim.results.cautions import of_results
from sim.results.city_map import CityMap
from sim.results.effects import DRAWS, EQUILIBRIA, STRESS, SWEEP, Conclusion, Effect
from sim.results.results import CityFacts, Results, Timing
from sim.results.verdict_cautions import of_verdicts
from sim.results.verification import disagreements
from sim.scenario.loading import Study
from sim.studies.alternatives import solve_alternatives
from sim.studies.cautions import of_baseline, of_solution
from sim.studies.comparing import compare_policies, of_policies
from sim.studies.conclusions import Cases, conclusions, sweep_cases
from sim.studies.effects import analytic_effects
from sim.studies.foregone import foregone_figures
from sim.studies.own_rules import rule_names
from sim.studies.preflight import check_size, check_stress_fleets, doubts
from sim.studies.search.study import search_policy
from sim.studies.simulated_effects import effects_on_each_basis
from sim.studies.simulating import RecordSink, Simulated, Simulator
from sim.studies.solving import (
    Solved,
    are_quick,
    certifying,
    solving,
    without_levers,
    without_policy,
    working_on,
)
from sim.studies.stress.effects import by_case
from sim.studies.stress.study import stress_test
from sim.studies.sweep import sweep_study
from sim.studies.uncertainty import study_uncertainty
from sim.studies.variants import required, solve_each
from sim.tasks.workers import Workers, attempt
from sim.validation.design import Design, Effort
from sim.world.rules import Rules

_LIBRARIES = ("fairfleet", "numpy", "scipy", "numba", "simpy", "networkx", "pandas")
_Part = dict[str, Any]
"""What one step found, by field of `Results`. The effects in each draw are under `DRAWS`."""


def solve_study(study: Study, *, workers: Workers | None = None) -> Results:
    """Work out the analytic part of a study, without simulating.

    Args:
        study: From `load_scenario`.
        workers: Where the tasks run. By default, on all of this machine's cores.

    Returns:
        The `Results`: the equilibrium, the baseline without the policy, and any certificate,
        sweep or policy search that the scenario asks for.

    Raises:
        InputError: As for `solve`.
        NoAnswerError: No equilibrium is found.

    Example:
        >>> import fairfleet
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
        >>> results = fairfleet.solve_study(study, workers=fairfleet.Workers(jobs=1))
        >>> results.outcome.ridership_per_hour > results.baseline.outcome.ridership_per_hour
        True
    """
    with working_on(study, workers) as team:
        solved, baseline = _solve(study, team, simulates=False)
        certificates = team.map("Certifying", certifying(solved.solution))
        effects = analytic_effects(solved.solution, baseline) if baseline else []
        variants = _study_variants(study, solved.solution, baseline, effects, team, rules=None)
        own = {"effects": effects, "cautions": doubts(study, simulates=False)}
        return _results(study, solved, baseline, own, variants, _certified(certificates))


def run_study(
    study: Study,
    *,
    workers: Workers | None = None,
    rules: Rules | None = None,
    records: RecordSink | None = None,
) -> Results:
    """Solve the model, simulate its equilibrium, and check the one against the other.

    Args:
        study: From `load_scenario`.
        workers: Where the tasks run. By default, on all of this machine's cores.
        rules: Your own matching or repositioning, in place of the built-in rules.
        records: Called with each run and its tables, if the scenario sets `simulation.records`.

    Returns:
        The `Results`: all that `solve_study` gives, the simulated worlds and their checks. A
        check that fails is a verdict in `validation`, not an error.

    Raises:
        InputError: As for `solve`, or the simulation would be too large.
        NoAnswerError: No equilibrium is found.

    Example:
        >>> import fairfleet
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
        >>> brief = {"worlds": ["model"], "hours": 0.25, "transit_hours": 0, "replications": 2}
        >>> study = study.changed({"simulation": brief, "simulation.experiment.enabled": False})
        >>> list(fairfleet.run_study(study, workers=fairfleet.Workers(jobs=1)).worlds)
        ['model']
    """
    rules = rules or Rules()
    with working_on(study, workers) as team:
        check_size(study)
        solved, baseline = _solve(study, team, simulates=True)
        check_stress_fleets(study, solved.solution)
        design = Design(solved.solution, study.scenario.simulation, rules, wants_replay=True)
        simulator = Simulator(team, records, beside=certifying(solved.solution))
        simulated = simulator.until_decided(design, baseline)
        checks = _checks(study, solved, simulated, simulator.effort())
        effects = effects_on_each_basis(study, simulated, baseline, team)
        stress = _test_stress(study, simulated, baseline, team)
        variants = _study_variants(
            study, solved.solution, baseline, effects.effects, team, rules=rules
        )
        own = {"rules": rule_names(rules), "cautions": doubts(study, simulates=True, rules=rules)}
        own |= _certified(simulator.found_beside)
        return _results(study, solved, baseline, checks, vars(effects), stress, variants, own)


def _solve(study: Study, workers: Workers, *, simulates: bool) -> tuple[Solved, Solution | None]:
    cases = [study, without_policy(study)] if study.scenario.has_baseline else [study]
    tasks = [solving(case, certified=False) for case in cases]
    solved, *baseline = workers.map("Solving", tasks, quick=not simulates and are_quick(cases))
    return solved, baseline[0].solution if baseline else None


def _certified(certificates: Sequence[object]) -> _Part:
    return {"certificate": certificates[0] if certificates else None}


def _checks(study: Study, solved: Solved, simulated: Simulated, effort: dict[str, Effort]) -> _Part:
    findings, city_map = simulated.findings, CityMap.of(study.city)
    return {
        "validation": findings.checks,
        "worlds": findings.worlds,
        "matching": findings.matching,
        "attribution": findings.attribution,
        "traveller_budget": simulated.budget,
        "timing": Timing(
            solve_cpu_s=solved.cpu_s,
            simulation={name: effort[name] for name in findings.worlds},
            supporting_runs={n: each for n, each in effort.items() if n not in findings.worlds},
        ),
        "map": city_map and city_map.model_copy(update={"replays": findings.replays}),
    }


def _test_stress(
    study: Study, simulated: Simulated, baseline: Solution | None, workers: Workers
) -> _Part:
    if not (stress := study.scenario.stress):
        return {}
    tested = attempt(partial(stress_test, study, stress, simulated, baseline, workers))
    if isinstance(tested, FairfleetError):
        return {"notices": [f"The stress test could not be done. {tested}"]}
    notices = [
        f"The stress test could not be solved for a₂ = {a2}. {why}"
        for a2, why in tested.unsolved.items()
    ]
    return {"stress": tested, "notices": notices}


def _study_variants(
    study: Study,
    solution: Solution,
    baseline: Solution | None,
    effects: list[Effect],
    workers: Workers,
    *,
    rules: Rules | None,
) -> _Part:
    """Solve the variants that the scenario asks for."""
    scenario, found = study.scenario, _Part()
    if baseline:
        found["alternatives"] = solve_alternatives(study, solution, baseline, workers)
    if scenario.uncertainty and not (baseline or any(scenario.policies.values())):
        found["notices"] = ["There is no policy, so its uncertainty was not studied."]
    elif scenario.uncertainty and baseline:
        found["uncertainty"], found[DRAWS] = study_uncertainty(
            study, scenario.uncertainty, effects, baseline, workers
        )
    if scenario.is_entry and scenario.policy.is_active:
        (end,) = solve_each([without_levers(study)], workers, "Solving with no rules")
        found["unregulated"] = Answer.of(required(end))
    found["policies"], found["rankings"] = compare_policies(study, workers)
    if scenario.sweep:
        found["sweep"] = sweep_study(study, workers, rules=rules)
    if scenario.search:
        found["search"] = search_policy(study, workers)
    return found


def _results(study: Study, solved: Solved, baseline: Solution | None, *parts: _Part) -> Results:
    """Gather the steps' parts and their notices, then add the cautions that they raise."""
    scenario, solution = study.scenario, solved.solution
    fields: _Part = {
        "title": scenario.title or study.file.stem,
        "city": CityFacts.of(study.city),
        "baseline": baseline and Answer.of(baseline),
        "responses": (baseline if baseline and baseline.outcome.fleet else solution).responses,
        "other_equilibria": [Answer.of(other) for other in solution.other_equilibria],
        "timing": Timing(solve_cpu_s=solved.cpu_s),
        "scenario": scenario.model_dump(mode="json", by_alias=True),
        "versions": {"python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
        "map": CityMap.of(study.city),
    }
    for part in parts:
        fields |= part
    for name in ("notices", "validation"):
        fields[name] = [each for part in parts for each in part.get(name, ())]
    draws = fields.pop(DRAWS, [])
    results = Results.of(solution, **fields)
    if baseline:
        found = _conclusions(results, solution, baseline, draws)
        results = results.model_copy(update={"conclusions": found})
    cautions = [
        *of_verdicts(results),
        *results.cautions,
        *of_results(results),
        *of_baseline(scenario),
        *of_policies(results.policies),
    ]
    return results.model_copy(update={"cautions": [*cautions, *of_solution(solution, baseline)]})


def _conclusions(
    results: Results, solution: Solution, baseline: Solution, draws: Cases
) -> list[Conclusion]:
    """Set the policy's effects against everything else that the run found."""
    stress = results.stress
    studies: dict[str, Cases] = {
        DRAWS: draws,
        STRESS: by_case(stress.headline, len(stress.unsolved)) if stress else [],
        SWEEP: sweep_cases(results.sweep, results.effects, baseline),
        EQUILIBRIA: [analytic_effects(each, baseline) for each in solution.other_equilibria],
    }
    return conclusions(
        results.effects,
        results.alternatives,
        {name: cases for name, cases in studies.items() if cases},
        foregone=foregone_figures(solution, baseline),
        is_verified=not disagreements(results),
    )
