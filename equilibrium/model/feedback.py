"""What the players take as given, yet bring about: congestion, pay, and what fees buy."""

from functools import cache

import numpy as np
from scipy.optimize import brentq

from equilibrium.errors import InputError, Problem
from equilibrium.model import accounts, drivers
from equilibrium.model.choice import Choices, choices_under, choose
from equilibrium.model.market import Market, Profile
from equilibrium.model.traffic import vehicle_miles

_WIDEST = 50.0
"""Roads this many times slower or faster than the scenario's speeds are taken for a mistake."""
WIDEST_LOG = float(np.log(_WIDEST))


def has_feedback(market: Market) -> bool:
    parameters = market.parameters
    passes_fees = parameters.policy.fees_to_transit > 0 or parameters.policy.buys_discount
    return parameters.congestion is not None or passes_fees or market.has_drivers


def market_under(market: Market, profile: Profile) -> Market:
    """Give the market under the conditions that `profile` leads to."""
    if not has_feedback(market):
        return market
    slowed = market.at(travel_time_factor=_own_factor(market, profile))
    choices = with_own_discount(choices_under(slowed, profile))
    fees, pay = accounts.fees_to_transit(choices), drivers.asking_pay(choices)
    return choices.market.at(fees_to_transit=fees, asking_pay=pay)


def with_own_discount(choices: Choices) -> Choices:
    """Let travellers choose again, under the discount that their own fees then just pay for."""
    market, fleets = choices.market, [each.plan for each in choices.platforms]
    if not market.parameters.policy.buys_discount:
        return choices
    start = market.conditions.fee_discount

    @cache
    def under(discount: float) -> Choices:
        if discount == start:
            return choices
        return choose(market.at(fee_discount=discount), fleets, choices.transit)

    def unmet(discount: float) -> float:
        return accounts.affordable_discount(under(discount)) - discount

    step = unmet(start)
    if abs(step) <= 1e-9 * start:
        return choices
    # The discount lies between nothing and the fare, so a sign must change.
    while unmet(end := max(start + step, 0.0)) * step > 0:
        step *= 2
    return under(brentq(unmet, start, end, xtol=1e-14, rtol=1e-12))


def unmet_delay(choices: Choices) -> float:
    """Give log(the travel time factor that the traffic causes / the one that it was given)."""
    market = choices.market
    if (congestion := market.parameters.congestion) is None:
        return 0.0
    caused = congestion.factor(sum(vehicle_miles(choices).values()))
    return float(np.log(max(caused, 1e-300) / market.travel_time_factor))


def implausible(*, slower: bool) -> InputError:
    message = (
        f"the traffic makes roads over {_WIDEST:g} times {'slower' if slower else 'faster'} "
        "than the scenario's speeds. Set reference_miles_per_hour to all the vehicle-miles an "
        "hour at which those speeds hold, background included, or lower the elasticity."
    )
    return InputError(Problem(message, "congestion"))


def _own_factor(market: Market, profile: Profile) -> float:
    """Find the travel time factor at which the traffic causes that same factor.

    Slow roads can also drive people into robotaxis, so there may be several. The search widens
    from the market's own factor.
    """
    if market.parameters.congestion is None:
        return market.travel_time_factor

    @cache
    def unmet(log_factor: float) -> float:
        slowed = market.at(travel_time_factor=float(np.exp(log_factor)))
        return unmet_delay(with_own_discount(choices_under(slowed, profile)))

    start = float(np.log(market.travel_time_factor))
    if abs(unmet(start)) < 1e-9:
        return market.travel_time_factor
    step = float(np.clip(1.25 * unmet(start), -0.25, 0.25))
    while abs(step) < 4 * WIDEST_LOG:
        for end in np.clip([start + step, start - step], -WIDEST_LOG, WIDEST_LOG).tolist():
            if unmet(end) * unmet(start) <= 0:
                return float(np.exp(brentq(unmet, start, end, xtol=1e-12)))
        step *= 2
    raise implausible(slower=step > 0)
