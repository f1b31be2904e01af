"""A whole fit: the search, what it identifies, its intervals, and what to be wary of."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc, ndtri

from calibration.fitting.estimate import CONFIDENCE, Estimate, Fit, FittedValue
from calibration.fitting.problem import VISIBLE, FittingProblem, Point, Unknown, slopes
from calibration.fitting.search import first_point, search
from equilibrium.arrays import Floats
from equilibrium.phrases import listing

_PROBE = 0.2
"""A direction is identified if a move of this length along it changes the figures visibly."""
_INVOLVED, _LINKED = 0.15, 0.05
_NEAR_BOUND = 0.005
_UNLIKELY = 0.01

IntervalEnds = list[tuple[dict[str, float], dict[str, float]]]


def fit(problem: FittingProblem, *, max_rounds: int = 30) -> tuple[Fit, IntervalEnds]:
    """Give the fit, and the pairs of values at which `carried` needs a figure.

    Raises `NoAnswerError` only if the model has no answer at or near the start.
    """
    first = first_point(problem)
    best, rounds, settled = search(problem, first, max_rounds)
    jacobian, seen, unseen = _directions(problem, best)
    trade_offs = [[problem.unknowns[n].name for n in group] for group in _groups(unseen)]
    axes, loose = _half_axes(problem, jacobian, seen), set[str]().union(*trade_offs)
    places = zip(problem.unknowns, best.at, np.linalg.norm(axes, axis=0), strict=True)
    values = {
        each.name: _fitted_value(each, at, margin, identified=each.name not in loose)
        for each, at, margin in places
    }
    figures = zip(problem.targets.items(), first.figures, best.figures, strict=True)
    targets = {name: each.beside(before, now) for (name, each), before, now in figures}
    found = Fit(
        values=values, targets=targets, trade_offs=trade_offs, rounds=rounds, settled=settled
    )
    ends = [(problem.values(best.at - a), problem.values(best.at + a)) for a in axes if not loose]
    return found.model_copy(update={"warnings": list(_warnings(found, len(seen)))}), ends


def carried(value: float, ends: Sequence[tuple[float, float]]) -> Estimate:
    """Give a figure's interval from its values at each pair of the fit's interval ends.

    Rises and falls add in quadrature, each on its own side, so a curved response stays lopsided.
    """
    changes = np.array(ends) - value
    if not changes.size or not np.isfinite(changes).all():
        return Estimate(value=value)
    fall, rise = changes.min(axis=1).clip(max=0), changes.max(axis=1).clip(min=0)
    low, high = value - np.linalg.norm(fall), value + np.linalg.norm(rise)
    return Estimate(value=value, low=float(low), high=float(high))


def _directions(problem: FittingProblem, centre: Point) -> tuple[Floats, Floats, Floats]:
    """Give the figures' slopes, and as orthonormal rows the directions that they identify or not.

    They are measured along the axes, then again along the directions that those slopes suggest.
    A rough model gives each axis an error of its own, which would hide that two of them cancel.
    """
    noticed, directions = problem.is_weighted / problem.visible, np.eye(len(centre.at))
    for _ in range(2):
        neighbours = problem.around("Checking what is identified", centre, _PROBE * directions)
        jacobian = slopes(centre, neighbours)
        _, strengths, directions = np.linalg.svd(_PROBE * noticed[:, None] * jacobian)
    rank = int((strengths >= 1).sum())
    return jacobian, directions[:rank], directions[rank:]


def _groups(unseen: Floats) -> list[list[int]]:
    """Group the unknowns that can make up for each other. One that is alone has no effect."""
    projection = unseen.T @ unseen
    involved = np.flatnonzero(projection.diagonal() > _INVOLVED**2)
    links = np.abs(projection[np.ix_(involved, involved)]) > _LINKED
    count, labels = connected_components(links.astype(float), directed=False)
    return [involved[labels == group].tolist() for group in range(count)]


def _half_axes(problem: FittingProblem, jacobian: Floats, seen: Floats) -> Floats:
    """Give independent moves of the coordinates, (axis, unknown), each to its interval's end.

    This is the delta method: how far the fit would move if each target moved by its standard
    error. It holds for any weights. A target without a standard error counts as exact.
    """
    inverse = np.linalg.pinv(problem.emphasis[:, None] * jacobian @ seen.T)
    response = seen.T @ inverse * problem.emphasis * problem.standard_errors
    directions, lengths, _ = np.linalg.svd(response, full_matrices=False)
    axes: Floats = (directions * lengths).T * ndtri((1 + CONFIDENCE) / 2)
    return axes[lengths > 1e-9]


def _fitted_value(unknown: Unknown, at: float, margin: float, *, identified: bool) -> FittedValue:
    has_interval = identified and margin > 0
    gap_below = at - unknown.coordinate(unknown.low)
    gap_above = unknown.coordinate(unknown.high) - at
    near = min(_NEAR_BOUND, (gap_below + gap_above) / 100)
    return FittedValue(
        value=unknown.value(at),
        low=unknown.value(at - margin) if has_interval else None,
        high=unknown.value(at + margin) if has_interval else None,
        start=unknown.start,
        bounds=(unknown.low, unknown.high),
        on_bound="low" if gap_below < near else "high" if gap_above < near else None,
        identified=identified,
    )


def _warnings(found: Fit, rank: int) -> Iterator[str]:
    test = f"by {_PROBE:.0%} changes the targets by less than {VISIBLE:.0%}"
    for names in found.trade_offs:
        yield f"The targets do not identify {listing(names, most=None)}" + (
            f", which trade off: moving them together {test}. Hold one of them fixed, or add a "
            "target that tells them apart."
            if names[1:]
            else f": moving it {test}. Hold it fixed, or add a target that depends on it."
        )
    for name, each in found.values.items():
        if each.on_bound:
            side, bound = ("lower", 0) if each.on_bound == "low" else ("upper", 1)
            yield (
                f"{name} ended on its {side} bound, {each.bounds[bound]:g}. "
                "Widen the bound if values beyond it make sense, or else check the targets."
            )
    if not found.settled:
        yield f"The fit had not settled after round {found.rounds}. Raise calibration.max_rounds."
    weighted = {name: each for name, each in found.targets.items() if each.weight}
    misses = [
        (t.fitted - t.target) / t.standard_error for t in weighted.values() if t.standard_error
    ]
    if misses and (exact := [name for name, t in weighted.items() if not t.standard_error]):
        yield f"The intervals take {listing(exact)} as exact, for want of a standard error."
    if chdtrc(max(len(misses) - rank, 1), np.square(misses).sum()) < _UNLIKELY:  # the χ² test
        yield (
            "The fit misses its targets by more than their standard errors explain. The intervals "
            "allow for errors in the targets but not in the model, so they are too narrow."
        )
