"""Whether the goals pin the unknowns down, and which unknowns trade off if they do not."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from calibration.fitting.problem import FittingProblem, Point, slopes
from equilibrium.arrays import Floats

PROBE = 0.2
VISIBLE = 0.01
"""A direction is identified if moving by `PROBE` along it changes the goals by this share."""
_INVOLVED = 0.15
_LINKED = 0.05


@dataclass(frozen=True, eq=False)
class Survey:
    """How the figures respond near a point."""

    slopes: Floats
    """(goal, unknown)."""
    seen: Floats
    """The identified directions, as orthonormal rows."""
    trade_offs: list[list[int]]
    """Unknowns that can make up for each other. One that is alone has no effect on the goals."""


def survey(problem: FittingProblem, centre: Point) -> Survey:
    """Measure along the axes, then again along the directions that those slopes suggest.

    A rough model gives each axis an error of its own, which would hide that two of them cancel.
    A move along the weak direction itself does not have that error.
    """
    noticed = np.array(
        [
            bool(goal.weight) / min(VISIBLE * goal.size, goal.standard_error or np.inf)
            for goal in problem.goals
        ]
    )
    directions = np.eye(len(centre.at))
    for _ in range(2):
        neighbours = problem.around("Checking what is identified", centre, PROBE * directions)
        jacobian = slopes(centre, neighbours)
        _, strengths, directions = np.linalg.svd(PROBE * noticed[:, None] * jacobian)
    rank = int((strengths >= 1).sum())
    return Survey(jacobian, directions[:rank], _groups(directions[rank:]))


def _groups(unseen: Floats) -> list[list[int]]:
    projection = unseen.T @ unseen
    involved = np.flatnonzero(projection.diagonal() > _INVOLVED**2)
    if not involved.size:
        return []
    links = np.abs(projection[np.ix_(involved, involved)]) > _LINKED
    count, labels = connected_components(links.astype(float), directed=False)
    return [involved[labels == group].tolist() for group in range(count)]
