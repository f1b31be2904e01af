"""How far simulated waits are from predicted ones."""

from collections.abc import Sequence

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.display import Finding
from equilibrium.solution import Solution
from sim.scenario.correction import Correction
from sim.validation.evidence import mean_of
from sim.validation.stability import is_unstable
from sim.validation.verdicts import Interval, verdict
from sim.world.run import Measurements


class Wait(Finding):
    """A mean robotaxi wait. `error` is simulated ÷ predicted − 1."""

    predicted_min: float | None
    simulated_min: Interval
    error: float | None

    @classmethod
    def of(cls, predicted: float | None, by_run: Floats) -> "Wait":
        found = Interval.of(by_run)
        error = found.mean / predicted - 1 if predicted and found.mean is not None else None
        return cls(predicted_min=predicted, simulated_min=found, error=error)

    @property
    def miss(self) -> float:
        return np.inf if self.error is None else abs(self.error)


class Agreement(Finding):
    """One round's simulation against its prediction. An unstable one has no means."""

    unstable: bool
    city: Wait
    zones: dict[str, Wait]
    """The served zones."""

    @classmethod
    def of(cls, solution: Solution, runs: Sequence[Measurements]) -> "Agreement":
        unstable = any(map(is_unstable, runs))
        waited = np.array([run.totals.wait_min for run in runs])
        rides = np.array([run.totals.rides for run in runs]) * (not unstable)
        by_zone, outcome = mean_of(waited, rides), solution.outcome
        return cls(
            unstable=unstable,
            city=Wait.of(outcome.mean_av_wait_min, mean_of(waited.sum(1), rides.sum(1))),
            zones={
                zone: Wait.of(predicted, by_zone[:, z])
                for z, (zone, predicted) in enumerate(outcome.av_wait_min.items())
                if predicted is not None
            },
        )

    def is_within(self, settings: Correction, *, share: float = 1.0) -> bool:
        """Say whether every error is within `share` of its tolerance."""
        return all(wait.miss <= share * allowed for wait, allowed in self._tolerances(settings))

    def is_certainly_within(self, settings: Correction) -> bool:
        return all(
            verdict(w.simulated_min, w.predicted_min, allowed * (w.predicted_min or 0)) == "holds"
            for w, allowed in self._tolerances(settings)
        )

    def _tolerances(self, settings: Correction) -> list[tuple[Wait, float]]:
        zones = ((wait, settings.zone_tolerance) for wait in self.zones.values())
        return [(self.city, settings.city_tolerance), *zones]
