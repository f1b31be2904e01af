"""Runs the simulations of any number of designs as tasks, and adds runs where they are needed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from calibration.files import limits
from equilibrium.solution import Solution
from sim.tasks.workers import Workers
from sim.validation import sequential
from sim.validation.design import EXPERIMENT, TRANSIT, Design, Effort, Findings, Made
from sim.validation.sequential import Budget
from sim.validation.warmup import is_drifting
from sim.world.export import Records
from sim.world.rules import Rules
from sim.world.run import Measurements, Run, simulate
from sim.world.settings import Simulation

RecordSink = Callable[[Run, Records], None]
"""Takes each run's records as it ends, so that they never pile up in memory."""


def checked(design: Design) -> Design:
    """Refuse a solution with more vehicles or transit service than can be simulated."""
    solution, settings = design.solution, design.settings
    largest = max(1, *settings.experiment.supply) if settings.experiment_worlds else 1
    limits.VEHICLES.check(largest * solution.outcome.fleet)
    calls = sum(
        solution.strategy.frequency_per_hour[line.group] * len(pattern.stations)
        for line in solution.city.lines
        for pattern in line.patterns
    )
    hours = sum(each.warmup_hours + each.hours for each, _ in design.runs())
    limits.STOP_CALLS.check(calls * hours)
    return design


class Simulator:
    """Makes each run once, however many designs ask for it.

    The tasks `beside` go with the first runs, so that no worker waits for them.
    """

    def __init__(
        self,
        workers: Workers,
        sink: RecordSink | None = None,
        *,
        beside: Sequence[Callable[[], object]] = (),
    ) -> None:
        self._workers, self._sink, self._beside = workers, sink, beside
        self.found_beside: list[object] = []
        self._made: dict[tuple[Solution, Simulation, Run], Measurements] = {}

    @property
    def travellers(self) -> int:
        return sum(each.travellers for each in self._made.values())

    def effort(self) -> dict[str, Effort]:
        """Sum the runs so far by group."""
        groups: dict[str, list[Measurements]] = {}
        for each in self._made.values():
            named = {None: each.run.world, "av": EXPERIMENT + each.run.world, "transit": TRANSIT}
            groups.setdefault(named[each.run.only], []).append(each)
        return {
            name: Effort(
                travellers=sum(r.travellers for r in runs), cpu_s=sum(r.cpu_s for r in runs)
            )
            for name, runs in groups.items()
        }

    def measure(self, designs: Sequence[Design], stage: str = "Simulating") -> list[Made]:
        tasks = {
            _key(design, settings, run): partial(simulate, design.solution, settings, run)
            for design in map(checked, designs)
            for settings, run in design.runs()
        }
        # The short runs go last, so that no worker is left with a long one at the end.
        keys = [key for key in tasks if key not in self._made]
        keys.sort(key=lambda key: key[2].only == "av")
        stored = not any(design.settings.records for design in designs)
        beside, self._beside = self._beside, ()
        found: dict[int, Any] = {}
        to_do: list[Callable[[], object]] = [*beside, *(tasks[k] for k in keys)]
        for index, each in self._workers.as_finished(stage, to_do, stored=stored):
            if isinstance(each, Measurements) and each.records and self._sink:
                self._sink(each.run, each.records)
            found[index] = replace(each, records=None) if isinstance(each, Measurements) else each
        self.found_beside += [found[index] for index in range(len(beside))]
        self._made |= {key: found[index] for index, key in enumerate(keys, len(beside))}
        return self.made_for(designs)

    def made_for(self, designs: Sequence[Design]) -> list[Made]:
        """Give the runs of designs that have been measured."""
        return [
            {
                group: [self._made[_key(design, *each)] for each in runs]
                for group, runs in design.groups.items()
            }
            for design in designs
        ]

    def until_decided(
        self, design: Design, baseline: Solution | None
    ) -> tuple[Design, Findings, Budget]:
        """Simulate a solution and any baseline beside it, adding runs as the budget allows."""
        budget, stage = None, "Simulating"
        while True:
            designs = [design, *([design.of_another(baseline)] if baseline else [])]
            made = self.measure(designs, stage)
            findings = design.findings(made[0])
            budget = budget or sequential.allowed(design.settings, self.travellers)
            left = budget - self.travellers
            before = designs[1].evidence(made[1], *made) if baseline else {}
            groups = sequential.undecided(findings)
            groups |= {world: True for world, each in before.items() if is_drifting(each.runs)}
            longer = sequential.extended(design, made[0], groups, left, paired=bool(baseline))
            if longer is None:
                break
            design, stage = longer, "Simulating more, to decide"
        spent = Budget(allowed=budget, spent=self.travellers, undecided=list(groups))
        return design, findings, spent


def _key(design: Design, settings: Simulation, run: Run) -> tuple[Solution, Simulation, Run]:
    return design.solution, settings, replace(run, rules=Rules())  # a user's rule may not hash
