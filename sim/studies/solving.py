"""From a study to its solution, as a task that any worker can run."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial

from equilibrium.certificate.epsilon import Certificate, certify
from equilibrium.errors import FairfleetError, InputError
from equilibrium.model.city import City
from equilibrium.model.parameters import Parameters, Strategy
from equilibrium.solution import Solution, evaluate, solve
from sim.scenario.loading import Study
from sim.scenario.observed_market import FITS, changes_to_today, fitting, name_of
from sim.tasks.workers import Workers, attempt

FITTING = "Fitting today"
_QUICK_SIZE = 100
"""Solves with this many zones or stations in all take about as long as starting a worker."""


@dataclass(frozen=True, eq=False)
class Solved:
    """A solution, with its certificate if one was asked for."""

    solution: Solution
    certificate: Certificate | None
    cpu_s: float


@contextmanager
def working_on(study: Study, workers: Workers | None) -> Iterator[Workers]:
    """Use all cores unless given workers, and blame the scenario for bad input met on the way."""
    with ExitStack() as stack:
        try:
            yield workers or stack.enter_context(Workers())
        except InputError as error:
            raise error.in_file(str(study.file)) from None


def parameters_of(study: Study) -> Parameters:
    return study.scenario.for_city(study.city)


def identity_of(study: Study) -> tuple[object, ...]:
    """Give all that a study's solution depends on. The costs of an absent platform are no part."""
    parameters, strategy = parameters_of(study), study.scenario.strategy
    unread: dict[str, set[str]] = {"solver": {"certificate"}}
    if not parameters.platform.present and not any(
        dict(r)["inherits"] for r in parameters.rivals.values()
    ):
        unread["platform"] = {"vehicle_cost_per_hour", "cost_per_mile"}
    given = strategy and strategy.model_dump_json()
    return study.city.digest, study.city.name, parameters.model_dump_json(exclude=unread), given


def fit_each(studies: Iterable[Study], workers: Workers) -> None:
    """Fit the `today` of those that have one: side by side, and stored like any task."""
    tasks = (fitting(each.scenario, each.city) for each in studies if each.scenario.today)
    new = {name: partial(attempt, task) for task in tasks if (name := name_of(task)) not in FITS}
    for name, fit in zip(
        new, workers.map(FITTING, [*new.values()], quick=len(new) < 3), strict=True
    ):
        if not isinstance(fit, FairfleetError):  # the solve will meet that error itself
            FITS.keep(name, fit)


def solving(
    study: Study, *, certified: bool = True, boardings: bool = True
) -> Callable[[], Solved]:
    """Give the task that solves a study. It raises `NoAnswerError` rather than not converge.

    Unless `certified`, any certificate that the scenario asks for is left to `certifying`.
    """
    return partial(
        _solve, study.city, parameters_of(study), study.scenario.strategy, certified, boardings
    )


def certifying(study: Study, solution: Solution) -> list[Callable[[], Certificate]]:
    """Give the task for a solution's certificate, if the study asks for one."""
    return [partial(certify, solution)] if study.scenario.solver.certificate else []


def are_quick(studies: Iterable[Study]) -> bool:
    """Say whether one process would solve them all before others were ready to help."""
    size = 0
    for study in studies:
        city, scenario = study.city, study.scenario
        size += max(len(city.zones), len(city.stations)) * len(scenario.platforms) ** 2
    return size <= _QUICK_SIZE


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


def _solve(
    city: City, parameters: Parameters, strategy: Strategy | None, certified: bool, boardings: bool
) -> Solved:
    started = time.process_time()
    solution = (
        evaluate(city, parameters, strategy)
        if strategy
        else solve(city, parameters, boardings=boardings)
    )
    solution.require_convergence()
    cpu_s = time.process_time() - started
    certificate = certify(solution) if certified and parameters.solver.certificate else None
    return Solved(solution, certificate, cpu_s)
