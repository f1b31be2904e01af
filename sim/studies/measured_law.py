"""A matching law measured by the simulator, as scenario keys."""

from collections.abc import Sequence

from calibration.fitting.matching import fit_matching
from equilibrium.arrays import labelled
from equilibrium.errors import InputError, NoAnswerError
from equilibrium.model.platforms import Matching
from equilibrium.solution import Solution
from sim.validation.experiment import Observation, search_times

_ELASTICITIES = (0.1, 1.5)
"""A fit beyond these has measured queues or noise, not the search for a vehicle."""


def measured_matching(
    solution: Solution, observations: Sequence[Observation], delay_min: float
) -> Matching:
    """Fit a₂ and a scale for each zone, with a₁ = 1 as the analytic model needs."""
    city, assumed = solution.city, solution.parameters.platform.matching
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


def _unmeasured(why: str) -> NoAnswerError:
    return NoAnswerError(
        f"The experiment could not measure the matching law: {why}. "
        "Raise simulation.experiment.supply, or simulation.experiment.hours."
    )
