"""What is fitted to what, and the coordinates in which the fit moves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import numpy as np

from equilibrium.arrays import Floats

Model = Callable[[str, Sequence[dict[str, float]]], Sequence[Sequence[float] | None]]
"""Given a stage's name and a batch of values by name, gives each one's figures, or None if it
has no answer there. The members of a batch are independent, so they may run in parallel."""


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


@dataclass(frozen=True)
class Goal:
    """An observed figure."""

    name: str
    value: float
    weight: float = 1.0
    standard_error: float | None = None

    @property
    def size(self) -> float:
        """What a relative error is relative to."""
        return abs(self.value) or 1.0


@dataclass(frozen=True, eq=False)
class Point:
    """Coordinates that were tried, and the figures there."""

    at: Floats
    figures: Floats


@dataclass(frozen=True, eq=False)
class FittingProblem:
    """Minimise Σ weight × error², within bounds.

    Errors count in standard errors if every weighted goal has one, and are relative otherwise.
    """

    unknowns: Sequence[Unknown]
    goals: Sequence[Goal]
    model: Model

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        low = [each.coordinate(each.low) for each in self.unknowns]
        return np.array(low), np.array([each.coordinate(each.high) for each in self.unknowns])

    @cached_property
    def counts_standard_errors(self) -> bool:
        return all(goal.standard_error for goal in self.goals if goal.weight)

    @cached_property
    def emphasis(self) -> Floats:
        """By goal, the factor that turns a miss into its term of the sum."""
        precise = self.counts_standard_errors
        units = [(precise and goal.standard_error) or goal.size for goal in self.goals]
        emphasis: Floats = np.sqrt([goal.weight for goal in self.goals]) / units
        return emphasis

    def errors(self, point: Point) -> Floats:
        misses: Floats = point.figures - [goal.value for goal in self.goals]
        return self.emphasis * misses

    def loss(self, point: Point) -> float:
        return float(np.square(self.errors(point)).sum())

    def mean_miss(self, point: Point) -> float:
        """Give the mean relative error of the goals that have weight."""
        pairs = zip(self.goals, point.figures, strict=True)
        return fmean(abs(figure - goal.value) / goal.size for goal, figure in pairs if goal.weight)

    def values(self, at: Floats) -> dict[str, float]:
        return {each.name: each.value(x) for each, x in zip(self.unknowns, at, strict=True)}

    def visit(self, stage: str, places: Sequence[Floats]) -> list[Point | None]:
        """Run the model at these coordinates, moved inside the bounds."""
        inside = [np.clip(at, *self.bounds) for at in places]
        answers = self.model(stage, [self.values(at) for at in inside])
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
    """Fit a plane through `centre`: (goal, unknown). With opposite points, central differences."""
    moves = np.reshape([each.at - centre.at for each in neighbours], (-1, len(centre.at)))
    changes = [each.figures - centre.figures for each in neighbours]
    jacobian = np.linalg.lstsq(moves, np.reshape(changes, (-1, len(centre.figures))), rcond=1e-9)[0]
    return np.asarray(jacobian.T, dtype=np.float64)
