"""Bounded least squares for a model that is slow and slightly rough.

An equilibrium hops by a few per cent where the agency's budget jumps, and a narrow difference
would measure the hop. So this is implicit filtering: Gauss–Newton on differences that start
wide, and narrow only when they stop leading downhill.
"""

import numpy as np
from scipy.optimize import lsq_linear

from calibration.fitting.problem import FittingProblem, Point, slopes
from equilibrium.arrays import Floats
from equilibrium.errors import NoAnswerError

_WIDTHS = (0.2, 0.08, 0.03, 0.01)
_REACHES = (6.0, 2.0, 0.7, 0.25)
"""The longest steps to try, in widths."""
_USEFUL_GAIN = 0.02
_EXACT = 0.01
"""A miss of this share of a visible one is within the solver's own accuracy."""


def search(problem: FittingProblem, first: Point, max_rounds: int) -> tuple[Point, int, bool]:
    """Give the best point, the rounds that it took, and whether the search had settled by then."""
    best, rounds, widths = first, 0, list(_WIDTHS)
    while widths and problem.misses(best, problem.visible).max() > _EXACT:
        if rounds == max_rounds:
            return best, rounds, False
        rounds += 1
        stage = f"Round {rounds}, mean error {problem.misses(best, problem.sizes).mean():.1%}"
        found = _round(problem, best, widths[0], stage)
        if problem.loss(found) >= problem.loss(best) * (1 - _USEFUL_GAIN):
            widths.pop(0)
        best = found
    return best, rounds, True


def first_point(problem: FittingProblem) -> Point:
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
    count, room = len(centre.at), (problem.low - centre.at, problem.high - centre.at)
    wanted = np.concatenate([-problem.errors(centre), np.zeros(count)])
    # Some damping stays, so that the fit does not drift along what the targets cannot see.
    for damping in (np.linalg.norm(jacobian) or 1.0) * np.geomspace(2e-3, 1e3, 50):
        matrix = np.vstack([jacobian, damping * np.eye(count)])
        step = lsq_linear(matrix, wanted, room, method="bvls").x
        if np.abs(step).max() <= reach:
            break
    return np.clip(step, -reach, reach)
