"""The verdict on a search for an equilibrium, in words."""

import numpy as np

from equilibrium.display import Finding
from equilibrium.errors import InputError, Problem
from equilibrium.model import accounts
from equilibrium.model.market import Market, Profile
from equilibrium.phrases import listing
from equilibrium.solver import limits, scaling
from equilibrium.solver.budget import Candidate
from equilibrium.solver.conditions import Feedback
from equilibrium.solver.deviations import Deviations
from equilibrium.solver.rivalry import is_contested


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
    """By free platform. Among rivals it is the gain from a small move."""
    large_move_gains: dict[str, float] = {}
    """Among rivals, each one's gain from a move of any size, such as entering a zone."""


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
        # Among rivals a small gain can hide a zone that is slowly changing hands.
        f"the platforms were still moving{_where(market, profile, found)}": (
            is_contested(market) and not settled
        ),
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
        message=reasons and f"No equilibrium after {rounds} rounds: {cycle}{reasons}.",
    )


def _where(market: Market, profile: Profile, found: Deviations) -> str:
    """Name the zones in which the next moves would change an idle fleet most."""
    now, then = ([plan.idle_vehicles for plan in each] for each in (profile.fleets, found.fleets))
    change = np.abs(np.log1p(then) - np.log1p(now)).max(axis=0)
    city, most = market.city, np.flatnonzero(change > change.max() / 2)
    zones = listing((city.zone_names.get(city.zones[z], city.zones[z]) for z in most), most=4)
    return zones and f", most in {zones}"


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
