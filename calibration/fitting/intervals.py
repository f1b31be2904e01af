"""From standard errors on the goals to intervals on the unknowns, and on what follows from them."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, ndtri

from calibration.fitting.estimate import CONFIDENCE, Estimate
from calibration.fitting.identification import Survey
from calibration.fitting.problem import FittingProblem, Point
from equilibrium.arrays import Floats


def half_axes(problem: FittingProblem, survey: Survey) -> Floats:
    """Give independent moves of the coordinates, (axis, unknown), each to its interval's end.

    This is the delta method: how far the fit would move if each goal moved by its standard error.
    It holds for any weights. A goal without a standard error counts as exact.
    """
    errors = np.array([goal.standard_error or 0.0 for goal in problem.goals])
    jacobian = problem.emphasis[:, None] * survey.slopes @ survey.seen.T
    response = survey.seen.T @ np.linalg.pinv(jacobian) * problem.emphasis * errors
    directions, lengths, _ = np.linalg.svd(response, full_matrices=False)
    axes: Floats = (directions * lengths).T * ndtri((1 + CONFIDENCE) / 2)
    return axes[lengths > 1e-9]


def carried(value: float, ends: Sequence[tuple[float, float]]) -> Estimate:
    """Give a figure's interval from its values at both ends of each of the `half_axes`.

    Rises and falls add in quadrature, each on its own side, so a curved response stays lopsided.
    """
    changes = np.array(ends) - value
    if not changes.size or not np.isfinite(changes).all():
        return Estimate(value=value)
    fall, rise = changes.min(axis=1).clip(max=0), changes.max(axis=1).clip(min=0)
    low, high = value - np.linalg.norm(fall), value + np.linalg.norm(rise)
    return Estimate(value=value, low=float(low), high=float(high))


def chance_of_misfit(problem: FittingProblem, best: Point, survey: Survey) -> float:
    """Give the chance of misses this large, were the standard errors their only cause (χ²)."""
    misses = [
        (figure - goal.value) / goal.standard_error
        for goal, figure in zip(problem.goals, best.figures, strict=True)
        if goal.weight and goal.standard_error
    ]
    return float(chdtrc(max(len(misses) - len(survey.seen), 1), np.square(misses).sum()))
