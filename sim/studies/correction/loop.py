"""Simulate, refit, solve again, and judge the result on random numbers that it has not met."""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Literal

import pandas as pd

from calibration.files.text import InputWarning
from equilibrium.display import Finding
from equilibrium.errors import InputError, NoAnswerError, Problem
from equilibrium.model.platforms import Matching, Platform
from equilibrium.solution import Solution, State
from sim.results.answer import Answer, summary_figures
from sim.scenario.cases import Cases
from sim.scenario.checks import check_correction_size, check_simulation_size
from sim.scenario.correction import Correction
from sim.scenario.idle_keys import idle_rules
from sim.scenario.loading import Study
from sim.studies.correction.agreement import Agreement
from sim.studies.correction.refit import Refit
from sim.studies.measured_law import measured_matching
from sim.studies.solving import solving, working_on
from sim.tasks.workers import Workers
from sim.validation import experiment
from sim.validation.stability import is_unstable
from sim.world.rules import Rules
from sim.world.run import Measurements, Run, simulate
from sim.world.worlds import MODEL, REALISTIC

_MARGIN = 0.7
"""The loop stops within this share of the tolerances, to leave room for the judgement's noise."""


class CorrectionResults(Finding):
    """What the loop did. `judgement` was simulated once, after the last refit."""

    format_version: Literal[1] = 1
    world: str
    agrees: bool
    """The errors of the means are within the tolerances."""
    is_certain: bool
    """So are their whole intervals."""
    judgement: Agreement
    rounds: list[Agreement]
    """The first is the uncorrected equilibrium's."""
    uncorrected: Answer
    corrected: Answer
    platform_before: Platform
    """The first platform, or without it the largest. The corrected scenario has them all."""
    platform_after: Platform

    def changes(self) -> pd.DataFrame:
        """Tabulate the figures of the uncorrected and the corrected equilibrium."""
        sides = {
            "uncorrected": (self.platform_before, self.uncorrected),
            "corrected": (self.platform_after, self.corrected),
        }
        columns = {
            side: {
                "platform.matching.elasticity": platform.matching.elasticity,
                "platform.repositioning_min_per_ride": platform.repositioning_min_per_ride,
                "outcome.fleet_by_state.idle": answer.outcome.fleet_by_state["idle"],
                **summary_figures(answer),
            }
            for side, (platform, answer) in sides.items()
        }
        return pd.DataFrame(columns, dtype=float).rename_axis("figure").reset_index()

    def _idle(self, answer: Answer) -> dict[str, float]:
        return answer.strategy.rivals.get(self.platform_after.name, answer.strategy).idle_vehicles

    def zones(self) -> pd.DataFrame:
        """Tabulate each served zone's idle fleet, and its waits in the judgement."""
        return pd.DataFrame(
            {
                "zone": zone,
                "idle_uncorrected": self._idle(self.uncorrected)[zone],
                "idle_corrected": self._idle(self.corrected)[zone],
                "idle_floor": self.platform_after.min_idle_vehicles.get(zone),
                "wait_uncorrected_min": self.uncorrected.outcome.av_wait_min[zone],
                "wait_predicted_min": wait.predicted_min,
                "wait_simulated_min": wait.simulated_min.mean,
                "low": wait.simulated_min.low,
                "high": wait.simulated_min.high,
                "error": wait.error,
            }
            for zone, wait in self.judgement.zones.items()
        )


def correct_study(
    study: Study, *, workers: Workers | None = None, rules: Rules | None = None
) -> tuple[Study, CorrectionResults]:
    """Refit the matching law to the simulator and solve again, until the two agree on the waits.

    Args:
        study: The study to correct. Its `correction` section, if any, sets the world and effort.
        workers: Where the tasks run. By default, on all of this machine's cores.
        rules: Your own matching or repositioning, in place of the built-in rules.

    Returns:
        The corrected study, and the evidence for it. Check the evidence's `agrees`.

    Raises:
        InputError: The scenario gives a `strategy`, or the simulation would be too large.
        NoAnswerError: An equilibrium is not found, or the runs are too few to fit the law.

    Example:
        >>> import fairfleet
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
        >>> brief = {"world": "repositioning", "max_rounds": 1, "hours": 0.5, "replications": 2}
        >>> study = study.changed({"correction": brief, "policy": {}})  # too brief to trust
        >>> corrected, evidence = fairfleet.correct_study(study, workers=fairfleet.Workers(jobs=1))
        >>> len(evidence.rounds)
        1
    """
    settings = study.scenario.correction or Correction()
    with working_on(study, workers) as team:
        start = _starting_study(study, settings)
        for doubt in idle_rules(Cases(start, simulates=True), rules or Rules()):
            warnings.warn(doubt, InputWarning, stacklevel=2)
        loop = _Loop(start, settings, team, rules or Rules())
        uncorrected = solution = loop.solve(start)
        corrected, rounds = start, list[Agreement]()
        is_spatial = all(each.matching.is_spatial for each in start.scenario.platforms.values())
        judgement = None
        if is_spatial and settings.world == REALISTIC:  # its plan is made for this very fleet
            judgement = Agreement.of(solution, loop.simulate(solution, None))
        if judgement is None or not judgement.is_within(settings):
            corrected, solution, rounds = loop.refitted(solution)
            judgement = Agreement.of(solution, loop.simulate(solution, None))
    studied = State.of(solution).usage.operator.name
    return corrected, CorrectionResults(
        world=settings.world,
        agrees=judgement.is_within(settings),
        is_certain=judgement.is_certainly_within(settings),
        judgement=judgement,
        rounds=rounds,
        uncorrected=Answer.of(uncorrected),
        corrected=Answer.of(solution),
        platform_before=study.scenario.platforms[studied],
        platform_after=corrected.scenario.platforms[studied],
    )


@dataclass(frozen=True, eq=False)
class _Loop:
    study: Study
    settings: Correction
    workers: Workers
    rules: Rules

    def solve(self, study: Study) -> Solution:
        solution = self.workers.map("Solving", [solving(study)])[0].solution
        if solution.outcome.av_rides_per_hour == 0:
            raise NoAnswerError("The platform serves no zone, so there are no waits to correct.")
        return solution

    def refitted(self, solution: Solution) -> tuple[Study, Solution, list[Agreement]]:
        law, platforms = self.measure_law(solution), self.study.scenario.platforms.values()
        refits = [Refit(self.study, n, law) for n, each in enumerate(platforms) if each.present]
        rounds: list[Agreement] = []

        def corrected(*, stepping: bool) -> Study:
            changes = (each.changes(stepping=stepping) for each in refits)
            return self.study.replaced({key: each[key] for each in changes for key in each})

        while len(rounds) < self.settings.max_rounds and not _has_settled(rounds, self.settings):
            runs = self.simulate(solution, len(rounds) + 1)
            rounds.append(Agreement.of(solution, runs))
            for each in refits:
                each.learn(solution, runs)
            solution = self.solve(corrected(stepping=True))
        study = corrected(stepping=any(each.holds_back(solution) for each in refits))
        return study, self.solve(study), rounds

    def measure_law(self, solution: Solution) -> Matching:
        simulation = self.study.scenario.simulation
        runs = experiment.experiment_runs(simulation, self.settings.world, self.rules)
        tasks = [partial(simulate, solution, *run) for run in runs]
        made = self.workers.map("Measuring the law", tasks)
        stable = [run for run in made if not is_unstable(run)]
        usage = State.of(solution).usage
        delay_min = simulation.delay_in(self.settings.world, usage.operator.settings)
        return measured_matching(solution, experiment.observe(usage, stable), delay_min)

    def simulate(self, solution: Solution, round_number: int | None) -> list[Measurements]:
        """Simulate a round, or the judgement. None shares a replication's number with another."""
        simulation, count = self.study.scenario.simulation, self.settings.replications
        long = simulation.steady().model_copy(update={"hours": self.settings.hours})
        first = simulation.replications + count * (round_number or self.settings.max_rounds + 1)
        numbers = range(first, first + count * (1 if round_number else 3))
        world, rules = self.settings.world, self.rules
        runs = [Run(world, n, only="av", every_platform=True, rules=rules) for n in numbers]
        stage = f"Round {round_number}" if round_number else "Judging on fresh seeds"
        return self.workers.map(stage, [partial(simulate, solution, long, run) for run in runs])


def _has_settled(rounds: list[Agreement], settings: Correction) -> bool:
    """Ask for two good rounds in a row, as one may be luck."""
    return len(rounds) > 2 and all(each.is_within(settings, share=_MARGIN) for each in rounds[-2:])


def _starting_study(study: Study, settings: Correction) -> Study:
    if study.scenario.strategy:
        message = "a given strategy cannot be solved again. Remove it to correct the equilibrium."
        raise InputError(Problem(message, "strategy"))
    if study.scenario.today:
        message = "is fitted to the realistic fleet's waits as it is, so it takes no other law."
        raise InputError(Problem(message, "today"))
    # The refitted law is that of one world, so it would be wrong to test it in the others.
    worlds = [MODEL, settings.world]
    changes = {"simulation.worlds": worlds, "simulation.experiment.worlds": []}
    start = study.changed(changes).replaced({"correction": settings})  # it may need the streets
    one_round = {
        "simulation.hours": settings.hours,
        "simulation.replications": settings.replications,
    }
    check_simulation_size(start.city, start.replaced(one_round).scenario)
    check_correction_size(start.city, start.scenario)
    return start
