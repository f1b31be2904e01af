"""From studies to their solutions: each solved once, side by side, and each failing alone."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from equilibrium.certificate.epsilon import Certificate, certify
from equilibrium.errors import FairfleetError, InputError
from equilibrium.model.city import City
from equilibrium.model.parameters import Parameters, Strategy
from equilibrium.solution import Solution, evaluate, solve
from sim.scenario.loading import Study
from sim.scenario.observed_market import FITS, changes_to_today, fitting, name_of
from sim.tasks.workers import Workers, attempt

FITTING = "Fitting today"
_QUICK_S = 4.0
"""Workers repay their start, and their own routing of the network, only on more work."""
_Made = TypeVar("_Made")
Variant = Study | FairfleetError
"""A study to solve, or why it could not be made."""
End = Solution | FairfleetError


@dataclass(frozen=True, eq=False)
class Solved:
    """A solution, and what it took to find."""

    solution: Solution
    cpu_s: float


@contextmanager
def working_on(study: Study, workers: Workers | None) -> Iterator[Workers]:
    """Use all cores unless given workers, and blame the scenario for bad input met on the way."""
    with ExitStack() as stack:
        try:
            yield workers or stack.enter_context(Workers())
        except InputError as error:
            raise error.in_file(str(study.file)) from None


def _identity(study: Study) -> tuple[object, ...]:
    """Give all that a study's solution depends on. The costs of an absent platform are no part."""
    parameters, strategy = study.scenario.for_city(study.city), study.scenario.strategy
    unread: dict[str, set[str]] = {"solver": {"certificate"}}
    is_inherited = any(dict(rival)["inherits"] for rival in parameters.rivals.values())
    if not (parameters.platform.present or is_inherited):
        unread["platform"] = {"vehicle_cost_per_hour", "cost_per_mile"}
    given = strategy and strategy.model_dump_json()
    return study.city.digest, study.city.name, parameters.model_dump_json(exclude=unread), given


def fit_each(studies: Iterable[Study], workers: Workers) -> None:
    """Fit the `today` of those that have one: side by side, and stored like any task."""
    tasks = (fitting(each.scenario, each.city) for each in studies if each.scenario.today)
    new = {name: partial(attempt, task) for task in tasks if (name := name_of(task)) not in FITS}
    fits = workers.map(FITTING, [*new.values()], quick=len(new) < 3)
    for name, fit in zip(new, fits, strict=True):
        if not isinstance(fit, FairfleetError):  # the solve will meet that error itself
            FITS.keep(name, fit)


def solving(study: Study, *, boardings: bool = True) -> Callable[[], Solved]:
    """Give the task that solves a study. It raises `NoAnswerError` rather than not converge."""
    city, scenario = study.city, study.scenario
    return partial(_solve, city, scenario.for_city(city), scenario.strategy, boardings)


def _solve(city: City, parameters: Parameters, given: Strategy | None, boardings: bool) -> Solved:
    started = time.process_time()
    if given:
        solution = evaluate(city, parameters, given)
    else:
        solution = solve(city, parameters, boardings=boardings).require_convergence()
    return Solved(solution, time.process_time() - started)


def certifying(study: Study, solution: Solution) -> list[Callable[[], Certificate]]:
    """Give the task for a solution's certificate, if the study asks for one."""
    return [partial(certify, solution)] if study.scenario.solver.certificate else []


def are_quick(studies: Iterable[Study]) -> bool:
    """Say whether one process would solve them all before others were of any help."""
    return sum(map(_rough_seconds, studies)) <= _QUICK_S


def _rough_seconds(study: Study) -> float:
    """Guess an equilibrium's time from the benchmarks. Choices by zone take many more steps."""
    scenario, zones, stations = study.scenario, len(study.city.zones), len(study.city.stations)
    platforms, transit = len(scenario.platforms), scenario.transit
    seconds = 1e-4 * zones**2 * (platforms if platforms > 1 else 8)
    if not transit.fixed:
        return seconds + 0.012 * max(zones, stations) * platforms
    return seconds + 5e-6 * stations**2 * (transit.keeps_budget or scenario.policy.buys_service)


def without_levers(study: Study) -> Study:
    """Take the policy away. A given strategy stays as it is, but pays no tax."""
    changes = {"policy": study.scenario.policy.without_levers(), "solver.certificate": False}
    return study.replaced(changes | ({"strategy.tax": 0} if study.scenario.strategy else {}))


def without_policy(study: Study) -> Study:
    """Give the baseline: as observed, with no policy, and with the keys under `baseline`."""
    plain, keys = without_levers(study), study.scenario.baseline
    if plain.scenario.today:
        plain = plain.changed(changes_to_today(plain.scenario))
    if not keys:
        return plain
    try:
        return plain.changed({**keys, "baseline": {}})
    except InputError as error:
        in_baseline = (replace(p, message=f"in the baseline, {p.message}") for p in error.problems)
        raise InputError(*in_baseline) from None


class Solver:
    """Remembers what it has solved, by all that the solution depends on."""

    def __init__(self, workers: Workers) -> None:
        self.workers = workers
        self._names: dict[Study, object] = {}
        self._ends: dict[object, Solved | FairfleetError] = {}

    def solve(
        self, variants: Sequence[Variant], stage: str, *, boardings: bool = True
    ) -> list[End]:
        """Leave out the `boardings` only once all that is shown in full has been solved."""
        new = [each for each in variants if isinstance(each, Study) and each not in self._names]
        fit_each(new, self.workers)
        to_do = {}
        for study in new:
            self._names[study] = name = derived(study, _identity)
            if isinstance(name, FairfleetError):
                self._ends[name] = name
            elif name not in self._ends:
                to_do[name] = study
        tasks = [partial(attempt, solving(each, boardings=boardings)) for each in to_do.values()]
        ends = self.workers.map(stage, tasks, quick=are_quick(to_do.values()))
        self._ends |= dict(zip(to_do, ends, strict=True))
        return [self[each] for each in variants]

    def __getitem__(self, variant: Variant) -> End:
        end = self._ends[self._names[variant]] if isinstance(variant, Study) else variant
        return end.solution if isinstance(end, Solved) else end

    def cpu_s(self, study: Study) -> float:
        return required(self._ends[self._names[study]]).cpu_s


def derived(variant: Variant, make: Callable[[Study], _Made]) -> _Made | FairfleetError:
    """Make something of a study. An error, old or new, takes its place."""
    return attempt(partial(make, variant)) if isinstance(variant, Study) else variant


def required(made: _Made | FairfleetError) -> _Made:
    if isinstance(made, FairfleetError):
        raise made
    return made


def varied(variant: Variant, changes: Mapping[str, object]) -> Variant:
    """Change some keys, and leave out the sweep."""
    return derived(variant, lambda s: s.changed({**changes, "sweep": {}})) if changes else variant


def baseline_of(variant: Variant) -> Variant:
    return derived(variant, lambda s: without_policy(s) if s.scenario.has_baseline else s)


def reason(error: FairfleetError, study: Study) -> str:
    """Word an error for results that are sent to others: with no folder of this machine."""
    text = str(error)
    if isinstance(error, InputError):
        text = " ".join(str(replace(each, file="")) for each in error.problems)
    for folder in (study.city_folder.parent, study.file.parent, Path.cwd(), Path.home()):
        text = text.replace(str(folder / "_")[:-1], "") if folder != folder.parent else text
    return text
