"""What is fitted to what, and the coordinates in which the fit moves."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calibration.fitting.estimate import FittedTarget
from equilibrium.arrays import Floats
from equilibrium.model.settings import NonNegative, Positive, Settings

Model = Callable[[str, Sequence[dict[str, float]]], Sequence[Sequence[float] | None]]
"""Given a stage's name and a batch of values by name, gives each one's figures, or None if it
has no answer there. The members of a batch are independent, so they may run in parallel."""
VISIBLE = 0.01
"""A change in a figure by this share of its target, or by a standard error, can be noticed."""


@dataclass(frozen=True)
class Unknown:
    """A value to fit. Its coordinate moves by about 0.01 when the value moves by 1%."""

    name: str
    start: float
    low: float
    high: float

    def coordinate(self, value: float) -> float:
        return math.log(value) if self.low > 0 else math.asinh(value / self._unit)

    def value(self, coordinate: float) -> float:
        if coordinate <= self.coordinate(self.low):
            return self.low
        if coordinate >= self.coordinate(self.high):
            return self.high
        value = math.exp(coordinate) if self.low > 0 else math.sinh(coordinate) * self._unit
        return min(max(float(f"{value:.6g}"), self.low), self.high)  # as it will be written

    @property
    def _unit(self) -> float:
        """The size below which a value that may reach zero moves in even steps."""
        return abs(self.start) / 2 or (self.high - self.low) / 10


class Target(Settings):
    """An observed figure."""

    value: float
    """What was observed."""
    weight: NonNegative = 1.0
    """Factor on the squared error. With 0 the figure is reported, but not fitted."""
    standard_error: Positive | None = None
    """In the figure's own unit. It gives intervals on the fitted values and the policy's effect."""

    def beside(self, before: float, fitted: float) -> FittedTarget:
        own = self.model_dump(exclude={"value"})
        return FittedTarget(target=self.value, before=before, fitted=fitted, **own)


@dataclass(frozen=True, eq=False)
class Point:
    """Coordinates that were tried, and the figures there."""

    at: Floats
    figures: Floats


class FittingProblem:
    """Minimise Σ weight × error², within bounds. The arrays are by target.

    Errors count in standard errors if every weighted target has one, and are relative otherwise.
    """

    def __init__(
        self, unknowns: Sequence[Unknown], targets: Mapping[str, Target], model: Model
    ) -> None:
        self.unknowns, self.targets, self._model = unknowns, targets, model
        self.low = np.array([each.coordinate(each.low) for each in unknowns])
        self.high = np.array([each.coordinate(each.high) for each in unknowns])
        rows = [(each.value, each.weight, each.standard_error or 0) for each in targets.values()]
        self.observed, weights, self.standard_errors = np.array(rows).T
        self.is_weighted, has_error = weights > 0, self.standard_errors > 0
        self.sizes = np.where(self.observed, np.abs(self.observed), 1.0)
        is_precise = has_error & has_error[self.is_weighted].all()
        self.emphasis = np.sqrt(weights) / np.where(is_precise, self.standard_errors, self.sizes)
        """The factor that turns a miss into its term of the sum."""
        spreads = np.where(has_error, self.standard_errors, np.inf)
        self.visible = np.minimum(VISIBLE * self.sizes, spreads)

    def errors(self, point: Point) -> Floats:
        return np.asarray(self.emphasis * (point.figures - self.observed))

    def loss(self, point: Point) -> float:
        return float(np.square(self.errors(point)).sum())

    def misses(self, point: Point, unit: Floats) -> Floats:
        """Give by how many units a point misses each of the targets that have weight."""
        return np.asarray((np.abs(point.figures - self.observed) / unit)[self.is_weighted])

    def values(self, at: Floats) -> dict[str, float]:
        return {each.name: each.value(x) for each, x in zip(self.unknowns, at, strict=True)}

    def visit(self, stage: str, places: Sequence[Floats]) -> list[Point | None]:
        """Run the model at these coordinates, moved inside the bounds."""
        inside = [np.clip(at, self.low, self.high) for at in places]
        answers = self._model(stage, [self.values(at) for at in inside])
        return [
            None
            if figures is None or not np.isfinite(figures).all()
            else Point(at, np.array(figures, dtype=np.float64))
            for at, figures in zip(inside, answers, strict=True)
        ]

    def around(self, stage: str, centre: Point, moves: Floats) -> list[Point]:
        """Visit both ends of each move, and keep those that have an answer."""
        places = [centre.at + sign * move for move in moves for sign in (1, -1)]
        return [point for point in self.visit(stage, places) if point]


def slopes(centre: Point, neighbours: Sequence[Point]) -> Floats:
    """Fit a plane through `centre`, (target, unknown). Opposite points give central slopes."""
    moves = np.reshape([each.at - centre.at for each in neighbours], (-1, len(centre.at)))
    changes = [each.figures - centre.figures for each in neighbours]
    jacobian = np.linalg.lstsq(moves, np.reshape(changes, (-1, len(centre.figures))), rcond=1e-9)[0]
    return np.asarray(jacobian.T, dtype=np.float64)
