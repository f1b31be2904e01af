"""A whole study: solve, simulate and validate, then whatever else the scenario asks for."""

import platform
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.metadata import version

from equilibrium.errors import FairfleetError, InputError
from equilibrium.model.city import City
from equilibrium.solution import Solution
from sim.results.answer import Answer
from sim.results.city_map import CityMap
from sim.results.results import CityFacts, Results, Timing
from sim.scenario.checks import check_simulation_size
from sim.scenario.loading import Study
from sim.studies.search.study import search_policy
from sim.studies.simulating import RecordSink, measure
from sim.studies.solving import solving, without_policy
from sim.studies.stress.study import stress_test
from sim.studies.sweep import sweep_study
from sim.tasks.fingerprint import fingerprint
from sim.tasks.workers import Workers, attempt
from sim.validation.design import Design, Findings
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
        return _explored(_solved(study, team)[0], study, team, rules=None)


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
        results, solution = _solved(study, team)
        design = Design(solution, study.scenario.simulation, rules, wants_replay=True)
        findings = design.findings(measure([design], team, sink=records)[0])
        results = _with_findings(results, findings)
        if stress := study.scenario.stress:
            tested = attempt(partial(stress_test, study, stress, design, findings, team))
            if isinstance(tested, FairfleetError):
                notice = f"The stress test could not be done. {tested}"
                results = results.model_copy(update={"notices": [notice]})
            else:
                results = results.model_copy(update={"stress": tested})
        return _explored(results, study, team, rules=rules)


@contextmanager
def working_on(study: Study, workers: Workers | None) -> Iterator[Workers]:
    """Use all cores unless given workers, and blame the scenario for bad input met on the way."""
    with ExitStack() as stack:
        try:
            yield workers or stack.enter_context(Workers())
        except InputError as error:
            raise error.in_file(str(study.file)) from None


def _solved(study: Study, workers: Workers) -> tuple[Results, Solution]:
    cases = [study, without_policy(study)] if study.scenario.policy.is_active else [study]
    solved, *baseline = workers.map("Solving", [solving(case) for case in cases])
    results = Results.of(
        solved.solution,
        title=study.scenario.title or study.file.stem,
        city=_facts(study.city),
        baseline=Answer.of(baseline[0].solution) if baseline else None,
        other_equilibria=[Answer.of(other) for other in solved.solution.other_equilibria],
        certificate=solved.certificate,
        timing=Timing(solve_cpu_s=solved.cpu_s),
        scenario=study.scenario.model_dump(mode="json", by_alias=True),
        versions={"python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
        map=CityMap.of(study.city),
    )
    return results, solved.solution


def _with_findings(results: Results, findings: Findings) -> Results:
    effort = {"simulation": findings.effort, "supporting_runs": findings.supporting_effort}
    return results.model_copy(
        update={
            "validation": findings.checks,
            "worlds": findings.worlds,
            "matching": findings.matching,
            "attribution": findings.attribution,
            "timing": results.timing.model_copy(update=effort),
            "map": results.map and results.map.model_copy(update={"replays": findings.replays}),
        }
    )


def _explored(results: Results, study: Study, workers: Workers, *, rules: Rules | None) -> Results:
    """Add the sweep and the policy search, if the scenario has them."""
    sweep = sweep_study(study, workers, rules=rules) if study.scenario.sweep else None
    search = search_policy(study, workers) if study.scenario.search else None
    return results.model_copy(update={"sweep": sweep, "search": search})


def _facts(city: City) -> CityFacts:
    return CityFacts(
        name=city.name,
        zones=city.zones,
        underserved=tuple(z for z, flag in zip(city.zones, city.underserved, strict=True) if flag),
        classes=city.classes,
        credits=city.credits,
        fingerprint=fingerprint(city),
    )
