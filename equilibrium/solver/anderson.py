"""Anderson's method: it learns from its last steps how they disturb one another."""

from collections.abc import Callable

import numpy as np

from equilibrium.arrays import Floats

_MEMORY, _LONGEST_STEP, _FARTHEST = 16, 0.5, 5.0


def fixed_point(
    steps: Callable[[Floats], Floats],
    first: Floats,
    low: Floats,
    *,
    settled: float = 1e-9,
    most_steps: int = 40,
) -> tuple[Floats, float]:
    """Give the point above `low` whose step is shortest, and that step's largest part.

    The variables should be scaled so that a change of one is large.
    """
    points, moves, x = list[Floats](), list[Floats](), first
    best = first, np.inf
    for _ in range(most_steps):
        if np.abs(x - first).max() > _FARTHEST or not np.isfinite(move := steps(x)).all():
            break
        if (size := float(np.abs(move).max())) < best[1]:
            best = x, size
        if size < settled:
            break
        points.append(x)
        moves.append(move)
        if size < _LONGEST_STEP / 2 and points[1:]:
            taken, changed = (np.diff(each[-_MEMORY:], axis=0).T for each in (points, moves))
            move = move - (taken + changed) @ np.linalg.lstsq(changed, move)[0]
        x = np.maximum(x + move * min(_LONGEST_STEP / np.abs(move).max(), 1), low)
    return best
