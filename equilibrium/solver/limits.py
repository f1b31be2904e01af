"""The limits that a profile must keep: the budget, the caps and the balance of the tax."""

from dataclasses import replace

import numpy as np

from equilibrium.model.choice import choices_under
from equilibrium.model.market import Market, Profile
from equilibrium.model.traffic import fleet_size
from equilibrium.solver import scaling
from equilibrium.solver.budget import AgencyProblem
from equilibrium.solver.climbing import trimmed
from equilibrium.solver.conditions import Feedback
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.tax import imbalance

_TAX_BALANCE = 1e-4
_MOST_REPAIRS = 12


def is_affordable(market: Market, profile: Profile) -> bool:
    if market.parameters.transit.fixed and not market.scales_timetable:
        return True
    return AgencyProblem(market, profile.fleets).judge(profile.transit).is_affordable


def breaks_fleet_cap(market: Market, profile: Profile, beyond: float = 1.0) -> bool:
    """Say whether a fleet has passed this multiple of its cap, enforced or not."""
    return market.parameters.policy.max_fleet is not None and any(
        fleet_size(each) > beyond * (each.operator.policy.max_fleet or np.inf)
        for each in choices_under(market, profile).platforms
    )


def breaks_wait_cap(market: Market, profile: Profile) -> bool:
    plans = ((market.operators[n], profile.fleets[n]) for n in market.free_platforms)
    return any(
        (operator.wait_min(plan.idle_vehicles) > operator.max_wait_min * (1 + 1e-8)).any()
        for operator, plan in plans
        if plan.runs
    )


def tax_is_balanced(market: Market, profile: Profile) -> bool:
    if not market.parameters.policy.needs_tax:
        return True
    return imbalance(profile.tax, choices_under(market, profile)) < _TAX_BALANCE


def repaired(feedback: Feedback, profile: Profile) -> Profile:
    """Make the last small moves that keep each player within its limits.

    The other players and the traffic have shifted those limits since it last moved.
    """
    for _ in range(_MOST_REPAIRS):
        feedback.match(profile)
        market = feedback.market
        if breaks_wait_cap(market, profile) or breaks_fleet_cap(market, profile):
            profile = _within_caps(market, profile)
        elif market.scales_timetable:
            before = profile.transit.frequency_per_hour
            plan = scaling.scaled(AgencyProblem(market, profile.fleets), profile.transit).plan
            if np.allclose(plan.frequency_per_hour, before, rtol=1e-12, atol=0):
                return profile
            profile = replace(profile, transit=plan)
        elif is_affordable(market, profile):
            return profile
        if not (market.parameters.transit.fixed or is_affordable(market, profile)):
            adjusted = AgencyProblem(market, profile.fleets).adjust(profile.transit)
            if not adjusted.is_affordable:
                break
            profile = replace(profile, transit=adjusted.plan)
    feedback.match(profile)
    return profile


def _within_caps(market: Market, profile: Profile) -> Profile:
    for number in market.free_platforms:
        problem, plan = PlatformProblem.of(market, profile, number), profile.fleets[number]
        if plan.runs:
            plan = replace(plan, idle_vehicles=problem.operator.within_wait_cap(plan.idle_vehicles))
            profile = profile.with_fleet(number, trimmed(problem, plan))
    return profile
