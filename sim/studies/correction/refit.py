"""One step of the loop: new scales, a new repositioning cost, and floors that guard the fleet.

Where pickups prove short, a platform that trusts the refitted law cuts its idle fleet. But the
law knows nothing of queues, and near the edge a small cut tips the fleet into ever longer
pickups. So no zone's idle fleet may fall far in one round, and a zone seen to queue gets a floor.
"""

from collections.abc import Sequence

import numpy as np

from equilibrium.arrays import Floats, labelled, ratio
from equilibrium.errors import NoAnswerError
from equilibrium.model.platforms import Matching
from equilibrium.solution import Solution, State
from sim.scenario.loading import Study
from sim.studies.measured_law import measured_matching
from sim.validation.evidence import Evidence
from sim.validation.experiment import MatchingExperiment
from sim.validation.stability import is_unstable
from sim.validation.warmup import is_drifting
from sim.world.run import Measurements
from sim.world.worlds import TRAITS

_DEEPEST_CUT = 0.65
_QUEUEING_SHARE = 0.1
"""A zone is queueing when this share of its waiting is spent with no vehicle assigned."""
_RAISE_IF_QUEUEING, _RAISE_IF_UNSTABLE = 1.25, 1.4
_WEIGHTS = (1.0, 0.8, 0.6, 0.5, 0.4, 0.3)
"""Of each round's measurement against the law so far. Later rounds mostly average out noise."""


class Refit:
    """The corrections so far. `study` applies them to the uncorrected study."""

    def __init__(self, uncorrected: Study, law: Matching) -> None:
        self._uncorrected, self._law = uncorrected, law
        platform, zones = uncorrected.scenario.platform, uncorrected.city.zones
        self._scale = np.array([law.scale_by_zone.get(zone, law.scale) for zone in zones])
        self._repositioning_min = platform.repositioning_min_per_ride
        self._guard = np.array([platform.min_idle_vehicles.get(zone, 0.0) for zone in zones])
        self._step_floor = np.zeros(len(zones))
        self._cruising_share, self._slowdown = platform.cruising_share, platform.pickup_slowdown
        self._refits = 0

    def study(self, *, stepping: bool = True) -> Study:
        """Give the corrected study; while `stepping`, with the limit on one round's cut."""
        zones = self._uncorrected.city.zones
        floor = np.maximum(self._guard, self._step_floor) if stepping else self._guard
        law = self._law.model_copy(update={"scale_by_zone": labelled(zones, self._scale)})
        return self._uncorrected.replaced(
            {
                "platform.matching": law,
                "platform.repositioning_min_per_ride": self._repositioning_min,
                "platform.cruising_share": self._cruising_share,
                "platform.pickup_slowdown": self._slowdown,
                "platform.min_idle_vehicles": {
                    z: n for z, n in labelled(zones, floor).items() if n
                },
            }
        )

    def is_held_back(self, solution: Solution) -> bool:
        """Say whether the limit on one round's cut shaped this solution."""
        idle = State.of(solution).usage.plan.idle_vehicles
        return bool(((self._step_floor > self._guard) & (idle < 1.001 * self._step_floor)).any())

    def learn(self, solution: Solution, runs: Sequence[Measurements]) -> None:
        planned = State.of(solution).usage.plan.idle_vehicles
        if any(map(is_unstable, runs)):
            # Waits in a collapsed fleet say nothing about the law.
            self._guard = np.maximum(self._guard, _RAISE_IF_UNSTABLE * planned)
            return
        idle, queued, waiting, repositioning = (
            np.mean([run.mean(count) for run in runs], axis=0)
            for count in ("idle", "queued", "waiting", "repositioning")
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
        factor, world = solution.outcome.travel_time_factor, runs[0].run.world
        search_min = (ratio(waited, rides) - self._law.delay_min) / factor
        self._scale *= (self._scale_through(aimed_at, search_min) / self._scale) ** weight
        # The model ties a vehicle up for the whole wait, and has no time at the kerb.
        frictions = runs[0].settings.frictions_in(world)
        measured_min = float(ratio(60 * repositioning.sum(), rides.sum()))
        measured_min = max(measured_min + frictions.boarding_min - frictions.delay_min, 0) / factor
        if TRAITS[world].is_realistic:
            cruised = np.mean([run.totals.cruising_miles.sum() / run.hours for run in runs])
            mph = solution.parameters.platform.speed_mph / factor
            self._cruising_share = min(float(ratio(cruised / mph, idle.sum())), 1.0)
            self._slowdown = frictions.pickup_slowdown
        self._repositioning_min += weight * (measured_min - self._repositioning_min)
        self._refits += 1

    def _scale_through(self, idle: Floats, search_min: Floats) -> Floats:
        """Give the scales at which the law passes through these points, where there are any."""
        law, area = self._law, self._uncorrected.city.area_sq_mi
        scale = search_min * idle**law.elasticity / area**law.area_exponent
        return np.where(scale > 0, scale, self._scale)


def refitted_once(study: Study, evidence: Evidence, experiment: MatchingExperiment | None) -> Study:
    """Correct a study by runs already made. Without an experiment, a₂ stays as assumed."""
    if any(map(is_unstable, evidence.runs)) or is_drifting(evidence.runs):
        raise NoAnswerError("The fleet reached no steady state, so it has no law to measure.")
    if evidence.many_cancel:
        raise NoAnswerError("So many riders gave up that the others' waits would flatter it.")
    delay_min = study.scenario.simulation.delay_in(evidence.world)
    law = study.scenario.platform.matching.replaced({"delay_min": delay_min})
    if experiment:
        law = measured_matching(evidence.solution, experiment.observations, delay_min)
    refit = Refit(study, law)
    refit.learn(evidence.solution, evidence.runs)
    return refit.study(stepping=False).replaced({"solver.certificate": False})
