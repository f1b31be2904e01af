"""What the players take as given, yet bring about: congestion, pay, and fees for transit."""

from functools import cache

import numpy as np
from scipy.optimize import brentq

from equilibrium.errors import InputError, Problem
from equilibrium.model import accounts, drivers
from equilibrium.model.choice import Choices, choices_under
from equilibrium.model.market import Market, Profile
from equilibrium.model.traffic import vehicle_miles

_WIDEST = 50.0
"""Roads this many times slower or faster than the scenario's speeds are taken for a mistake."""
WIDEST_LOG = float(np.log(_WIDEST))


def has_feedback(market: Market) -> bool:
    parameters = market.parameters
    passes_fees = parameters.policy.fees_to_transit > 0
    return parameters.congestion is not None or passes_fees or market.has_drivers


def market_under(market: Market, profile: Profile) -> Market:
    """Give the market under the conditions that `profile` leads to."""
    if not has_feedback(market):
        return market
    slowed = market.at(travel_time_factor=_own_factor(market, profile))
    choices = choices_under(slowed, profile)
    fees, pay = accounts.fees_to_transit(choices), drivers.asking_pay(choices)
    return slowed.at(fees_to_transit=fees, asking_pay=pay)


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

    @cache
    def unmet(log_factor: float) -> float:
        slowed = market.at(travel_time_factor=float(np.exp(log_factor)))
        return unmet_delay(choices_under(slowed, profile))

    start = float(np.log(market.travel_time_factor))
    if abs(unmet(start)) < 1e-13:
        return market.travel_time_factor
    step = float(np.clip(1.25 * unmet(start), -0.25, 0.25))
    while abs(step) < 4 * WIDEST_LOG:
        for end in np.clip([start + step, start - step], -WIDEST_LOG, WIDEST_LOG).tolist():
            if unmet(end) * unmet(start) <= 0:
                return float(np.exp(brentq(unmet, start, end, xtol=1e-12)))
        step *= 2
    raise implausible(slower=step > 0)
