"""The stress test: plan with each elasticity, simulate it, and price the error."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from equilibrium.errors import NoAnswerError
from equilibrium.model.platforms import Matching
from equilibrium.solution import Solution, State
from sim.results.answer import Answer
from sim.results.stress import Loss, StressCase, StressTest, ZoneEdge
from sim.scenario.loading import Study
from sim.scenario.stress import Stress
from sim.studies.measured_law import measured_matching
from sim.studies.simulating import Simulated, Simulator
from sim.studies.stress.breakdown import find_edges, fleet_for
from sim.studies.stress.effects import Figures, conclusions, paired_effects
from sim.studies.stress.losses import loss_under, under_law
from sim.studies.variants import solve_variants
from sim.tasks.workers import Workers
from sim.validation.assumptions import ANALYTIC
from sim.validation.design import Design, Findings, Made
from sim.validation.figures import analytic_figures, simulated_figures
from sim.validation.stability import is_unstable
from sim.validation.verdicts import Interval
from sim.world.records import WINDOW_BATCHES
from sim.world.run import Run, simulate


def stress_test(
    study: Study, stress: Stress, simulated: Simulated, baseline: Solution | None, workers: Workers
) -> StressTest:
    """Run the test, given the scenario's own simulation and its baseline."""
    main, findings = simulated.design, simulated.findings
    world = main.settings.law_world
    if world not in findings.matching:
        raise NoAnswerError("The platform serves no zone, so there is no matching law to measure.")
    measured = findings.matching[world]
    law = measured_matching(main.solution, measured.observations, measured.delay_min)
    has_policy = study.scenario.policy.is_active
    baseline = baseline if baseline and has_policy else main.solution

    cases = [
        assuming(study, each, baseline if stress.pivot else None) for each in stress.elasticities
    ]
    variants = solve_variants(cases, workers, "Solving", baselines=None if has_policy else cases)
    planned, baselines = zip(*(each.solutions() for each in variants), strict=True)
    solutions = [*planned, *baselines] if has_policy else planned
    settings = main.settings.model_copy(update={"records": None})
    designs = [Design(each, settings, main.rules, with_experiment=False) for each in solutions]
    made = Simulator(workers).measure(designs, "Simulating each elasticity")
    figures = [_figures(design, each, made) for design, each in zip(designs, made, strict=True)]

    pairs = zip(stress.elasticities, figures, figures[len(cases) :], baselines, strict=False)
    effects = [
        each
        for a2, new, old, solution in pairs
        for each in paired_effects(a2, settings.worlds, new, old, solution)
    ]
    new, old = ({ANALYTIC: analytic_figures(State.of(e))} for e in (main.solution, baseline))
    claims = paired_effects(study.scenario.platform.matching.elasticity, (), new, old, baseline)
    tasks = [partial(loss_under, law, each) for each in (main.solution, *planned)]
    own_loss, *losses = workers.map("Pricing the error", tasks)
    return StressTest(
        pivot=stress.pivot,
        world=world,
        measured_law=law,
        cases=list(map(_case, stress.elasticities, planned, figures, losses)),
        effects=[effect for effect, _ in effects],
        conclusions=list(conclusions(list(claims), effects)) if has_policy else [],
        edges=_edges(stress, main, findings, law, own_loss, workers),
    )


def assuming(study: Study, elasticity: float, pivot: Solution | None) -> Study:
    """Change a₂. With a `pivot`, each zone that it serves keeps its wait at that idle fleet."""
    matching = study.scenario.platform.matching
    changes: dict[str, object] = {
        "platform.matching.elasticity": elasticity,
        "solver.certificate": False,
    }
    if pivot and elasticity != matching.elasticity:
        changes["platform.matching.scale_by_zone"] = {
            zone: matching.scale_by_zone.get(zone, matching.scale)
            * (idle or 1) ** (elasticity - matching.elasticity)
            for zone, idle in pivot.strategy.idle_vehicles.items()
        }
    return study.replaced(changes)


def _figures(design: Design, measurements: Made, paired: Sequence[Made]) -> Figures:
    return {ANALYTIC: analytic_figures(State.of(design.solution))} | {
        world: simulated_figures(evidence)
        for world, evidence in design.evidence(measurements, *paired).items()
        if not any(map(is_unstable, evidence.runs))
    }


def _case(elasticity: float, solution: Solution, figures: Figures, loss: Loss) -> StressCase:
    simulated = {
        world: {name: Interval.of(figure.value) for name, figure in quantities.items()}
        for world, quantities in figures.items()
        if world != ANALYTIC
    }
    return StressCase(
        elasticity=elasticity, equilibrium=Answer.of(solution), simulated=simulated, loss=loss
    )


def _edges(
    stress: Stress, main: Design, findings: Findings, law: Matching, loss: Loss, workers: Workers
) -> dict[str, ZoneEdge]:
    world, settings = main.settings.law_world, main.settings.steady()
    planned, measured = State.of(main.solution), under_law(law, main.solution)
    traces = findings.worlds[world].traces
    settings = settings.model_copy(update={"choice": "advertised"})  # or demand would give way
    busy = float(np.mean(np.add(traces["occupied"], traces["repositioning"])[:, -WINDOW_BATCHES:]))
    busy -= settings.frictions_in(world).delay_min * planned.choices.rides.sum() / 60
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
