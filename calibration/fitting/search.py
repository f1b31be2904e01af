"""Bounded least squares for a model that is slow and slightly rough.

An equilibrium hops by a few per cent where the agency's budget jumps, and a narrow difference
would measure the hop. So this is implicit filtering: Gauss–Newton on differences that start
wide, and narrow only when they stop leading downhill.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from calibration.fitting.problem import FittingProblem, Point, slopes
from equilibrium.arrays import Floats
from equilibrium.errors import NoAnswerError

_WIDTHS = (0.2, 0.08, 0.03, 0.01)
_REACHES = (6.0, 2.0, 0.7, 0.25)
"""The longest steps to try, in widths."""
_USEFUL_GAIN = 0.02
_EXACT = 1e-4
"""A relative miss that is within the solver's own accuracy."""


@dataclass(frozen=True, eq=False)
class Search:
    """Where the search began and ended. It has `settled` unless it ran out of rounds."""

    first: Point
    best: Point
    rounds: int
    settled: bool


def search(problem: FittingProblem, *, max_rounds: int) -> Search:
    first = best = _first_point(problem)
    rounds, widths = 0, list(_WIDTHS)
    while widths and not _is_exact(problem, best):
        if rounds == max_rounds:
            return Search(first, best, rounds, settled=False)
        rounds += 1
        stage = f"Round {rounds}, mean error {problem.mean_miss(best):.1%}"
        found = _round(problem, best, widths[0], stage)
        if problem.loss(found) >= problem.loss(best) * (1 - _USEFUL_GAIN):
            widths.pop(0)
        best = found
    return Search(first, best, rounds, settled=True)


def _first_point(problem: FittingProblem) -> Point:
    start = np.array([each.coordinate(each.start) for each in problem.unknowns])
    axes = np.vstack([np.eye(len(start)), -np.eye(len(start))])
    for places in ([start], start + 0.3 * axes, start + axes):
        if found := [point for point in problem.visit("Starting", list(places)) if point]:
            return min(found, key=problem.loss)
    raise NoAnswerError("There is no answer at the starting values, nor near them.")


def _round(problem: FittingProblem, centre: Point, width: float, stage: str) -> Point:
    neighbours = problem.around(stage, centre, width * np.eye(len(centre.at)))
    jacobian = problem.emphasis[:, None] * slopes(centre, neighbours)
    steps = [_step(problem, centre, jacobian, reach * width) for reach in _REACHES]
    distinct = {step.round(5).tobytes(): step for step in steps if np.abs(step).max() > 1e-6}
    candidates = problem.visit(stage, [centre.at + step for step in distinct.values()])
    return min([centre, *neighbours, *filter(None, candidates)], key=problem.loss)


def _step(problem: FittingProblem, centre: Point, jacobian: Floats, reach: float) -> Floats:
    """Give the least damped (Levenberg–Marquardt) step that is within bounds and `reach`."""
    count, (low, high) = len(centre.at), problem.bounds
    wanted = np.concatenate([-problem.errors(centre), np.zeros(count)])
    # Some damping stays, so that the fit does not drift along what the goals cannot see.
    for damping in (np.linalg.norm(jacobian) or 1.0) * np.geomspace(2e-3, 1e3, 50):
        matrix = np.vstack([jacobian, damping * np.eye(count)])
        step = lsq_linear(matrix, wanted, (low - centre.at, high - centre.at), method="bvls").x
        if np.abs(step).max() <= reach:
            break
    return np.clip(step, -reach, reach)


def _is_exact(problem: FittingProblem, point: Point) -> bool:
    return all(
        abs(figure - goal.value) <= _EXACT * min(goal.size, 100 * (goal.standard_error or np.inf))
        for goal, figure in zip(problem.goals, point.figures, strict=True)
        if goal.weight
    )
