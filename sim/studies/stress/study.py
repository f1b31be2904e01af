"""The stress test: plan with each elasticity, simulate it, and price the error."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from equilibrium.arrays import labelled
from equilibrium.errors import FairfleetError, NoAnswerError
from equilibrium.model.platforms import Matching
from equilibrium.solution import Solution, State
from sim.results.answer import Answer
from sim.results.judging import headline_figures
from sim.results.stress import Loss, StressCase, StressTest, ZoneEdge
from sim.results.table import WRITTEN, Entry
from sim.scenario.loading import Study
from sim.scenario.stress import Stress
from sim.studies.comparing import Comparing
from sim.studies.effects import analytic_effects
from sim.studies.measured_law import measured_matching
from sim.studies.simulated_effects import paired as pair_runs
from sim.studies.simulating import Simulator
from sim.studies.stress.breakdown import find_edges, fleet_for
from sim.studies.stress.effects import (
    Judged,
    Played,
    conclusions,
    headline_conclusions,
    headline_effects,
    paired_effects,
)
from sim.studies.stress.losses import loss_under, under_law, with_law
from sim.studies.variants import baseline_of, reason, required
from sim.tasks.workers import Workers
from sim.validation.assumptions import ANALYTIC
from sim.validation.design import Design, Findings
from sim.validation.verdicts import Interval
from sim.world.records import WINDOW_BATCHES
from sim.world.run import Run, simulate


def stress_test(
    comparing: Comparing, stress: Stress, main: Design, findings: Findings
) -> StressTest:
    """Run the test, given the scenario's own simulation."""
    study, workers = comparing.study, comparing.solver.workers
    baseline = comparing.baseline if study.scenario.has_baseline else None
    world = main.settings.law_world
    if State.of(main.solution).usage.operator.is_spatial:
        raise NoAnswerError(
            "The spatial law has no a₂ to vary. The matching experiment tests it instead, at other "
            "levels of supply and demand. To vary a₂, set platform.matching.law to cobb_douglas."
        )
    if world not in findings.matching:
        raise NoAnswerError("The platform serves no zone, so there is no matching law to measure.")
    measured = findings.matching[world]
    law = measured_matching(main.solution, measured.observations, measured.delay_min)
    number = State.of(main.solution).studied
    pivot = _pivot(main.solution, baseline, number) if stress.pivot else None
    cases = [assuming(study, each, pivot, number) for each in stress.elasticities]
    ends = comparing.solver.solve([*cases, *map(baseline_of, cases)], "Solving each elasticity")
    solved, unsolved = {}, {}
    for a2, *pair in zip(stress.elasticities, ends, ends[len(cases) :], strict=False):
        try:
            solved[a2] = required(pair[0]), required(pair[1])
        except FairfleetError as error:
            unsolved[f"{a2:g}"] = reason(error, study)
    if not solved:
        raise NoAnswerError(next(iter(unsolved.values())))
    played = _play(solved, main, workers, paired=baseline is not None)

    plans = (main.solution, *(solution for solution, _ in solved.values()))
    own_loss, *losses = workers.map(
        "Pricing the error", [partial(loss_under, law, each) for each in plans]
    )
    tested = StressTest(
        pivot=stress.pivot,
        world=world,
        measured_law=law,
        cases=[_case(a2, played[a2][0], loss) for a2, loss in zip(played, losses, strict=True)],
        effects=[],
        conclusions=[],
        edges=_edges(stress, main, findings, law, own_loss, workers),
        unsolved=unsolved,
    )
    return _with_effects(tested, played, main.solution, baseline) if baseline else tested


def _pivot(policy: Solution, baseline: Solution | None, number: int) -> Solution:
    """Choose the baseline, unless the platform has no fleet there."""
    if baseline and list(baseline.parameters.platforms) == list(policy.parameters.platforms):
        return baseline if any(_idle_vehicles(baseline, number).values()) else policy
    return policy


def _play(
    solved: Mapping[float, tuple[Solution, Solution]],
    main: Design,
    workers: Workers,
    *,
    paired: bool,
) -> dict[float, list[Played]]:
    """Simulate each elasticity's solution and, if `paired`, its baseline on the same travellers."""
    settings = main.settings.model_copy(update={"records": None})
    designs = {}
    for a2, (policy, baseline) in solved.items():
        design = Design(policy, settings, main.rules, with_experiment=False)
        designs[a2] = [design, *([design.of_another(baseline)] if paired else [])]
    simulator, played = Simulator(workers), {}
    simulator.measure([d for pair in designs.values() for d in pair], "Simulating each elasticity")
    for a2, pair in designs.items():
        made = simulator.made_for(pair)
        worlds = [pair[0].evidence(made[0], *made)]
        if paired:
            both = pair_runs(*zip(pair, made, strict=True))
            worlds.append({world: old for world, (_, old) in both.items()})
        played[a2] = [Played(d.solution, each) for d, each in zip(pair, worlds, strict=True)]
    return played


def _with_effects(
    tested: StressTest, played: Mapping[float, list[Played]], policy: Solution, baseline: Solution
) -> StressTest:
    own = Entry(case="", variation=WRITTEN, effects=analytic_effects(policy, baseline))
    a2 = State.of(policy).usage.operator.settings.matching.elasticity
    claims = list(paired_effects(a2, Played(policy, {}), Played(baseline, {})))
    effects, headline = list[Judged](), []
    for a2, (new, old) in played.items():
        effects += paired_effects(a2, new, old)
        headline += headline_effects(a2, new, old, headline_figures(own))
    tested = tested.model_copy(update={"headline": headline})
    return tested.model_copy(
        update={
            "effects": [effect for effect, _ in effects],
            "conclusions": list(conclusions(claims, effects)),
            "headline_conclusions": list(headline_conclusions(own, tested)),
        }
    )


def assuming(study: Study, elasticity: float, pivot: Solution | None, number: int = 0) -> Study:
    """Change one platform's a₂. With a `pivot`, each zone keeps its wait at that idle fleet."""
    matching = list(study.scenario.platforms.values())[number].matching
    changes: dict[str, object] = {"elasticity": elasticity}
    if pivot and elasticity != matching.elasticity:
        changes["scale_by_zone"] = {
            zone: matching.scale_by_zone.get(zone, matching.scale)
            * (idle or 1) ** (elasticity - matching.elasticity)
            for zone, idle in _idle_vehicles(pivot, number).items()
        }
    keys = with_law(study.scenario, number, matching.replaced(changes))
    return study.replaced(keys | {"solver.certificate": False})


def _idle_vehicles(solution: Solution, number: int) -> dict[str, float]:
    return labelled(solution.city.zones, State.of(solution).profile.fleets[number].idle_vehicles)


def _case(elasticity: float, played: Played, loss: Loss) -> StressCase:
    simulated = {
        world: {n: played.settled(world, Interval.of(each.value)) for n, each in figures.items()}
        for world, figures in played.figures.items()
        if world != ANALYTIC
    }
    answer = Answer.of(played.solution)
    return StressCase(elasticity=elasticity, equilibrium=answer, simulated=simulated, loss=loss)


def _edges(
    stress: Stress, main: Design, findings: Findings, law: Matching, loss: Loss, workers: Workers
) -> dict[str, ZoneEdge]:
    world, settings = main.settings.law_world, main.settings.steady()
    planned, measured = State.of(main.solution), under_law(law, main.solution)
    traces = findings.worlds[world].traces
    settings = settings.model_copy(update={"choice": "advertised"})  # or demand would give way
    busy = float(np.mean(np.add(traces["occupied"], traces["repositioning"])[:, -WINDOW_BATCHES:]))
    busy -= (
        settings.frictions_in(world, planned.usage.operator.settings).delay_min
        * planned.choices.rides.sum()
        / 60
    )
    runs = [
        Run(
            world,
            n,
            supply=level,
            fleet=fleet_for(level, planned, measured, busy),
            only="av",
            rules=main.rules,
        )
        for level in sorted(set(stress.idle_levels), reverse=True)
        for n in range(settings.replications)
    ]
    tasks = [partial(simulate, main.solution, settings, run) for run in runs]
    return find_edges(
        measured, workers.map("Running out of idle vehicles", tasks), loss.if_known.idle_vehicles
    )
