"""The one way to solve variants of a study: each once, side by side, and each failing alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from equilibrium.errors import FairfleetError, InputError
from equilibrium.solution import Solution
from sim.scenario.loading import Study
from sim.studies.solving import Solved, are_quick, fit_each, identity_of, solving, without_policy
from sim.tasks.workers import Workers, attempt

Variant = Study | FairfleetError
"""A study to solve, or why it could not be made."""
End = Solved | FairfleetError


class Solver:
    """Remembers what it has solved, by all that the solution depends on."""

    def __init__(self, workers: Workers) -> None:
        self.workers = workers
        self._names: dict[Study, object] = {}
        self._ends: dict[object, End] = {}

    def solve(
        self, variants: Sequence[Variant], stage: str, *, boardings: bool = True
    ) -> list[End]:
        """Leave out the `boardings` only once all that is shown in full has been solved."""
        new = [each for each in variants if isinstance(each, Study) and each not in self._names]
        fit_each(new, self.workers)
        to_do = {}
        for study in new:
            self._names[study] = name = attempt(partial(identity_of, study))
            if isinstance(name, FairfleetError):
                self._ends[name] = name
            elif name not in self._ends:
                to_do[name] = study
        tasks = [
            partial(attempt, solving(each, certified=False, boardings=boardings))
            for each in to_do.values()
        ]
        ends = self.workers.map(stage, tasks, quick=are_quick(to_do.values()))
        self._ends |= dict(zip(to_do, ends, strict=True))
        return [self[each] for each in variants]

    def __getitem__(self, variant: Variant) -> End:
        return self._ends[self._names[variant]] if isinstance(variant, Study) else variant


def varied(variant: Variant, changes: Mapping[str, object]) -> Variant:
    """Change some keys, and leave out the sweep. Calls can be nested."""
    if isinstance(variant, FairfleetError) or not changes:
        return variant
    return attempt(partial(variant.changed, {**changes, "sweep": {}}))


def baseline_of(variant: Variant) -> Variant:
    if isinstance(variant, Study) and variant.scenario.has_baseline:
        return attempt(partial(without_policy, variant))
    return variant


def required(end: End) -> Solution:
    if isinstance(end, FairfleetError):
        raise end
    return end.solution


def reason(error: FairfleetError, study: Study) -> str:
    """Word an error for results that are sent to others: with no folder of this machine."""
    text = str(error)
    if isinstance(error, InputError):
        text = " ".join(str(replace(each, file="")) for each in error.problems)
    for folder in (study.city_folder.parent, study.file.parent, Path.cwd(), Path.home()):
        text = text.replace(str(folder / "_")[:-1], "") if folder != folder.parent else text
    return text
