"""Ridership and the budget as the agency sees them, with the platforms' plans held fixed."""

from dataclasses import dataclass, field, replace

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model import accounts
from equilibrium.model.choice import Choices, choose
from equilibrium.model.market import FleetPlan, Market, TransitPlan
from equilibrium.model.stations import TransitOffer, offer_transit

_BANDWIDTH = 0.1
"""Wide enough to span many discontinuities, and narrow beside the peak."""
_FARE_PRECISION = 1e-7
_FARES_SCANNED = 24
_CUTS = (1e-3, 0.01, 0.05, 0.2, 0.5, 1.0)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A transit plan and its results an hour. `overspend` = cost − revenue − budget."""

    plan: TransitPlan
    ridership: float
    passenger_miles: float
    overspend: float

    @property
    def fares_sold(self) -> float:
        """The miles or the trips on which the agency's chosen fare is charged."""
        return self.passenger_miles if self.plan.base_fare is None else self.ridership

    @property
    def is_affordable(self) -> bool:
        return self.overspend <= 0

    @property
    def rank(self) -> tuple[float, float]:
        """Order candidates: the affordable by ridership, above the rest by overspend."""
        return min(-self.overspend, 0.0), self.ridership


@dataclass(frozen=True, eq=False)
class AgencyProblem:
    """Maximise ridership with overspend ≤ 0 (26).

    Ridership is continuous. Revenue jumps wherever riders switch to a route of another length.
    """

    market: Market
    fleets: tuple[FleetPlan, ...]
    bandwidth: float = 0.0
    """Above zero, the jumps are spread over this share of the cost of a mile."""
    _last: list[TransitOffer] = field(default_factory=list, init=False)

    def smoothed(self) -> "AgencyProblem":
        """Spread the jumps out. With no fare by the mile, a large network has none to spread."""
        transit = self.market.parameters.transit
        is_flat = transit.chosen_fare == "flat" and transit.fare_per_mile == 0
        return self if is_flat and self.market.is_large else replace(self, bandwidth=_BANDWIDTH)

    def choices(self, plan: TransitPlan) -> Choices:
        """Apply the logits. The routes are found again only if something that moves them has."""
        last = self._last[0] if self._last else None
        if (
            last is None
            or last.plan.fare_per_mile != plan.fare_per_mile
            or last.plan.frequency_per_hour is not plan.frequency_per_hour
        ):
            last = offer_transit(self.market, plan, bandwidth=self.bandwidth)
            self._last[:] = [last]
        return choose(
            self.market, self.fleets, last if last.plan is plan else replace(last, plan=plan)
        )

    def attempt(self, fare: float, frequency_per_hour: Floats) -> Candidate:
        return self.judge(self.market.transit_plan(fare, frequency_per_hour))

    def judge(self, plan: TransitPlan) -> Candidate:
        choices = self.choices(plan)
        overspend = accounts.overspend(choices, plan)
        return Candidate(plan, choices.ridership, choices.transit_miles, overspend)

    def balance(self, fare_guess: float, frequency_per_hour: Floats) -> Candidate:
        """Find the lowest fare near a guess that pays for these frequencies.

        If none does, cut the frequencies; if that fails too, give the plan that came closest.
        """
        candidate = self.attempt(fare_guess, frequency_per_hour)
        short, enough = self._bracket(candidate)
        if enough is not None:
            return self._narrow(short, enough) if short else enough
        candidate = self._scan_fares(candidate)
        return candidate if candidate.is_affordable else self._cut_service(candidate)

    def adjust(self, plan: TransitPlan) -> Candidate:
        """Meet the budget with a small change: at a jump, less service may beat a higher fare."""
        by_fare = self.balance(plan.fare, plan.frequency_per_hour)
        if by_fare.plan.fare <= plan.fare:
            return by_fare
        by_service = self._cut_service(self.attempt(plan.fare, plan.frequency_per_hour))
        return max(by_fare, by_service, key=lambda candidate: candidate.rank)

    def _bracket(self, candidate: Candidate) -> tuple[Candidate | None, Candidate | None]:
        """Step away from `candidate`, ever farther, until the budget changes sign."""
        highest = self.market.parameters.transit.highest_fare
        step = 1.5 * candidate.overspend / max(candidate.fares_sold, 1e-9)
        step += -_FARE_PRECISION if candidate.is_affordable else _FARE_PRECISION
        while True:
            fare = float(np.clip(candidate.plan.fare + step, 0, highest))
            if fare == candidate.plan.fare:
                return (None, candidate) if candidate.is_affordable else (candidate, None)
            beyond = self.attempt(fare, candidate.plan.frequency_per_hour)
            if beyond.is_affordable != candidate.is_affordable:
                return (beyond, candidate) if candidate.is_affordable else (candidate, beyond)
            candidate, step = beyond, 2 * step

    def _narrow(self, short: Candidate, enough: Candidate) -> Candidate:
        """Close in by false position, halving at times because the root may be a jump."""
        for attempt in range(60):
            fares = enough.plan.fare - short.plan.fare
            frequencies = enough.plan.frequency_per_hour - short.plan.frequency_per_hour
            worth = _FARE_PRECISION * enough.fares_sold
            apart = max(abs(fares), np.abs(frequencies).max(initial=0))
            if apart < 100 * _FARE_PRECISION or enough.overspend > -worth:
                break
            share = (short.overspend + worth / 2) / (short.overspend - enough.overspend)
            share = 0.5 if attempt > 2 and attempt % 2 else share
            middle = self.attempt(
                short.plan.fare + share * fares,
                short.plan.frequency_per_hour + share * frequencies,
            )
            short, enough = (short, middle) if middle.is_affordable else (middle, enough)
        return enough

    def _scan_fares(self, guess: Candidate) -> Candidate:
        """Look over all fares, for when the guess was already past the peak of revenue."""
        highest = self.market.parameters.transit.highest_fare
        closest, before = guess, None
        for fare in np.unique(highest * np.linspace(0, 1, _FARES_SCANNED) ** 2):
            candidate = self.attempt(fare, guess.plan.frequency_per_hour)
            if candidate.is_affordable:
                return self._narrow(before, candidate) if before else candidate
            closest, before = (
                max(closest, candidate, key=lambda candidate: candidate.rank),
                candidate,
            )
        return closest

    def _cut_service(self, short: Candidate) -> Candidate:
        """Lower all frequencies just enough to pay for them at the same fare, if that can."""
        least, _ = self.market.frequency_bounds
        for cut in _CUTS:
            frequency = np.maximum((1 - cut) * short.plan.frequency_per_hour, least)
            candidate = self.attempt(short.plan.fare, frequency)
            if candidate.is_affordable:
                return self._narrow(short, candidate)
        return short
