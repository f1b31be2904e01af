"""The verdict on a search for an equilibrium, in words."""

import numpy as np

from equilibrium.display import Finding
from equilibrium.errors import InputError, Problem
from equilibrium.model import accounts
from equilibrium.model.market import Market, Profile
from equilibrium.solver import limits, scaling
from equilibrium.solver.budget import Candidate
from equilibrium.solver.conditions import Feedback
from equilibrium.solver.deviations import Deviations


class Convergence(Finding):
    """How the search ended. Gains are shares of the payoff that a search still found."""

    converged: bool
    rounds: int
    platform_gain: float
    agency_gain: float
    cycled: bool = False
    """The best responses went round in a cycle. Damping may still have settled them."""
    message: str = ""
    platform_gains: dict[str, float] = {}
    """By free platform."""
    large_move_gains: dict[str, float] = {}
    """Among rivals the same, since the search takes in moves of any size."""
    not_running: tuple[str, ...] = ()
    """The free rivals that cannot cover their costs, and so leave or stay out."""
    keeps_rival_out: bool = False
    """The one platform that is left would charge more, or keep fewer vehicles, but for a rival."""


def judge(
    feedback: Feedback,
    profile: Profile,
    found: Deviations,
    *,
    rounds: int,
    settled: bool,
    cycled: bool,
) -> Convergence:
    """Say whether `profile` is an equilibrium, and if not, why."""
    market, settings = feedback.market, feedback.market.parameters.solver
    platform_is_content = found.platform_gain <= settings.tolerance
    agency_is_content = found.agency_gain <= settings.agency_tolerance
    if settled and platform_is_content and not found.transit.is_affordable:
        refusal = scaling.out_of_reach if market.scales_timetable else _impossible_budget
        raise refusal(market, found.transit)
    gains = {market.operators[n].name: found.platform_gains[n] for n in market.free_platforms}
    keenest = f"“{max(gains, key=gains.__getitem__)}”" if len(gains) > 1 else "the platform"
    faults = {
        f"{keenest} could still gain {found.platform_gain:.3%}": not platform_is_content,
        f"the agency could still gain {found.agency_gain:.3%}": not agency_is_content,
        "the agency overspends its budget": not limits.is_affordable(market, profile),
        "the tax does not match the subsidy": not limits.tax_is_balanced(market, profile),
        "the fleet exceeds its cap": limits.breaks_fleet_cap(market, profile),
        "the traffic has not settled": (
            limits.breaks_wait_cap(market, profile) or not feedback.is_exact
        ),
    }
    reasons = " and ".join(reason for reason, applies in faults.items() if applies)
    cycle = "the best responses cycle, so there may be none; " if cycled else ""
    return Convergence(
        converged=not reasons,
        rounds=rounds,
        platform_gain=found.platform_gain,
        agency_gain=found.agency_gain,
        cycled=cycled,
        platform_gains=gains,
        large_move_gains=gains if market.is_contested else {},
        message=reasons and f"No equilibrium after {rounds} rounds: {cycle}{reasons}.",
    )


def _impossible_budget(market: Market, closest: Candidate) -> InputError:
    budget = market.parameters.transit.budget_per_hour
    # The platform will answer a new plan, and may take a little of its revenue.
    margin = 0.01 * accounts.transit_revenue(
        market, closest.plan, closest.ridership, closest.passenger_miles
    )
    enough = np.ceil(budget + closest.overspend + margin)
    passed_on = market.conditions.fees_to_transit
    fees = f" plus {passed_on:.0f} in fees" if passed_on else ""
    message = (
        f"no fare and frequencies within the agency's bounds meet a budget of {budget:.0f} "
        f"dollars an hour{fees}. Raise it to at least {enough:.0f}, or lower "
        "transit.min_frequency_per_hour or transit.cost_scale."
    )
    return InputError(Problem(message, "transit.budget_per_hour"))
