"""One step of the loop: new scales, a new repositioning cost, and floors that guard the fleet.

Where pickups prove short, a platform that trusts the refitted law cuts its idle fleet. But the
law knows nothing of queues, and near the edge a small cut tips the fleet into ever longer
pickups. So no zone's idle fleet may fall far in one round, and a zone seen to queue gets a floor.
"""

from collections.abc import Sequence

import numpy as np

from equilibrium.arrays import labelled, ratio, spread
from equilibrium.model.platforms import Matching, key_of
from equilibrium.solution import Solution, State
from sim.scenario.loading import Study
from sim.studies.measured_law import overheads
from sim.validation.stability import is_unstable
from sim.world.run import Measurements

_REPOSITIONING = "repositioning_min_per_ride"
_DEEPEST_CUT = 0.65
_QUEUEING_SHARE = 0.1
"""A zone is queueing when this share of its waiting is spent with no vehicle assigned."""
_RAISE_IF_QUEUEING, _RAISE_IF_UNSTABLE = 1.25, 1.4
_WEIGHTS = (1.0, 0.8, 0.6, 0.5, 0.4, 0.3)
"""Of each round's measurement against the law so far. Later rounds mostly average out noise."""


class Refit:
    """The corrections so far to the platform with this `number`."""

    def __init__(self, uncorrected: Study, number: int, law: Matching) -> None:
        platform, zones = [*uncorrected.scenario.platforms.values()][number], uncorrected.city.zones
        self._uncorrected, self._number, self._law = uncorrected, number, law
        self._section = key_of(number, [*uncorrected.scenario.platforms][number])
        self._scale = np.array([law.scale_by_zone.get(zone, law.scale) for zone in zones])
        self._guard = spread(platform.min_idle_vehicles, zones)
        self._step_floor = np.zeros(len(zones))
        # Written out, or a rival would inherit the first platform's corrected values.
        self._overheads = {
            _REPOSITIONING: platform.repositioning_min_per_ride,
            "cruising_share": platform.cruising_share or 0.0,
            "pickup_slowdown": platform.pickup_slowdown or 1.0,
        }
        self._refits = 0

    def changes(self, *, stepping: bool = True) -> dict[str, object]:
        """Give the corrected keys; while `stepping`, with the limit on one round's cut."""
        zones = self._uncorrected.city.zones
        floor = np.maximum(self._guard, self._step_floor) if stepping else self._guard
        keys = {
            "matching": dict(self._law, scale_by_zone=labelled(zones, self._scale)),
            "min_idle_vehicles": {z: n for z, n in labelled(zones, floor).items() if n},
            **self._overheads,
        }
        return {f"{self._section}.{key}": value for key, value in keys.items()}

    def holds_back(self, solution: Solution) -> bool:
        """Say whether the limit on one round's cut shaped this solution."""
        idle = State.of(solution).profile.fleets[self._number].idle_vehicles
        return bool(((self._step_floor > self._guard) & (idle < 1.001 * self._step_floor)).any())

    def learn(self, solution: Solution, of_every_platform: Sequence[Measurements]) -> None:
        usage = State.of(solution).choices.platforms[self._number]
        runs = [run.platforms[self._number] for run in of_every_platform]
        planned = usage.plan.idle_vehicles
        if any(map(is_unstable, runs)):
            # Waits in a collapsed fleet say nothing about the law.
            self._guard = np.maximum(self._guard, _RAISE_IF_UNSTABLE * planned)
            return
        idle, queued, waiting = (
            np.mean([run.mean(count) for run in runs], axis=0)
            for count in ("idle", "queued", "waiting")
        )
        rides = np.mean([run.totals.rides / run.hours for run in runs], axis=0)
        batch_min = (self._uncorrected.scenario.simulation.dispatch.batch_seconds or 0) / 60
        queueing = queued - rides * batch_min / 120 > _QUEUEING_SHARE * waiting
        self._guard = np.where(queueing, _RAISE_IF_QUEUEING * planned, self._guard)
        self._step_floor = _DEEPEST_CUT * planned

        weight = _WEIGHTS[min(self._refits, len(_WEIGHTS) - 1)]
        waited = np.mean([run.totals.wait_min / run.hours for run in runs], axis=0)
        # The simulator shares the idle vehicles as planned, however many there turn out to be.
        aimed_at = planned * idle.sum() / (planned.sum() or 1)
        law, area = self._law, self._uncorrected.city.area_sq_mi
        search_min = (ratio(waited, rides) - (law.delay_min or 0)) / usage.market.travel_time_factor
        scale = search_min * aimed_at**law.elasticity / area**law.area_exponent
        self._scale *= np.where(scale > 0, scale / self._scale, 1) ** weight
        before, measured = self._overheads[_REPOSITIONING], overheads(usage.operator, runs)
        minutes = before + weight * (measured[_REPOSITIONING] - before)
        self._overheads |= measured | {_REPOSITIONING: minutes}
        self._refits += 1
