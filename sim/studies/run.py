"""A whole study: solve, simulate and validate, then whatever else the scenario asks for."""

from equilibrium.errors import FairfleetError
from sim.results.city_map import CityMap
from sim.results.results import Results, Timing
from sim.results.search import PolicySearch
from sim.results.stress import StressTest
from sim.results.sweep import Sweep
from sim.results.table import Case, Variation, own_case
from sim.scenario.loading import Study
from sim.studies import variations
from sim.studies.comparing import Comparing
from sim.studies.effects import analytic_effects
from sim.studies.gathering import gathered
from sim.studies.own_rules import rule_names
from sim.studies.preflight import check_size, check_stress_fleets, check_work, doubts
from sim.studies.search.study import search_policy
from sim.studies.simulated_effects import simulate_cases, under_the_spatial_law
from sim.studies.simulating import RecordSink, Simulator
from sim.studies.solving import Solver, certifying, reason, working_on
from sim.studies.stress.study import stress_test
from sim.studies.sweep import sweep_of
from sim.tasks.workers import Workers
from sim.validation.design import Design, Findings
from sim.world.rules import Rules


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
        comparing, search = _as_written(study, team)
        certificates = team.map("Certifying", certifying(study, comparing.solution))
        sweep = _vary(comparing, rules=None)
        found = {"search": search, "sweep": sweep, "certificate": next(iter(certificates), None)}
        return gathered(comparing, doubts(study, simulates=False), **found)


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
        comparing, search = _as_written(study, team)
        solution = comparing.solution
        check_stress_fleets(study, solution)
        simulator = Simulator(team, records, beside=certifying(study, solution))
        design = Design(solution, study.scenario.simulation, rules, wants_replay=True)
        baseline = comparing.baseline if study.scenario.has_baseline else None
        design, findings, budget = simulator.until_decided(design, baseline)
        checks = simulate_cases(comparing, design, simulator)
        corrected = under_the_spatial_law(comparing, design, simulator)
        effort = simulator.effort()
        stress = _stress(comparing, design, findings)
        sweep = _vary(comparing, rules=rules)
        return gathered(
            comparing,
            doubts(study, simulates=True, rules=rules),
            validation=[*findings.checks, *checks],
            worlds=findings.worlds,
            matching=findings.matching,
            attribution=findings.attribution,
            traveller_budget=budget,
            timing=Timing(
                solve_cpu_s=comparing.solver.cpu_s(study),
                simulation={name: effort[name] for name in findings.worlds},
                supporting_runs={n: each for n, each in effort.items() if n not in findings.worlds},
            ),
            map=CityMap.of(study.city).model_copy(update={"replays": findings.replays}),
            rules=rule_names(rules),
            certificate=next(iter(simulator.found_beside), None),
            search=search,
            stress=stress,
            sweep=sweep,
            **corrected,
        )


def _as_written(study: Study, workers: Workers) -> tuple[Comparing, PolicySearch | None]:
    """Solve every case. The best policy of a search becomes one more."""
    check_work(study)
    comparing = Comparing(study, Solver(workers), has_policy=variations.sweeps_policy(study))
    comparing.solve("Solving")
    comparing.require_answer()
    search = search_policy(study, comparing.solver) if study.scenario.search else None
    if search and search.best and not study.scenario.strategy:
        against = next(c.name for c in comparing.cases[::-1] if c.role in ("baseline", "change"))
        changes = {f"policy.{name}": value for name, value in search.best.levers.items()}
        comparing.cases.append(
            Case(name="The best policy found", role="searched", against=against, changes=changes)
        )
        comparing.plan()
        comparing.solve("Solving the best policy")
    return comparing, search


def _stress(comparing: Comparing, design: Design, findings: Findings) -> StressTest | None:
    study, notices = comparing.study, comparing.notices
    if not study.scenario.stress:
        return None
    try:
        tested = stress_test(comparing, study.scenario.stress, design, findings)
    except FairfleetError as error:
        notices.append(f"The stress test could not be done. {reason(error, study)}")
        return None
    if own := own_case(comparing.cases):
        for variation, effects in tested.variations():
            comparing.add_entry(own, variation, effects)
    for a2, why in tested.unsolved.items():
        notices.append(f"The stress test could not be solved for a₂ = {a2}. {why}")
    return tested


def _vary(comparing: Comparing, *, rules: Rules | None) -> Sweep | None:
    """Solve the cases under every variation."""
    study = comparing.study
    if comparing.cases[1:]:
        own = tuple(c.name for c in comparing.cases if c.role not in ("named", "searched"))
        points = variations.points(study, own)
        comparing.plan([*comparing.alternatives(), *variations.draws(study), *points])
        comparing.solve("Testing the answer", boardings=bool(points))
        comparing.find_turning_costs()
    elif study.scenario.uncertainty:
        comparing.notices.append("There is no policy, so its uncertainty was not studied.")
    for case, solution, against in comparing.solved():
        for number, other in enumerate(solution.other_equilibria, 1):
            variation = Variation(name=f"{case.name}, equilibrium {number + 1}", kind="equilibrium")
            comparing.add_entry(case, variation, analytic_effects(other, against))
    return sweep_of(comparing, rules) if study.scenario.sweep else None
