"""A direct search of the teeth that the budget's jumps cut into the top of the dome.

The best tooth ends at a cliff, so slopes are of no use here except to guess the fare that pays
for other frequencies. The random steps come from a fixed seed: the answer depends on the
inputs alone.
"""

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.ascent import attempt_at, measure_slopes, point_bounds, to_point
from equilibrium.budget import AgencyProblem, Trial

_SURVEYED = (0.3, 0.02)
_REFINED = (0.04, 0.002)
"""The longest and the shortest step of each stage, in log frequency."""
_SURVEY_STEPS, _REFINING_STEPS = 36, 12
"""For each line group."""
_TEETH_REFINED = 3
_SAME_TOOTH = 0.03


class ToothSearch:
    """Surveys the surroundings of an affordable plan, then walks up the most promising teeth."""

    def __init__(self, problem: AgencyProblem, centre: Trial, *, seed: int) -> None:
        self._problem, self._centre = problem, centre
        self._slopes = measure_slopes(problem, centre)
        self._generator = np.random.default_rng(seed)
        self._low, self._high = point_bounds(problem.market)

    def best(self) -> Trial:
        if self._slopes.overspend[0] >= 0:  # at the peak of revenue, no fare pays for anything
            return self._centre
        survey = [self._try(self._centre, step) for step in self._steps(_SURVEYED, _SURVEY_STEPS)]
        teeth: list[Trial] = []
        for trial in sorted([self._centre, *survey], key=self._promise, reverse=True):
            gaps = (np.abs(to_point(trial.plan) - to_point(t.plan))[1:].max() for t in teeth)
            if len(teeth) < _TEETH_REFINED and all(gap > _SAME_TOOTH for gap in gaps):
                teeth.append(trial)
        return max([self._centre, *map(self._refine, teeth)], key=lambda trial: trial.rank)

    def _refine(self, tooth: Trial) -> Trial:
        best = self._balanced(tooth)
        for step in self._steps(_REFINED, _REFINING_STEPS):
            trial = self._try(best, step)
            if self._promise(trial) > best.ridership * (1 + 2e-6):
                best = max(best, self._balanced(trial), key=lambda trial: trial.rank)
        return best

    def _steps(self, lengths: tuple[float, float], per_group: int) -> Floats:
        """Give steps of falling length in random directions, each followed by its opposite."""
        groups = len(self._low) - 1
        steps = self._generator.normal(size=(per_group * groups // 2, groups))
        steps *= (np.geomspace(*lengths, len(steps)) / np.linalg.norm(steps, axis=1))[:, None]
        return np.stack((steps, -steps), axis=1).reshape(-1, groups)

    def _try(self, start: Trial, step: Floats) -> Trial:
        """Move the frequencies, and the fare by what should pay for that."""
        point, slopes = to_point(start.plan), self._slopes
        step = np.clip(point[1:] + step, self._low[1:], self._high[1:]) - point[1:]
        spent = slopes.overspend[1:] @ step + slopes.overspend_curvature[1:] @ step**2 / 2
        fare_step = -(start.overspend + spent) / slopes.overspend[0]
        return attempt_at(self._problem, point + np.append(fare_step, step))

    def _promise(self, trial: Trial) -> float:
        """Estimate the ridership once the fare has balanced the budget."""
        fare_step = max(-trial.overspend / self._slopes.overspend[0], -trial.plan.fare_per_mile)
        return float(trial.ridership + self._slopes.ridership[0] * fare_step)

    def _balanced(self, trial: Trial) -> Trial:
        return self._problem.balance(trial.plan.fare_per_mile, trial.plan.frequency_per_hour)
