"""How far simulated waits are from predicted ones."""

from collections.abc import Sequence

import numpy as np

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
            city=_wait(outcome.mean_av_wait_min, Interval.of(mean_of(waited.sum(1), rides.sum(1)))),
            zones={
                zone: _wait(predicted, Interval.of(by_zone[:, z]))
                for z, (zone, predicted) in enumerate(outcome.av_wait_min.items())
                if predicted is not None
            },
        )

    @property
    def worst_zone(self) -> str | None:
        return max(self.zones, key=lambda zone: _size(self.zones[zone]), default=None)

    def is_within(self, settings: Correction, *, share: float = 1.0) -> bool:
        """Say whether every error is within `share` of its tolerance."""
        worst = max(map(_size, self.zones.values()), default=0.0)
        return (
            _size(self.city) <= share * settings.city_tolerance
            and worst <= share * settings.zone_tolerance
        )

    def is_certainly_within(self, settings: Correction) -> bool:
        zones = all(_holds(wait, settings.zone_tolerance) for wait in self.zones.values())
        return zones and _holds(self.city, settings.city_tolerance)


def _holds(wait: Wait, tolerance: float) -> bool:
    band = tolerance * (wait.predicted_min or 0)
    return verdict(wait.simulated_min, wait.predicted_min, band) == "holds"


def _wait(predicted: float | None, simulated: Interval) -> Wait:
    error = simulated.mean / predicted - 1 if predicted and simulated.mean is not None else None
    return Wait(predicted_min=predicted, simulated_min=simulated, error=error)


def _size(wait: Wait) -> float:
    return np.inf if wait.error is None else abs(wait.error)
