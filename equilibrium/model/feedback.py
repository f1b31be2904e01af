"""What the players take as given, yet bring about: congestion, and the fees passed to transit."""

from functools import cache

import numpy as np
from scipy.optimize import brentq

from equilibrium.errors import InputError, Problem
from equilibrium.model.accounts import Accounts
from equilibrium.model.choice import choices_under
from equilibrium.model.market import Market, Profile
from equilibrium.model.parameters import Congestion
from equilibrium.model.traffic import vehicle_miles

_WIDEST_FACTOR = 50.0
"""Roads this many times slower or faster than the scenario's speeds are taken for a mistake."""


def has_feedback(market: Market) -> bool:
    parameters = market.parameters
    return parameters.congestion is not None or parameters.policy.fees_to_transit > 0


def market_under(market: Market, profile: Profile) -> Market:
    """Give the market with the travel times and the transit budget that `profile` leads to."""
    if not has_feedback(market):
        return market
    city, parameters = market.city, market.parameters
    factor = _own_factor(market, profile, parameters.congestion) if parameters.congestion else 1.0
    books = Accounts(choices_under(Market(city, parameters, factor), profile), profile)
    return Market(city, parameters, factor, books.fees_to_transit)


def _own_factor(market: Market, profile: Profile, congestion: Congestion) -> float:
    """Find the travel time factor at which the traffic causes that same factor.

    The search always starts from 1, so the answer depends on the profile alone.
    """

    @cache
    def excess(log_factor: float) -> float:
        slowed = Market(market.city, market.parameters, float(np.exp(log_factor)))
        miles = sum(vehicle_miles(choices_under(slowed, profile), profile.fleet).values())
        return float(np.log(max(congestion.factor(miles), 1e-300)) - log_factor)

    widest = float(np.log(_WIDEST_FACTOR))
    near, step = 0.0, 1.25 * excess(0.0)
    while abs(excess(near)) > 1e-13:
        far = float(np.clip(near + step, -widest, widest))
        if far == near:
            raise _implausible(slower=far > 0)
        if excess(far) * excess(near) <= 0:
            return float(np.exp(brentq(excess, near, far, xtol=1e-12)))
        near, step = far, 2 * step
    return float(np.exp(near))


def _implausible(*, slower: bool) -> InputError:
    message = (
        f"the traffic makes roads over {_WIDEST_FACTOR:g} times {'slower' if slower else 'faster'} "
        "than the scenario's speeds. Set reference_miles_per_hour to all the vehicle-miles an "
        "hour at which those speeds hold, background included, or lower the elasticity."
    )
    return InputError(Problem(message, "congestion"))
