"""A direct search of the local optima that the budget's discontinuities make near the peak.

The best one lies at a jump, so slopes are of no use here except to guess the fare that pays
for other frequencies. The random steps come from a fixed seed: the answer depends on the
inputs alone.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.solver.ascent import attempt_at, measure_slopes, point_bounds, to_point
from equilibrium.solver.budget import AgencyProblem, Candidate

_UNIT_LOSS = 5e-4
"""A group's unit is the change of log frequency that costs this share of riders at the peak."""
_LONGEST_UNIT = 0.3
_ALONE = np.array([0.2, 0.4, 0.7, 1.0, 1.4, 1.8, 2.3, 3.0, 4.0])
"""The steps that each group takes by itself, in its unit."""
_SURVEYED, _REFINED = (4.0, 0.3), (0.6, 0.03)
"""The longest and the shortest random step of each phase, in the same units."""
_SURVEY_STEPS, _REFINING_STEPS = 20, 12
"""For each group."""
_SCATTERED_PAIRS, _MOST_SCATTERED = 6000, 30
"""Candidates × station pairs spent at random on distant optima, and the most such candidates."""
_OPTIMA_REFINED = 3
_SAME_OPTIMUM = 0.5


class DirectSearch:
    """Surveys the surroundings of an affordable plan, then refines the most promising ones."""

    def __init__(self, problem: AgencyProblem, centre: Candidate, *, seed: int) -> None:
        self._problem, self._centre = problem, centre
        self._slopes = measure_slopes(problem, centre)
        self._generator = np.random.default_rng(seed)
        self._low, self._high = point_bounds(problem.market)
        self._groups = len(self._low) - 1

    def best(self, leads: Sequence[Candidate] = ()) -> Candidate:
        """Search around the centre, and with `leads` from farther off, around there too."""
        if self._slopes.overspend[0] >= 0:  # at the peak of revenue, no fare pays for anything
            return max([self._centre, *leads], key=lambda candidate: candidate.rank)
        # Most jumps depend on few lines, so moving one group alone finds what chance would miss.
        lengths = np.append(_ALONE, -_ALONE) * self._generator.uniform(0.85, 1.15)
        alone = np.kron(lengths[:, None], np.diag(self._unit))
        steps = np.vstack((alone, self._random_steps(_SURVEYED, _SURVEY_STEPS)))
        survey = [self._centre, *(self._try(self._centre, step) for step in steps)]
        survey += [lead for lead in leads if lead.is_affordable]
        survey += self._scattered() if leads else ()
        optima: list[Candidate] = []
        for candidate in sorted(survey, key=self._promise, reverse=True):
            if len(optima) < _OPTIMA_REFINED and not any(
                self._is_near(candidate, t) for t in optima
            ):
                optima.append(candidate)
        return max(
            [self._centre, *leads, *map(self._refine, optima)], key=lambda candidate: candidate.rank
        )

    def _scattered(self) -> Iterator[Candidate]:
        """Try frequencies far off. With few stations, a distant optimum can be best."""
        stations = self._problem.market.network.station_count
        count = min(_SCATTERED_PAIRS // stations**2, _MOST_SCATTERED)
        alone = np.kron([[-0.6], [-0.3], [0.3], [0.6]], np.eye(self._groups))
        mixed = np.random.default_rng(0).normal(size=(count, self._groups))
        for step in np.vstack((alone, mixed * np.geomspace(0.5, 0.1, count)[:, None])):
            # So far off the first guess of the fare is poor.
            yield self._try(self._try(self._centre, step), 0 * step)

    @cached_property
    def _unit(self) -> Floats:
        slopes = self._slopes
        riders_per_dollar = abs(slopes.ridership[0] / slopes.overspend[0])
        bend = slopes.ridership_curvature[1:] + riders_per_dollar * slopes.overspend_curvature[1:]
        squared = 2 * _UNIT_LOSS * self._centre.ridership / np.maximum(bend, 1e-30)
        return np.asarray(np.minimum(np.sqrt(squared), _LONGEST_UNIT))

    def _is_near(self, one: Candidate, other: Candidate) -> bool:
        gap = np.abs(to_point(one.plan) - to_point(other.plan))[1:]
        return bool((gap <= _SAME_OPTIMUM * self._unit).all())

    def _refine(self, start: Candidate) -> Candidate:
        best = self._balanced(start)
        for step in self._random_steps(_REFINED, _REFINING_STEPS):
            candidate = self._try(best, step)
            if self._promise(candidate) > best.ridership * (1 + 2e-6):
                best = max(best, self._balanced(candidate), key=lambda candidate: candidate.rank)
        return best

    def _random_steps(self, lengths: tuple[float, float], per_group: int) -> Floats:
        """Give steps of falling length in random directions, each followed by its opposite."""
        steps = self._generator.normal(size=(per_group * self._groups // 2, self._groups))
        steps *= (np.geomspace(*lengths, len(steps)) / np.linalg.norm(steps, axis=1))[:, None]
        return np.stack((steps, -steps), axis=1).reshape(-1, self._groups) * self._unit

    def _try(self, start: Candidate, step: Floats) -> Candidate:
        """Move the frequencies, and the fare by what should pay for that."""
        point, slopes = to_point(start.plan), self._slopes
        step = np.clip(point[1:] + step, self._low[1:], self._high[1:]) - point[1:]
        spent = slopes.overspend[1:] @ step + slopes.overspend_curvature[1:] @ step**2 / 2
        fare_step = -(start.overspend + spent) / slopes.overspend[0]
        return attempt_at(self._problem, point + np.append(fare_step, step))

    def _promise(self, candidate: Candidate) -> float:
        """Estimate the ridership once the fare has balanced the budget."""
        fare_step = max(-candidate.overspend / self._slopes.overspend[0], -candidate.plan.fare)
        return float(candidate.ridership + self._slopes.ridership[0] * fare_step)

    def _balanced(self, candidate: Candidate) -> Candidate:
        return self._problem.balance(candidate.plan.fare, candidate.plan.frequency_per_hour)
