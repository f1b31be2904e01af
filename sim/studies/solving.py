"""From a study to its solution, as a task that any worker can run."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from equilibrium.certificate.epsilon import Certificate, certify
from equilibrium.model.city import City
from equilibrium.model.parameters import Parameters, Strategy
from equilibrium.solution import Solution, evaluate, solve
from sim.scenario.loading import Study


@dataclass(frozen=True, eq=False)
class Solved:
    """A solution, with its certificate if one was asked for."""

    solution: Solution
    certificate: Certificate | None
    cpu_s: float


def parameters_of(study: Study) -> Parameters:
    """Keep only what the analytic model reads, so that other keys do not retire a stored solve."""
    return Parameters(**{name: getattr(study.scenario, name) for name in Parameters.model_fields})


def solving(study: Study) -> Callable[[], Solved]:
    """Give the task that solves a study. It raises `NoAnswerError` rather than not converge."""
    return partial(_solve, study.city, parameters_of(study), study.scenario.strategy)


def without_policy(study: Study) -> Study:
    """Give the baseline. A given strategy stays as it is, but pays no tax."""
    changes = {"policy": study.scenario.policy.without_levers(), "solver.certificate": False}
    return study.replaced(changes | ({"strategy.tax": 0} if study.scenario.strategy else {}))


def _solve(city: City, parameters: Parameters, strategy: Strategy | None) -> Solved:
    started = time.process_time()
    solution = evaluate(city, parameters, strategy) if strategy else solve(city, parameters)
    solution.require_convergence()
    cpu_s = time.process_time() - started
    return Solved(solution, certify(solution) if parameters.solver.certificate else None, cpu_s)
