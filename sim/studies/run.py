"""A whole study: solve, simulate and validate, then whatever else the scenario asks for."""

import platform
from functools import partial
from importlib.metadata import version

from equilibrium.errors import FairfleetError
from equilibrium.model.city import City
from equilibrium.solution import Solution
from sim.results.answer import Answer
from sim.results.cautions import of_results
from sim.results.city_map import CityMap
from sim.results.effects import CORRECTED
from sim.results.results import CityFacts, Results, Timing
from sim.scenario.checks import check_simulation_size
from sim.scenario.loading import Study
from sim.studies.cautions import of_baseline, of_solution
from sim.studies.correction.refit import refitted_once
from sim.studies.effects import analytic_effects, conclusions, simulated_effects, unmeasured
from sim.studies.search.study import search_policy
from sim.studies.simulating import RecordSink, Simulated, Simulator
from sim.studies.solving import solve_pairs, solving, without_policy, working_on
from sim.studies.stress.study import stress_test
from sim.studies.sweep import sweep_study
from sim.studies.variants import compare_policies, solve_alternatives, study_uncertainty
from sim.tasks.fingerprint import fingerprint
from sim.tasks.workers import Workers, attempt
from sim.validation.assumptions import FLEETS
from sim.validation.design import Design, Effort
from sim.validation.warmup import is_drifting
from sim.world.rules import Rules

_LIBRARIES = ("fairfleet", "numpy", "scipy", "numba", "simpy", "networkx", "pandas")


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
        return _concluded(*_solved(study, team), study, team, rules=None)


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
        check_simulation_size(study.city, study.scenario)
        results, solution, baseline = _solved(study, team)
        design = Design(solution, study.scenario.simulation, rules, wants_replay=True)
        simulator = Simulator(team, records)
        simulated = simulator.until_decided(design, baseline)
        results = _with_findings(results, simulated, simulator.effort())
        if baseline:
            results = _with_simulated_effects(results, study, simulated, team)
        if stress := study.scenario.stress:
            tested = attempt(partial(stress_test, study, stress, design, simulated.findings, team))
            if isinstance(tested, FairfleetError):
                results = _with_notice(results, f"The stress test could not be done. {tested}")
            else:
                results = results.model_copy(update={"stress": tested})
        return _concluded(results, solution, baseline, study, team, rules=rules)


def _solved(study: Study, workers: Workers) -> tuple[Results, Solution, Solution | None]:
    cases = [study, without_policy(study)] if study.scenario.has_baseline else [study]
    solved, *baseline = workers.map("Solving", [solving(case) for case in cases])
    results = Results.of(
        solved.solution,
        title=study.scenario.title or study.file.stem,
        city=_facts(study.city),
        baseline=Answer.of(baseline[0].solution) if baseline else None,
        effects=analytic_effects(solved.solution, baseline[0].solution) if baseline else [],
        other_equilibria=[Answer.of(other) for other in solved.solution.other_equilibria],
        certificate=solved.certificate,
        timing=Timing(solve_cpu_s=solved.cpu_s),
        scenario=study.scenario.model_dump(mode="json", by_alias=True),
        versions={"python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
        map=CityMap.of(study.city),
    )
    return results, solved.solution, baseline[0].solution if baseline else None


def _with_findings(results: Results, simulated: Simulated, effort: dict[str, Effort]) -> Results:
    findings = simulated.findings
    timing = {
        "simulation": {name: effort[name] for name in findings.worlds},
        "supporting_runs": {n: each for n, each in effort.items() if n not in findings.worlds},
    }
    return results.model_copy(
        update={
            "validation": findings.checks,
            "worlds": findings.worlds,
            "matching": findings.matching,
            "attribution": findings.attribution,
            "traveller_budget": simulated.budget,
            "timing": results.timing.model_copy(update=timing),
            "map": results.map and results.map.model_copy(update={"replays": findings.replays}),
        }
    )


def _with_simulated_effects(
    results: Results, study: Study, simulated: Simulated, workers: Workers
) -> Results:
    """Add the effects under the law measured in `frictions`, and those in each world."""
    worlds = dict(simulated.policy)
    if _changes_the_law(simulated):
        worlds = {name: runs for name, runs in worlds.items() if name == "model"}
        notice = (
            "The baseline has another matching law, which a fleet with positions does not follow. "
            "So the effects were not tested with one."
        )
        results = _with_notice(results, notice)
    if "frictions" in worlds:
        results = _with_corrected_effects(results, study, simulated, workers)
    effects = list(results.effects)
    for world, runs in worlds.items():
        effects += simulated_effects(runs, simulated.baseline[world])
        if is_drifting(simulated.baseline[world].runs):
            notice = f"With {FLEETS[world]} and no policy, the run had not settled."
            results = _with_notice(results, f"{notice} Its effects have no interval.")
    return results.model_copy(update={"effects": effects})


def _changes_the_law(simulated: Simulated) -> bool:
    law = simulated.design.solution.parameters.platform.matching
    return any(e.solution.parameters.platform.matching != law for e in simulated.baseline.values())


def _with_corrected_effects(
    results: Results, study: Study, simulated: Simulated, workers: Workers
) -> Results:
    experiment = simulated.findings.matching.get("frictions")
    corrected = attempt(partial(refitted_once, study, simulated.policy["frictions"], experiment))
    [pair] = solve_pairs([corrected], workers, "Solving under the measured law")
    if isinstance(pair, FairfleetError):
        delay = study.scenario.simulation.delay_in("frictions")
        results = _with_notice(
            results,
            "The model could not be solved again for a realistic fleet, whose waits begin with a "
            f"delay of {delay:g} min, so no effect counts as surviving. {pair}",
        )
        effects = [*results.effects, *unmeasured(results.effects, CORRECTED)]
        return results.model_copy(update={"effects": effects})
    if experiment is None:
        notice = "With no experiment, the corrected law keeps the assumed a₂."
        results = _with_notice(results, notice)
    policy, baseline = (each.solution for each in pair)
    effects = [*results.effects, *analytic_effects(policy, baseline, CORRECTED)]
    refitted = policy.parameters.platform
    return results.model_copy(update={"effects": effects, "corrected_platform": refitted})


def _with_notice(results: Results, notice: str) -> Results:
    return results.model_copy(update={"notices": [*results.notices, notice]})


def _concluded(
    results: Results,
    solution: Solution,
    baseline: Solution | None,
    study: Study,
    workers: Workers,
    *,
    rules: Rules | None,
) -> Results:
    """Add what else the scenario asks for, then the conclusions and the cautions."""
    scenario, more = study.scenario, dict[str, object]()
    if baseline:
        more["alternatives"] = alternatives = solve_alternatives(study, workers)
        more["conclusions"] = conclusions(results.effects, alternatives)
    if scenario.uncertainty and not baseline:
        more["notices"] = [
            *results.notices,
            "There is no policy, so its uncertainty was not studied.",
        ]
    elif scenario.uncertainty:
        more["uncertainty"] = study_uncertainty(
            study, scenario.uncertainty, results.effects, workers
        )
    if scenario.policies:
        more["policies"] = compare_policies(study, workers)
    if scenario.sweep:
        more["sweep"] = sweep_study(study, workers, rules=rules)
    if scenario.search:
        more["search"] = search_policy(study, workers)
    results = results.model_copy(update=more)
    cautions = [*of_results(results), *of_baseline(scenario), *of_solution(solution, baseline)]
    return results.model_copy(update={"cautions": cautions})


def _facts(city: City) -> CityFacts:
    return CityFacts(
        timetable=city.timetable,
        name=city.name,
        zones=city.zones,
        underserved=tuple(z for z, flag in zip(city.zones, city.underserved, strict=True) if flag),
        classes=city.classes,
        credits=city.credits,
        zone_names=dict(city.zone_names),
        fingerprint=fingerprint(city),
        units=city.units,
        currency=city.currency,
    )
