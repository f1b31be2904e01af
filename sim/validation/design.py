"""The runs that test a solution, and the findings that they add up to."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from equilibrium.display import Finding
from equilibrium.solution import Solution, State
from sim.validation import experiment, warmup
from sim.validation.assumptions import dropped_along
from sim.validation.attribution import Attribution, attribute
from sim.validation.evidence import Evidence
from sim.validation.experiment import MatchingExperiment
from sim.validation.verdicts import Check
from sim.validation.worlds import WorldSummary, check_world, summarise
from sim.world.export import Replay
from sim.world.rules import Rules
from sim.world.run import Measurements, Run
from sim.world.settings import Simulation
from sim.world.worlds import MODEL, WorldName

_SAMPLED_RIDERS = 20_000
"""Riders in a replication of the long transit run: enough that headways are the main noise."""
TRANSIT, EXPERIMENT = "transit", "experiment."

Made = Mapping[str, Sequence[Measurements]]
"""By group of runs: a world, the long transit run, or a world's experiment."""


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
    replays: dict[str, Replay]


@dataclass(frozen=True, eq=False)
class Design:
    """Lists the runs to make, by group, and reads their measurements."""

    solution: Solution
    settings: Simulation
    rules: Rules = field(default_factory=Rules)
    wants_replay: bool = False
    with_experiment: bool = True
    paired_with: Solution | None = None
    extended: Mapping[str, Simulation] = field(default_factory=dict)
    """By group, the settings that have replaced the scenario's: more runs, or a longer warm-up."""

    def of_another(self, solution: Solution) -> "Design":
        """Give the same runs of another solution, on the same travellers, to pair with these."""
        settings = self.settings.model_copy(update={"records": None})
        return replace(
            self,
            solution=solution,
            settings=settings,
            wants_replay=False,
            with_experiment=False,
            paired_with=self.solution,
        )

    def settings_of(self, group: str) -> Simulation:
        return self.extended.get(group, self.settings)

    @cached_property
    def groups(self) -> dict[str, list[tuple[Simulation, Run]]]:
        replayed = (self.settings.worlds[-1], 0) if self.wants_replay else None
        groups: dict[str, list[tuple[Simulation, Run]]] = {}
        for world in self.settings.worlds:
            settings = self.settings_of(world)
            groups[world] = [
                (settings, Run(world, n, wants_replay=(world, n) == replayed, rules=self.rules))
                for n in range(settings.replications)
            ]
        if sample := self._transit_sample():
            changes = {"hours": self.settings.transit_hours, "choice": "advertised"}
            long = self.settings_of(TRANSIT).steady().model_copy(update=changes)
            runs = (Run(MODEL, n, demand=sample, only="transit") for n in range(long.replications))
            groups[TRANSIT] = [(long, run) for run in runs]
        for world in self._experiment_worlds:
            group = EXPERIMENT + world
            groups[group] = experiment.experiment_runs(self.settings_of(group), world, self.rules)
        # A run must not depend on how many others there are, or adding some would redo it.
        alone = {"replications": 1, "max_travellers": None}
        return {
            group: [(settings.model_copy(update=alone), run) for settings, run in runs]
            for group, runs in groups.items()
        }

    def runs(self) -> list[tuple[Simulation, Run]]:
        return [run for runs in self.groups.values() for run in runs]

    def evidence(self, made: Made, *paired: Made) -> dict[str, Evidence]:
        """Leave the transient out of each world's runs, alike in all that are compared."""
        worlds = self.settings.worlds
        first = max(warmup.warmup_batches(each[w]) for each in (made, *paired) for w in worlds)
        runs = {world: warmup.truncated(made[world], first) for world in worlds}
        return {w: Evidence(self.solution, runs[w], made.get(TRANSIT, runs[w])) for w in worlds}

    def findings(self, made: Made) -> Findings:
        settings, worlds, state = self.settings, self.evidence(made), State.of(self.solution)
        checks = [c for each in worlds.values() for c in check_world(each, settings.tolerance)]
        matching: dict[str, MatchingExperiment] = {}
        for world in self._experiment_worlds:
            matching[world], more = experiment.analyse(state.usage, made[EXPERIMENT + world])
            checks += more
        roads = self.solution.city.geography.streets is not None
        drops = dropped_along(worlds, self.solution.parameters, settings, has_streets=roads)
        summaries = {w: summarise(worlds[w], drops[w], settings.warmup_hours) for w in worlds}
        stable = {world: each for world, each in worlds.items() if not summaries[world].unstable}
        return Findings(
            checks=checks,
            worlds=summaries,
            matching=matching,
            attribution=attribute(state, settings, stable),
            replays={w: run.replay for w in worlds for run in made[w] if run.replay},
        )

    @cached_property
    def _experiment_worlds(self) -> list[WorldName]:
        is_wanted = self.with_experiment and self.solution.outcome.av_rides_per_hour > 0
        return self.settings.experiment_worlds if is_wanted else []

    def _transit_sample(self) -> float:
        """Give the share of riders for the long run, or zero if it cannot stand in for the rest.

        Riders do not affect one another unless vehicles fill up, or robotaxis let them down.
        """
        settings, ridership = self.settings, self.solution.outcome.ridership_per_hour
        interact = settings.transit.capacity or settings.dispatch.patience_min
        if interact or ridership == 0 or settings.transit_hours <= settings.hours:
            return 0.0
        if self.paired_with:
            ridership = self.paired_with.outcome.ridership_per_hour or ridership
        # A power of two, so that similar solutions draw the very same travellers.
        share = _SAMPLED_RIDERS / (ridership * settings.transit_hours)
        return min(2.0 ** round(math.log2(share)), 1.0)
