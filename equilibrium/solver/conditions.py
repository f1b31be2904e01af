"""From round to round, the travel times, the transit budget and the cap that the players face."""

from dataclasses import replace

import numpy as np

from equilibrium.errors import InputError
from equilibrium.model import accounts
from equilibrium.model.choice import choices_under
from equilibrium.model.consistency import clashing_caps
from equilibrium.model.feedback import (
    WIDEST_LOG,
    has_feedback,
    implausible,
    market_under,
    unmet_delay,
)
from equilibrium.model.market import FleetPlan, Market, Profile

_SAME_FACTOR = 2e-5
_WEIGHTS = (0.05, 2.0)
_LONGEST_STEP = 0.3
_MOST_HALVINGS = 6
_PROHIBITIVE_FARE = 1e6


class Feedback:
    """Holds the market of the current round.

    The fleet cap is left out until it is broken. One that never binds then changes nothing,
    not even the path of the search.
    """

    def __init__(self, market: Market) -> None:
        self._enforces_cap = False
        self._last: tuple[float, float] | None = None
        self._gap = 0.0
        self.is_exact = True
        """False if the last `match` could not be made."""
        self._enter(market)

    @property
    def is_steady(self) -> bool:
        """Whether the travel times last given were those that the players brought about."""
        return abs(self._gap) < _SAME_FACTOR

    def follow(self, profile: Profile) -> None:
        """Move towards the conditions that `profile` brings about.

        Slow roads thin the traffic, so a full step can overshoot. Its length is set by the secant
        through the last two rounds (Wegstein's method).
        """
        if not has_feedback(self.market):
            return
        choices = choices_under(self.market, profile)
        given = float(np.log(self.market.travel_time_factor))
        self._gap = step = unmet_delay(choices)
        if self._last is not None and (self._last[1] - step) * (given - self._last[0]) > 0:
            secant = (given - self._last[0]) / (self._last[1] - step)
            step *= float(np.clip(secant, *_WEIGHTS))
        self._last = given, self._gap
        step = float(np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))
        if abs(given + step) > WIDEST_LOG:
            raise implausible(slower=step > 0)
        fees = accounts.fees_to_transit(choices)
        for halvings in range(_MOST_HALVINGS):
            factor = float(np.exp(given + step / 2**halvings))
            market = self.market.at(travel_time_factor=factor, fees_to_transit=fees)
            if not (self._enforces_cap and clashing_caps(market)):
                break
        self._enter(market)

    def match(self, profile: Profile) -> None:
        """Take exactly the conditions that `profile` brings about, unless the caps then clash."""
        if has_feedback(self.market):
            market = market_under(self.market, profile)
            self.is_exact = not (self._enforces_cap and clashing_caps(market))
            if self.is_exact:
                self._enter(market)

    def enforce_cap(self, profile: Profile) -> None:
        """Bring in the fleet cap. The roads that a larger fleet has slowed may leave it no room."""
        market = self.market.at()
        for _ in range(_MOST_HALVINGS):
            if clashing_caps(market):
                least = tuple(
                    plan
                    if each.max_fleet is None
                    else FleetPlan(_PROHIBITIVE_FARE, plan.fare_per_mile, each.least_idle)
                    for each, plan in zip(market.operators, profile.fleets, strict=True)
                )
                market = market_under(market, replace(profile, fleets=least))
        self._enforces_cap, self._last = True, None
        self._enter(market)

    def _enter(self, market: Market) -> None:
        if self._enforces_cap and (found := clashing_caps(market)):
            raise InputError(*found)
        self.market = market if self._enforces_cap else market.priced(0.0)
