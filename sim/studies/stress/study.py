"""The stress test: plan with each elasticity, simulate it, and price the error."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from equilibrium.errors import FairfleetError, NoAnswerError
from equilibrium.model.parameters import Parameters
from equilibrium.model.platforms import Matching
from equilibrium.solution import Solution, State
from equilibrium.solver import platform
from equilibrium.solver.profit import PlatformProblem
from sim.results.answer import Answer
from sim.results.judging import headline_figures
from sim.results.stress import HeadlineEffect, Loss, Service, StressCase, StressTest
from sim.results.table import Entry
from sim.scenario.loading import Study
from sim.scenario.stress import Stress
from sim.studies.comparing import Comparing
from sim.studies.effects import analytic_effects, simulated_effects
from sim.studies.measured_law import measured_matching
from sim.studies.simulated_effects import paired, play
from sim.studies.simulating import Simulator
from sim.studies.solving import baseline_of, reason, required
from sim.studies.stress.breakdown import find_edges, starving_runs
from sim.validation.design import Design, Findings
from sim.validation.evidence import Evidence
from sim.validation.figures import simulated_figures
from sim.validation.outcomes import INEQUALITY
from sim.validation.stability import is_unstable
from sim.validation.verdicts import Interval
from sim.validation.warmup import is_drifting


def stress_test(
    comparing: Comparing, stress: Stress, main: Design, findings: Findings
) -> StressTest:
    """Run the test, given the scenario's own simulation."""
    workers, world = comparing.solver.workers, main.settings.law_world
    if State.of(main.solution).usage.operator.is_spatial:
        raise NoAnswerError(
            "The spatial law has no a₂ to vary. The matching experiment tests it instead, at other "
            "levels of supply and demand. To vary a₂, set platform.matching.law to cobb_douglas."
        )
    if not (experiment := findings.matching.get(world)):
        raise NoAnswerError("The platform serves no zone, so there is no matching law to measure.")
    law = measured_matching(main.solution, experiment.observations, experiment.delay_min)
    solved, unsolved = _solve(comparing, stress)
    plans = (main.solution, *(policy for policy, _ in solved.values()))
    own_loss, *losses = workers.map(
        "Pricing the error", [partial(loss_under, law, each) for each in plans]
    )

    settings = main.settings.model_copy(update={"records": None})
    plain = Design(main.solution, settings, main.rules, with_experiment=False)
    runs = play([each for pair in solved.values() for each in pair], plain, Simulator(workers))
    cases, headline = [], list[HeadlineEffect]()
    for (a2, (policy, baseline)), loss in zip(solved.items(), losses, strict=True):
        design, made = runs[policy]
        worlds = design.evidence(made, runs[baseline][1])
        answer, levels = Answer.of(policy), _levels(worlds)
        cases.append(StressCase(elasticity=a2, equilibrium=answer, simulated=levels, loss=loss))
        if comparing.study.scenario.has_baseline:
            effects = analytic_effects(policy, baseline)
            kept = {*headline_figures(Entry(case="", variation="", effects=effects)), *INEQUALITY}
            for name, (_, before) in paired(runs[policy], runs[baseline]).items():
                effects += simulated_effects(worlds[name], before)
            headline += (
                HeadlineEffect(elasticity=a2, **dict(e)) for e in effects if e.figure in kept
            )

    measured = under_law(law, main.solution)
    tasks = starving_runs(stress.idle_levels, main, findings, measured)
    starved = workers.map("Running out of idle vehicles", tasks)
    return StressTest(
        pivot=stress.pivot,
        world=world,
        measured_law=law,
        cases=cases,
        edges=find_edges(measured, starved, own_loss.if_known.idle_vehicles),
        headline=headline,
        unsolved=unsolved,
    )


def _solve(
    comparing: Comparing, stress: Stress
) -> tuple[dict[float, tuple[Solution, Solution]], dict[str, str]]:
    """By elasticity, give the scenario's solution and its baseline's, or else the reason."""
    study, solver = comparing.study, comparing.solver
    number = State.of(comparing.solution).studied
    pivot = _pivot(comparing.solution, comparing.baseline, number) if stress.pivot else None
    cases = [assuming(study, each, pivot, number) for each in stress.elasticities]
    ends = solver.solve([*cases, *map(baseline_of, cases)], "Solving each elasticity")
    solved, unsolved = {}, {}
    for a2, policy, baseline in zip(stress.elasticities, ends, ends[len(cases) :], strict=False):
        try:
            solved[a2] = required(policy), required(baseline)
        except FairfleetError as error:
            unsolved[f"{a2:g}"] = reason(error, study)
    if not solved:
        raise NoAnswerError(next(iter(unsolved.values())))
    return solved, unsolved


def _pivot(policy: Solution, baseline: Solution, number: int) -> Solution:
    """Choose the baseline, unless the platform has no fleet there."""
    is_there = list(baseline.parameters.platforms) == list(policy.parameters.platforms)
    has_fleet = is_there and State.of(baseline).profile.fleets[number].idle_vehicles.any()
    return baseline if has_fleet else policy


def assuming(study: Study, elasticity: float, pivot: Solution | None, number: int = 0) -> Study:
    """Change one platform's a₂. With a `pivot`, each zone keeps its wait at that idle fleet."""
    matching = list(study.scenario.platforms.values())[number].matching
    changes: dict[str, object] = {"elasticity": elasticity}
    if pivot and elasticity != matching.elasticity:
        fleet = State.of(pivot).profile.fleets[number].idle_vehicles.tolist()
        changes["scale_by_zone"] = {
            zone: matching.scale_by_zone.get(zone, matching.scale)
            * (idle or 1) ** (elasticity - matching.elasticity)
            for zone, idle in zip(pivot.city.zones, fleet, strict=True)
        }
    return study.replaced(_with_law(study.scenario, number, matching.replaced(changes)))


def _levels(worlds: Mapping[str, Evidence]) -> dict[str, dict[str, Interval]]:
    """Give each stable world's figures. Runs that still drift give no interval."""
    levels = {}
    for world, evidence in worlds.items():
        if not any(map(is_unstable, evidence.runs)):
            found = {name: Interval.of(f.value) for name, f in simulated_figures(evidence).items()}
            means = {name: Interval(mean=each.mean) for name, each in found.items()}
            levels[world] = means if is_drifting(evidence.runs) else found
    return levels


def loss_under(measured: Matching, solution: Solution) -> Loss:
    """Give what it costs to have planned with the solution's law, when the measured one holds."""
    planned = under_law(measured, solution)
    problem = PlatformProblem.of(planned.market, planned.profile, planned.studied)
    best = platform.best_response(problem, planned.usage.plan)
    informed = State(planned.market, planned.profile.with_fleet(planned.studied, best))
    as_planned, if_known = Service.of(planned.describe()), Service.of(informed.describe())
    return Loss(
        as_planned=as_planned,
        if_known=if_known,
        profit_lost_per_hour=if_known.profit_per_hour - as_planned.profit_per_hour,
        rides_lost_per_hour=if_known.av_rides_per_hour - as_planned.av_rides_per_hour,
    )


def under_law(matching: Matching, solution: Solution) -> State:
    """Give the same strategy in a market where the studied platform has another matching law."""
    keys = _with_law(solution.parameters, State.of(solution).studied, matching)
    return State.of(replace(solution, parameters=solution.parameters.replaced(keys)))


def _with_law(parameters: Parameters, number: int, matching: Matching) -> dict[str, object]:
    """Give the keys that change one platform's law, and keep its rivals from inheriting it."""
    laws = [each.matching for each in parameters.platforms.values()]
    laws[number] = matching
    rivals = {
        name: dict(rival) | {"matching": dict(law)}
        for (name, rival), law in zip(parameters.rivals.items(), laws[1:], strict=True)
    }
    return {"platform.matching": laws[0], "rivals": rivals}
