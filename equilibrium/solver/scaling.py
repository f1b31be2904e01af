"""A held agency with a budget to keep: its fares stay, and its timetable grows or shrinks."""

from functools import cache

import numpy as np
from scipy.optimize import brentq

from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.model import accounts
from equilibrium.model.held import held_frequencies
from equilibrium.model.market import Market, TransitPlan
from equilibrium.solver.budget import AgencyProblem, Candidate

_PRECISION = 1e-7
"""The share of the agency's cost that may be left over."""
_LONGEST_STEP = 0.4


def scaled(problem: AgencyProblem, current: TransitPlan) -> Candidate:
    """Find the factor nearest to that of `current` at which the deficit is the budget.

    Each group stops at its bounds. If all have stopped, money is left over or still short.
    """
    market = problem.market
    held, (low, high) = held_frequencies(market), _bounds(market)
    if not (low < high).any():
        return problem.judge(current)
    runs = held > 0
    least, most = (float(end(np.log(e[runs] / held[runs]))) for end, e in ((min, low), (max, high)))
    costs = accounts.transit_costs(market, current)
    slack = _PRECISION * max(float(costs.sum()), 1.0)

    @cache
    def attempt(log_factor: float) -> Candidate:
        frequency = np.clip(held * np.exp(log_factor), low, high)
        tried.append(problem.judge(TransitPlan(current.fare_per_mile, frequency)))
        return tried[-1]

    def excess(log_factor: float) -> float:
        over = attempt(log_factor).overspend + slack / 2
        return over if abs(over) > slack / 2 else 0.0

    tried: list[Candidate] = []
    here = float(max(np.log(current.frequency_per_hour[runs] / held[runs]), key=abs))
    step = -1.5 * excess(here) / max(float(costs[low < high].sum()), 1e-9)
    while excess(here):
        step = float(np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))
        if (beyond := float(np.clip(here + step, least, most))) == here:
            return attempt(here) if step > 0 else min(tried, key=lambda each: each.overspend)
        if excess(beyond) * excess(here) < 0:
            brentq(excess, here, beyond, xtol=_PRECISION / 10)
            # Where riders switch routes the deficit jumps, and the root may be on the wrong side.
            return next(each for each in reversed(tried) if each.is_affordable)
        here, step = beyond, 2 * step
    return attempt(here)


def _bounds(market: Market) -> Floats:
    """Give (the least or the most, group). A group that is not scaled has no room."""
    held, (low, high) = held_frequencies(market), market.frequency_bounds
    named = market.parameters.transit.expand_groups or market.city.groups
    is_scaled = np.isin(market.city.groups, named) & (held > 0)
    return np.where(is_scaled, [np.minimum(low, held), np.maximum(high, held)], held)


def out_of_reach(market: Market, closest: Candidate) -> InputError:
    transit, short = market.parameters.transit, np.ceil(closest.overspend)
    fixes = "lower transit.min_frequency_per_hour"
    fixes += ", name more transit.expand_groups" * bool(transit.expand_groups)
    if transit.keeps_budget:
        key, fixes = "transit.budget_per_hour", f"Raise it, {fixes} or raise the fares."
    else:
        key, fixes = "policy.fees_to_transit", f"Pass on more fees, {fixes} or free the agency."
    message = (
        f"however far the held agency cuts its timetable, its deficit is {short:,.0f} dollars an "
        f"hour over its budget of {accounts.transit_budget(market):,.0f}. {fixes}"
    )
    return InputError(Problem(message, key))
