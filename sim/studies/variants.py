"""The one way to solve variants of a study: each once, side by side, and each failing alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from equilibrium.errors import FairfleetError
from equilibrium.solution import Solution
from sim.results.effects import Effect
from sim.scenario.loading import Study
from sim.studies.effects import analytic_effects
from sim.studies.solving import Solved, fit_each, solving, without_policy
from sim.tasks.fingerprint import fingerprint
from sim.tasks.workers import Workers, attempt
from sim.validation.assumptions import ANALYTIC

Case = Study | FairfleetError
"""A study to solve, or why it could not be made."""


@dataclass(frozen=True, eq=False)
class Variant:
    """A case and its baseline, each solved or failed."""

    solved: Solved | FairfleetError
    baseline: Solved | FairfleetError

    @property
    def error(self) -> FairfleetError | None:
        ends = (self.solved, self.baseline)
        return next((each for each in ends if isinstance(each, FairfleetError)), None)

    def solutions(self) -> tuple[Solution, Solution]:
        """Give the case's solution and its baseline's, or raise the error."""
        return required(self.solved), required(self.baseline)

    def effects(self, basis: str = ANALYTIC) -> list[Effect]:
        """Give the case less its baseline, or nothing if either failed."""
        return [] if self.error else analytic_effects(*self.solutions(), basis)


def varied(case: Case, changes: Mapping[str, object]) -> Case:
    """Change some keys, and leave out the sweep and the certificate. Calls can be nested."""
    if isinstance(case, FairfleetError):
        return case
    return attempt(partial(case.changed, {**changes, "sweep": {}, "solver.certificate": False}))


def solve_variants(
    cases: Sequence[Case], workers: Workers, stage: str, *, baselines: Sequence[Case] | None = None
) -> list[Variant]:
    """Solve each case beside its baseline, which by default is the same without its policy."""
    others = map(baseline_of, cases) if baselines is None else baselines
    ends = solve_each([*cases, *others], workers, stage)
    return [Variant(*pair) for pair in zip(ends[: len(cases)], ends[len(cases) :], strict=True)]


def solve_each(
    cases: Sequence[Case], workers: Workers, stage: str
) -> list[Solved | FairfleetError]:
    """Give each case's solution or its error. Cases that are alike are solved once."""
    fit_each((each for each in cases if isinstance(each, Study)), workers)
    made = [attempt(partial(solving, each)) if isinstance(each, Study) else each for each in cases]
    tasks = {n: each for n, each in enumerate(made) if not isinstance(each, FairfleetError)}
    names = {n: fingerprint(task) for n, task in tasks.items()}
    distinct = {names[n]: partial(attempt, task) for n, task in tasks.items()}
    ends = dict(zip(distinct, workers.map(stage, list(distinct.values())), strict=True))
    return [
        each if isinstance(each, FairfleetError) else ends[names[n]] for n, each in enumerate(made)
    ]


def required(end: Solved | FairfleetError) -> Solution:
    if isinstance(end, FairfleetError):
        raise end
    return end.solution


def baseline_of(case: Case) -> Case:
    if isinstance(case, Study) and case.scenario.has_baseline:
        return attempt(partial(without_policy, case))
    return case
