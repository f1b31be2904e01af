"""Anderson's method: it learns from its last steps how they disturb one another."""

from collections.abc import Callable

import numpy as np

from equilibrium.arrays import Floats

_MEMORY, _LARGE = 16, 0.1
_BEND = 0.3
"""A point that is d away is taken to mislead by this times d², as the steps are not linear."""


def fixed_point(
    steps: Callable[[Floats], Floats],
    first: Floats,
    low: Floats,
    *,
    settled: float = 1e-9,
    most_steps: int = 40,
    longest: float = 0.5,
) -> tuple[Floats, float]:
    """Give the point above `low` whose step is shortest, and that step's largest part.

    The variables should be scaled so that a change of one is large.
    """
    points, moves, x = list[Floats](), list[Floats](), first
    best, near, straight = (first, np.inf), longest / 2, 0
    farthest = 16 * longest
    for _ in range(most_steps):
        if np.abs(x - first).max() > farthest or not np.isfinite(move := steps(x)).all():
            break
        if (size := float(np.abs(move).max())) < best[1]:
            best = x, size
        if size < settled:
            break
        points.append(x)
        moves.append(move)
        if (straight := straight + 1) > 2 and size > _LARGE and _turns_back(points[-3:]):
            longest, near, straight = longest / 2, 2 * near, 0
        if size < near and points[1:]:
            taken, changed = ((each[-_MEMORY:-1] - each[-1]).T for each in (points, moves))
            doubt = np.diag(_BEND * np.abs(taken).max(axis=0) ** 2)
            mix = np.linalg.lstsq(np.vstack((changed, doubt)), np.pad(move, (0, len(doubt))))[0]
            move = move - (taken + changed) @ mix
        x = np.maximum(x + move * min(longest / np.abs(move).max(), 1), low)
    return best


def _turns_back(points: list[Floats]) -> bool:
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return bool(np.linalg.norm(points[-1] - points[0]) < lengths.sum() / 2)
