"""A matching law measured by the simulator, as scenario keys."""

from collections.abc import Sequence

import numpy as np

from calibration.fitting.matching import fit_matching
from equilibrium.arrays import labelled, ratio
from equilibrium.errors import InputError, NoAnswerError
from equilibrium.model.operators import Operator
from equilibrium.model.platforms import Matching
from equilibrium.solution import Solution, State
from sim.validation.experiment import Observation, search_times
from sim.world.run import Measurements
from sim.world.worlds import TRAITS

_ELASTICITIES = (0.1, 1.5)
"""A fit beyond these has measured queues or noise, not the search for a vehicle."""


def measured_matching(
    solution: Solution, observations: Sequence[Observation], delay_min: float
) -> Matching:
    """Fit a₂ and a scale for each zone, with a₁ = 1 as the analytic model needs."""
    city, assumed = solution.city, State.of(solution).usage.operator.settings.matching
    try:
        law = fit_matching(
            search_times(observations, delay_min, solution.outcome.travel_time_factor),
            area_sq_mi=labelled(city.zones, city.area_sq_mi),
            area_exponent=assumed.area_exponent,
            waiting_elasticity=1.0,
        )
    except InputError as error:
        raise _unmeasured("too few of its runs were stable") from error
    if not _ELASTICITIES[0] <= law.elasticity.value <= _ELASTICITIES[1]:
        raise _unmeasured(f"it gave an elasticity of {law.elasticity.value:.2f}")
    return Matching(
        scale=law.scale.value,
        scale_by_zone={zone: each.value for zone, each in law.scale_by_zone.items()},
        area_exponent=assumed.area_exponent,
        elasticity=law.elasticity.value,
        delay_min=delay_min,
    )


def overheads(operator: Operator, runs: Sequence[Measurements]) -> dict[str, float]:
    """Give a platform's keys for the time and the miles that its runs spent besides rides."""
    rides = np.mean([run.totals.rides.sum() / run.hours for run in runs])
    idle, moving = (np.mean([run.mean(n).sum() for run in runs]) for n in ("idle", "repositioning"))
    world, factor = runs[0].run.world, operator.settings.speed_mph / operator.speed_mph
    # The model ties a vehicle up for the whole wait, and has no time at the kerb.
    frictions = runs[0].settings.frictions_in(world, operator.settings)
    minutes = float(ratio(60 * moving, rides)) + frictions.boarding_min - frictions.delay_min
    keys = {"repositioning_min_per_ride": max(minutes, 0) / factor}
    if TRAITS[world].is_realistic:
        cruised = np.mean([run.totals.cruising_miles.sum() / run.hours for run in runs])
        keys["cruising_share"] = min(float(ratio(cruised / operator.speed_mph, idle)), 1.0)
        keys["pickup_slowdown"] = frictions.pickup_slowdown
    return keys


def _unmeasured(why: str) -> NoAnswerError:
    return NoAnswerError(
        f"The experiment could not measure the matching law: {why}. "
        "Raise simulation.experiment.supply, or simulation.experiment.hours."
    )
