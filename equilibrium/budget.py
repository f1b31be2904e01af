"""Ridership and the budget as the agency sees them, with the platform's plan held fixed."""

from dataclasses import dataclass

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.choice import choose
from equilibrium.market import FleetPlan, Market, TransitPlan
from equilibrium.stations import offer_transit

_FARE_PRECISION = 1e-7
_FARES_SCANNED = 24
_CUTS = (1e-3, 0.01, 0.05, 0.2, 0.5, 1.0)


@dataclass(frozen=True, eq=False)
class Trial:
    """A transit plan and its results an hour. `overspend` = cost − revenue − budget."""

    plan: TransitPlan
    ridership: float
    passenger_miles: float
    overspend: float

    @property
    def is_affordable(self) -> bool:
        return self.overspend <= 0

    @property
    def rank(self) -> tuple[float, float]:
        """Order trials: the affordable by ridership, above the rest by overspend."""
        return min(-self.overspend, 0.0), self.ridership


@dataclass(frozen=True, eq=False)
class AgencyProblem:
    """Maximise ridership with overspend ≤ 0.

    Ridership is continuous. Revenue jumps wherever riders switch to a route of another length.
    """

    market: Market
    fleet: FleetPlan
    blur: float = 0.0
    """Above zero, the jumps are spread over this share of the cost of a mile."""

    def attempt(self, fare_per_mile: float, frequency_per_hour: Floats) -> Trial:
        plan = TransitPlan(float(fare_per_mile), frequency_per_hour)
        choices = choose(self.market, self.fleet, offer_transit(self.market, plan, blur=self.blur))
        miles = choices.transit_miles
        deficit = (
            float(self.market.departure_cost @ frequency_per_hour) - plan.fare_per_mile * miles
        )
        budget = self.market.parameters.transit.budget_per_hour
        return Trial(plan, choices.ridership, miles, deficit - budget)

    def balance(self, fare_guess: float, frequency_per_hour: Floats) -> Trial:
        """Find the lowest fare near a guess that pays for these frequencies.

        If none does, cut the frequencies; if that fails too, give the plan that came closest.
        """
        trial = self.attempt(fare_guess, frequency_per_hour)
        short, enough = self._bracket(trial)
        if enough is not None:
            return self._narrow(short, enough) if short else enough
        trial = self._scan_fares(trial)
        return trial if trial.is_affordable else self._cut_service(trial)

    def adjust(self, plan: TransitPlan) -> Trial:
        """Meet the budget with a small change: at a cliff, less service may beat a higher fare."""
        by_fare = self.balance(plan.fare_per_mile, plan.frequency_per_hour)
        if by_fare.plan.fare_per_mile <= plan.fare_per_mile:
            return by_fare
        by_service = self._cut_service(self.attempt(plan.fare_per_mile, plan.frequency_per_hour))
        return max(by_fare, by_service, key=lambda trial: trial.rank)

    def _bracket(self, trial: Trial) -> tuple[Trial | None, Trial | None]:
        """Step away from `trial`, ever farther, until the budget changes sign."""
        highest = self.market.parameters.transit.max_fare_per_mile
        step = 1.5 * trial.overspend / max(trial.passenger_miles, 1e-9)
        step += -_FARE_PRECISION if trial.is_affordable else _FARE_PRECISION
        while True:
            fare = float(np.clip(trial.plan.fare_per_mile + step, 0, highest))
            if fare == trial.plan.fare_per_mile:
                return (None, trial) if trial.is_affordable else (trial, None)
            beyond = self.attempt(fare, trial.plan.frequency_per_hour)
            if beyond.is_affordable != trial.is_affordable:
                return (beyond, trial) if trial.is_affordable else (trial, beyond)
            trial, step = beyond, 2 * step

    def _narrow(self, short: Trial, enough: Trial) -> Trial:
        """Close in by false position, halving at times because the root may be a jump."""
        for attempt in range(60):
            fares = enough.plan.fare_per_mile - short.plan.fare_per_mile
            frequencies = enough.plan.frequency_per_hour - short.plan.frequency_per_hour
            worth = _FARE_PRECISION * enough.passenger_miles
            apart = max(abs(fares), np.abs(frequencies).max(initial=0))
            if apart < 100 * _FARE_PRECISION or enough.overspend > -worth:
                break
            share = (short.overspend + worth / 2) / (short.overspend - enough.overspend)
            share = 0.5 if attempt > 2 and attempt % 2 else share
            middle = self.attempt(
                short.plan.fare_per_mile + share * fares,
                short.plan.frequency_per_hour + share * frequencies,
            )
            short, enough = (short, middle) if middle.is_affordable else (middle, enough)
        return enough

    def _scan_fares(self, guess: Trial) -> Trial:
        """Look over all fares, for when the guess was already past the peak of revenue."""
        highest = self.market.parameters.transit.max_fare_per_mile
        closest, before = guess, None
        for fare in np.unique(highest * np.linspace(0, 1, _FARES_SCANNED) ** 2):
            trial = self.attempt(fare, guess.plan.frequency_per_hour)
            if trial.is_affordable:
                return self._narrow(before, trial) if before else trial
            closest, before = max(closest, trial, key=lambda trial: trial.rank), trial
        return closest

    def _cut_service(self, short: Trial) -> Trial:
        """Lower all frequencies just enough to pay for them at the same fare, if that can."""
        least = self.market.parameters.transit.min_frequency_per_hour
        for cut in _CUTS:
            frequency = np.maximum((1 - cut) * short.plan.frequency_per_hour, least)
            trial = self.attempt(short.plan.fare_per_mile, frequency)
            if trial.is_affordable:
                return self._narrow(short, trial)
        return short
