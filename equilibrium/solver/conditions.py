"""From round to round, the travel times, pay, use of fees and caps that the players face."""

from dataclasses import replace

import numpy as np

from equilibrium.errors import InputError
from equilibrium.model import accounts
from equilibrium.model.choice import Choices, choices_under
from equilibrium.model.consistency import clashing_caps
from equilibrium.model.drivers import asking_pay
from equilibrium.model.feedback import (
    WIDEST_LOG,
    has_feedback,
    implausible,
    market_under,
    unmet_delay,
    with_own_discount,
)
from equilibrium.model.market import FleetPlan, Market, Profile

_SAME_FACTOR, _SAME_MONEY = 2e-5, 2e-4
_WEIGHTS = (0.05, 2.0)
_LONGEST_STEP = 0.3
_MOST_HALVINGS = 6
_PROHIBITIVE_FARE = 1e6
_CENT = 0.01
"""Added to pay, so that it has a logarithm when nobody drives."""


class _Secant:
    """Steps in a condition's logarithm. A full one can overshoot, as slow roads thin the traffic.

    So its length is set by the secant through the last two rounds (Wegstein's method).
    """

    def __init__(self) -> None:
        self._last: tuple[float, float] | None = None
        self.gap = 0.0

    def step(self, given: float, gap: float) -> float:
        self.gap = step = gap
        if self._last is not None and (self._last[1] - gap) * (given - self._last[0]) > 0:
            step *= float(np.clip((given - self._last[0]) / (self._last[1] - gap), *_WEIGHTS))
        self._last = given, gap
        return float(np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))

    def forget(self) -> None:
        self._last = None


class Feedback:
    """Holds the market of the current round.

    A lone platform's fleet cap is left out until it is broken. One that never binds then changes
    nothing, not even the path of the search.
    """

    def __init__(self, market: Market) -> None:
        self._enforces_cap = market.is_contested
        self._traffic, self._pay = _Secant(), _Secant()
        policy = market.parameters.policy
        self._waits_for_fees = policy.buys_discount or (
            policy.buys_service and market.scales_timetable
        )
        """A free agency's own moves show whether its share of the fees has settled."""
        self._money_gap = np.inf if self._waits_for_fees else 0.0
        self.is_exact = True
        """False if the last `match` could not be made."""
        self._enter(market)

    @property
    def is_steady(self) -> bool:
        """Whether the conditions last given were those that the players brought about."""
        gap = max(abs(self._traffic.gap), abs(self._pay.gap))
        return gap < _SAME_FACTOR and self._money_gap < _SAME_MONEY

    def follow(self, profile: Profile) -> None:
        """Move towards the conditions that `profile` brings about."""
        if not has_feedback(self.market):
            return
        choices = with_own_discount(choices_under(self.market, profile))
        given = float(np.log(self.market.travel_time_factor))
        step = self._traffic.step(given, unmet_delay(choices))
        if abs(given + step) > WIDEST_LOG:
            raise implausible(slower=step > 0)
        others = {"fees_to_transit": accounts.fees_to_transit(choices)}
        others["fee_discount"] = choices.market.conditions.fee_discount
        if self._waits_for_fees:
            old = self.market.conditions
            gaps = (abs(new - getattr(old, name)) / (new + _CENT) for name, new in others.items())
            self._money_gap = max(gaps)
        if self.market.has_drivers:
            others["asking_pay"] = self._next_pay(choices)
        for halvings in range(_MOST_HALVINGS):
            factor = float(np.exp(given + step / 2**halvings))
            market = self.market.at(travel_time_factor=factor, **others)
            if not (self._enforces_cap and clashing_caps(market)):
                break
        self._enter(market)

    def take(self, market: Market, profile: Profile) -> None:
        """Take conditions that `profile` is known to bring about."""
        self._traffic, self._pay, self._money_gap = _Secant(), _Secant(), 0.0
        if market.parameters.policy.buys_service:
            fees = accounts.fees_to_transit(choices_under(market, profile))
            self._money_gap = abs(fees - market.conditions.fees_to_transit) / (fees + _CENT)
            market = market.at(fees_to_transit=fees)
        self._enter(market)

    def _next_pay(self, choices: Choices) -> float:
        given, asked = np.log(_CENT + np.array([self.market.asking_pay, asking_pay(choices)]))
        return max(float(np.exp(given + self._pay.step(given, asked - given))) - _CENT, 0.0)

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
        self._enforces_cap = True
        self._traffic.forget()
        self._enter(market)

    def _enter(self, market: Market) -> None:
        if self._enforces_cap and (found := clashing_caps(market)):
            raise InputError(*found)
        self.market = market if self._enforces_cap else market.priced(0.0)
