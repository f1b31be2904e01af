"""The runs that test a solution, and the findings that they add up to."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from equilibrium.display import Finding
from equilibrium.solution import Solution, State
from sim.validation import experiment
from sim.validation.assumptions import ANALYTIC, dropped_between
from sim.validation.attribution import Attribution, attribute
from sim.validation.evidence import Evidence
from sim.validation.experiment import MatchingExperiment
from sim.validation.verdicts import Check
from sim.validation.worlds import WorldSummary, check_world, summarise
from sim.world.export import Replay
from sim.world.rules import Rules
from sim.world.run import Measurements, Run
from sim.world.settings import Simulation, WorldName

_SAMPLED_RIDERS = 20_000
"""Riders in a replication of the long transit run: enough that headways are the main noise."""
_TRANSIT = "transit"


class Effort(Finding):
    """What simulating cost, warm-up included."""

    travellers: int
    cpu_s: float


@dataclass(frozen=True, eq=False)
class Findings:
    """All that the simulator says about one solution."""

    checks: list[Check]
    worlds: dict[str, WorldSummary]
    matching: dict[str, MatchingExperiment]
    attribution: Attribution
    effort: dict[str, Effort]
    supporting_effort: dict[str, Effort]
    replays: dict[str, Replay]


@dataclass(frozen=True, eq=False)
class Design:
    """Lists the runs to make, and reads their measurements when given them in the same order."""

    solution: Solution
    settings: Simulation
    rules: Rules = field(default_factory=Rules)
    wants_replay: bool = False
    with_experiment: bool = True

    def runs(self) -> list[tuple[Simulation, Run]]:
        return [run for runs in self._groups.values() for run in runs]

    def evidence(self, measurements: Sequence[Measurements]) -> dict[str, Evidence]:
        made = self._by_group(measurements)
        return {
            world: Evidence(self._state, made[world], made.get(_TRANSIT, made[world]))
            for world in self.settings.worlds
        }

    def findings(self, measurements: Sequence[Measurements]) -> Findings:
        made, worlds = self._by_group(measurements), self.evidence(measurements)
        tolerance, parameters = self.settings.tolerance, self.solution.parameters
        checks = [check for each in worlds.values() for check in check_world(each, tolerance)]
        matching: dict[str, MatchingExperiment] = {}
        for world in self._experiment_worlds:
            matching[world], compared = experiment.analyse(
                self._state.market, made[f"experiment.{world}"]
            )
            checks += [each.judge(world, tolerance) for each in compared]
        summaries = {
            world: summarise(
                worlds[world], dropped_between(before, world, parameters, self.settings)
            )
            for before, world in pairwise((ANALYTIC, *worlds))
        }
        stable = {world: each for world, each in worlds.items() if not summaries[world].unstable}
        return Findings(
            checks=checks,
            worlds=summaries,
            matching=matching,
            attribution=attribute(self._state, self.settings, stable),
            effort=_effort({name: runs for name, runs in made.items() if name in worlds}),
            supporting_effort=_effort({n: runs for n, runs in made.items() if n not in worlds}),
            replays={each.run.world: each.replay for each in measurements if each.replay},
        )

    @cached_property
    def _state(self) -> State:
        return State.of(self.solution)

    @cached_property
    def _experiment_worlds(self) -> list[WorldName]:
        is_wanted = self.with_experiment and self.solution.outcome.av_rides_per_hour > 0
        return self.settings.experiment_worlds if is_wanted else []

    @cached_property
    def _groups(self) -> dict[str, list[tuple[Simulation, Run]]]:
        settings, replications = self.settings, range(self.settings.replications)
        replayed = (settings.worlds[-1], 0) if self.wants_replay else None
        groups: dict[str, list[tuple[Simulation, Run]]] = {
            world: [
                (settings, Run(world, n, wants_replay=(world, n) == replayed, rules=self.rules))
                for n in replications
            ]
            for world in settings.worlds
        }
        if sample := self._transit_sample():
            long = settings.steady().model_copy(update={"hours": settings.transit_hours})
            runs = (Run("model", n, demand=sample, only="transit") for n in replications)
            groups[_TRANSIT] = [(long, run) for run in runs]
        for world in self._experiment_worlds:
            groups[f"experiment.{world}"] = experiment.experiment_runs(settings, world, self.rules)
        return groups

    def _transit_sample(self) -> float:
        """Give the share of riders for the long run, or zero if it cannot stand in for the rest.

        Riders do not affect one another unless vehicles fill up, or robotaxis let them down.
        """
        settings, ridership = self.settings, self.solution.outcome.ridership_per_hour
        interact = settings.transit.capacity or settings.dispatch.patience_min
        if interact or ridership == 0 or settings.transit_hours <= settings.hours:
            return 0.0
        # A power of two, so that similar solutions draw the very same travellers.
        share = _SAMPLED_RIDERS / (ridership * settings.transit_hours)
        return min(2.0 ** round(math.log2(share)), 1.0)

    def _by_group(self, measurements: Sequence[Measurements]) -> dict[str, list[Measurements]]:
        remaining = iter(measurements)
        return {name: [next(remaining) for _ in runs] for name, runs in self._groups.items()}


def _effort(groups: Mapping[str, Sequence[Measurements]]) -> dict[str, Effort]:
    return {
        name: Effort(
            travellers=sum(run.travellers for run in runs), cpu_s=sum(run.cpu_s for run in runs)
        )
        for name, runs in groups.items()
    }
