"""From a study to its solution, as a task that any worker can run."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

from equilibrium.certificate import Certificate, certify
from equilibrium.city import City
from equilibrium.equity import Equity
from equilibrium.game import Convergence
from equilibrium.outcome import Outcome
from equilibrium.parameters import Parameters, Strategy
from equilibrium.solution import Solution, evaluate, solve
from sim.studies.loading import Study
from sim.validation.verdicts import Finding


class Answer(Finding):
    """A strategy and what it leads to. `solver` is None when the strategy was given."""

    strategy: Strategy
    outcome: Outcome
    equity: Equity
    solver: Convergence | None

    @classmethod
    def of(cls, solution: Solution, **more: object) -> Self:
        return cls.model_validate(
            {name: getattr(solution, name) for name in Answer.model_fields} | more
        )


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
    changes = {"policy.subsidy": 0, "policy.max_wait_min": None, "solver.certificate": False}
    return study.changed(changes | ({"strategy.tax": 0} if study.scenario.strategy else {}))


def _solve(city: City, parameters: Parameters, strategy: Strategy | None) -> Solved:
    started = time.process_time()
    solution = evaluate(city, parameters, strategy) if strategy else solve(city, parameters)
    solution.require_convergence()
    cpu_s = time.process_time() - started
    return Solved(solution, certify(solution) if parameters.solver.certificate else None, cpu_s)
