"""Best responses in turn, until neither player can gain (27)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.display import Finding
from equilibrium.errors import InputError, Problem
from equilibrium.model import accounts
from equilibrium.model.choice import choices_under, choose
from equilibrium.model.feedback import has_feedback
from equilibrium.model.held import held_fleet, held_transit
from equilibrium.model.market import FleetPlan, Market, Profile, TransitPlan
from equilibrium.model.stations import offer_transit
from equilibrium.model.traffic import fleet_size
from equilibrium.solver import agency, fleet_cap, platform
from equilibrium.solver.budget import AgencyProblem, Candidate
from equilibrium.solver.conditions import Conditions
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.progress import SILENT, Listener, Progress
from equilibrium.solver.tax import Regulator, imbalance
from equilibrium.solver.variables import idle_floor

_SETTLED_STEP = 2e-4
_TAX_BALANCE = 1e-4
_ROUNDS_BETWEEN_SEARCHES = 15
_LEAST_DAMPING = 1 / 4
_MOST_REPAIRS = 12
_SURELY_BINDS = 1.5
"""A cap that an unsettled fleet passes by this factor is enforced without waiting."""
_MOST_RETURNS = 3
"""How often global responses may lead back to a rejected candidate before the search ends."""


class Convergence(Finding):
    """How the search ended. Gains are shares of the payoff that a global search still found."""

    converged: bool
    rounds: int
    platform_gain: float
    agency_gain: float
    cycled: bool = False
    """The best responses went round in a cycle. Damping may still have settled them."""
    message: str = ""


@dataclass(frozen=True, eq=False)
class Deviations:
    """Each player's global best response to a profile, and its gain as a share of the payoff."""

    fleet: FleetPlan
    transit: Candidate
    platform_gain: float
    agency_gain: float

    def describe(self) -> str:
        return (
            f"The platform could still gain {self.platform_gain:.3%}, and the agency "
            f"{self.agency_gain:.3%}."
        )


def platform_problem(market: Market, profile: Profile) -> PlatformProblem:
    return PlatformProblem(market, offer_transit(market, profile.transit), profile.tax)


def find_deviations(market: Market, profile: Profile, progress: Progress = SILENT) -> Deviations:
    problem = platform_problem(market, profile)
    fleet, ridership = profile.fleet, choices_under(market, profile).ridership
    if not market.parameters.platform.is_held:
        fleet = platform.best_response(problem, fleet)
    transit = Candidate(profile.transit, ridership, 0.0, 0.0)
    if not market.parameters.transit.fixed:
        transit = agency.best_response(
            AgencyProblem(market, profile.fleet), profile.transit, progress=progress
        )
    return Deviations(
        fleet,
        transit,
        _gain(problem.profit(fleet), problem.profit(profile.fleet)),
        _gain(transit.ridership, ridership),
    )


def opening(market: Market, start: int = 0) -> Profile:
    """Give a starting point. Number 0 is a sensible guess; the others are spread at random."""
    transit = agency.opening_plan(market)
    generator = np.random.default_rng(start)
    if start:
        limits = market.parameters.transit
        low, high = np.log(market.frequency_bounds)
        frequency = np.exp(generator.uniform(low, high, size=len(transit.frequency_per_hour)))
        fare = min(transit.fare * generator.uniform(0, 6), limits.highest_fare)
        transit = market.transit_plan(fare, frequency)
    transit = held_transit(market) or transit
    if held := held_fleet(market):
        return Profile(held, transit)
    fleet = platform.opening_plan(PlatformProblem(market, offer_transit(market, transit), 0.0))
    if start:
        fares, idle = generator.lognormal(0, 0.7, size=(2, len(fleet.idle_vehicles)))
        base_fare = fleet.base_fare * generator.lognormal(0, 0.7)
        fleet = FleetPlan(base_fare, fares * fleet.fare_per_mile, idle * fleet.idle_vehicles)
    return Profile(fleet, transit)


class Game:
    """One search for an equilibrium.

    Rounds of local responses are cheap, and settle on a candidate. Global searches then either
    confirm it or hand a player a better strategy, from which the rounds go on.
    """

    def __init__(self, market: Market, start: Profile, listener: Listener | None = None) -> None:
        self._progress = Progress(listener)
        self._conditions = Conditions(market)
        self.profile = start
        self._settings = market.parameters.solver
        self._regulator = Regulator()
        self._rounds = 0
        self._damping = 1.0
        self._holds_frequencies = False
        self._rejected: list[Floats] = []
        self._returns = 0

    @property
    def market(self) -> Market:
        return self._conditions.market

    def play(self) -> Convergence:
        while True:
            settled = self._settle()
            if self._brings_in_cap():
                settled = self._settle()
            if has_feedback(self.market) or self.market.max_fleet is not None:
                self._meet_limits()
            self._progress.tell(lambda: "Searching all of each player's options.")
            found = find_deviations(self.market, self.profile, self._progress)
            self._progress.tell(found.describe)
            verdict = self._judge(found, settled=settled)
            gives_up = self._rounds >= self._settings.max_rounds or self._returns >= _MOST_RETURNS
            if verdict.converged or gives_up:
                return verdict
            self._adopt(found)

    def _settle(self) -> bool:
        """Play local rounds until nobody moves, and say whether that happened."""
        history: list[Floats] = []
        for _ in range(min(_ROUNDS_BETWEEN_SEARCHES, self._settings.max_rounds - self._rounds)):
            before, last = _coordinates(self.profile), self.profile
            self._play_round()
            self._rounds += 1
            self._progress.tell(partial(self._describe_round, last))
            if self._brings_in_cap(beyond=_SURELY_BINDS):
                continue
            after = _coordinates(self.profile)
            step = float(np.abs(after - before).max())
            is_still = step < _SETTLED_STEP * self._damping and self._conditions.is_steady
            if is_still and self._tax_is_balanced():
                return True
            if any(np.abs(after - old).max() < step / 4 for old in history):
                if self._damping <= _LEAST_DAMPING:
                    return False
                self._damping /= 2  # shorter steps close in on the cycle's centre
                history.clear()
            history.append(before)
        return False

    def _describe_round(self, last: Profile) -> str:
        market, now = self.market, self.profile
        faced = platform_problem(market, replace(last, tax=now.tax))
        before = choose(market, now.fleet, faced.transit).ridership
        profit, ridership = faced.profit(last.fleet), choices_under(market, now).ridership
        return (
            f"Round {self._rounds}: the platform's move changed its profit by "
            f"{(faced.profit(now.fleet) - profit) / max(abs(profit), 1.0):+.3%}, and the "
            f"agency's its ridership by {(ridership - before) / max(before, 1.0):+.3%}."
        )

    def _brings_in_cap(self, *, beyond: float = 1.0) -> bool:
        """Enforce the fleet cap from now on, if the fleet has passed this multiple of it."""
        if self.market.max_fleet is not None or not self._breaks_fleet_cap(beyond):
            return False
        self._conditions.enforce_cap(self.profile)
        self._regulator, self._holds_frequencies = Regulator(), False
        return True

    def _meet_limits(self) -> None:
        """Make the last small moves that keep each player within its limits.

        The other player and the traffic have shifted those limits since it last moved.
        """
        for _ in range(_MOST_REPAIRS):
            self._conditions.match(self.profile)
            if self._breaks_wait_cap() or self._breaks_fleet_cap():
                fleet, floor = self.profile.fleet, idle_floor(self.market) * (1 + 1e-7)
                idle = np.maximum(fleet.idle_vehicles, floor * fleet.served)
                problem = platform_problem(self.market, self.profile)
                fleet = fleet_cap.trimmed(problem, replace(fleet, idle_vehicles=idle))
                self.profile = replace(self.profile, fleet=fleet)
            elif self._is_affordable():
                return
            if not self._is_affordable():
                adjusted = AgencyProblem(self.market, self.profile.fleet).adjust(
                    self.profile.transit
                )
                if not adjusted.is_affordable:
                    break
                self.profile = replace(self.profile, transit=adjusted.plan)
        self._conditions.match(self.profile)

    def _play_round(self) -> None:
        if self._rounds > 0:
            self._conditions.follow(self.profile)
        market, old = self.market, self.profile
        tax = old.tax
        if self._rounds > 0:
            tax = self._regulator.next_tax(tax, choices_under(market, old))
        fleet = self._platform_move(replace(old, tax=tax))
        self.profile = Profile(fleet, self._agency_move(AgencyProblem(market, fleet)), tax)

    def _platform_move(self, profile: Profile) -> FleetPlan:
        if self.market.parameters.platform.is_held:
            return profile.fleet
        problem, old = platform_problem(self.market, profile), profile.fleet
        new = platform.climb(problem, old)
        if (self.market.subsidy.any() or self.market.feeder_discount.any()) and (
            new.served != old.served
        ).any():
            # A zone lost by a climb alone would push the tax past the smallest that balances.
            return platform.best_response(problem, new)
        if self._damping == 1 or (new.served != old.served).any():
            return new
        return FleetPlan(
            old.base_fare + self._damping * (new.base_fare - old.base_fare),
            old.fare_per_mile + self._damping * (new.fare_per_mile - old.fare_per_mile),
            old.idle_vehicles + self._damping * (new.idle_vehicles - old.idle_vehicles),
        )

    def _agency_move(self, problem: AgencyProblem) -> TransitPlan:
        old = self.profile.transit
        if self.market.parameters.transit.fixed:
            return old
        if self._holds_frequencies:
            return problem.adjust(old).plan
        return agency.climb(problem, old, steps=8, progress=self._progress).plan

    def _adopt(self, found: Deviations) -> None:
        """Hand each player that can gain its better strategy, and notice coming back here."""
        here = _coordinates(self.profile)
        changes_zones = (found.fleet.served != self.profile.fleet.served).any()
        platform_gains = found.platform_gain > self._settings.tolerance
        agency_gains = found.agency_gain > self._settings.agency_tolerance
        if platform_gains:
            self.profile = replace(self.profile, fleet=found.fleet)
        if platform_gains and changes_zones:  # the agency's answer was to another market
            self._holds_frequencies = False
        elif agency_gains or not self._is_affordable():
            self.profile = replace(self.profile, transit=found.transit.plan)
            # A climb would leave the local optimum that the search has found.
            self._holds_frequencies = True
        step = np.abs(_coordinates(self.profile) - here).max()
        self._returns += any(np.abs(here - old).max() < step / 4 for old in self._rejected)
        self._rejected.append(here)

    def _judge(self, found: Deviations, *, settled: bool) -> Convergence:
        platform_is_content = found.platform_gain <= self._settings.tolerance
        agency_is_content = found.agency_gain <= self._settings.agency_tolerance
        if settled and platform_is_content and not found.transit.is_affordable:
            raise self._impossible_budget(found.transit)
        faults = {
            f"the platform could still gain {found.platform_gain:.3%}": not platform_is_content,
            f"the agency could still gain {found.agency_gain:.3%}": not agency_is_content,
            "the agency overspends its budget": not self._is_affordable(),
            "the tax does not match the subsidy": not self._tax_is_balanced(),
            "the fleet exceeds its cap": self._breaks_fleet_cap(),
            "the traffic has not settled": self._breaks_wait_cap() or not self._conditions.is_exact,
        }
        reasons = " and ".join(reason for reason, applies in faults.items() if applies)
        cycled = self._damping < 1 or self._returns > 0
        cycle = "the best responses cycle, so there may be none; " if cycled else ""
        return Convergence(
            converged=not reasons,
            rounds=self._rounds,
            platform_gain=found.platform_gain,
            agency_gain=found.agency_gain,
            cycled=cycled,
            message=reasons and f"No equilibrium after {self._rounds} rounds: {cycle}{reasons}.",
        )

    def _is_affordable(self) -> bool:
        if self.market.parameters.transit.fixed:
            return True
        return (
            AgencyProblem(self.market, self.profile.fleet).judge(self.profile.transit).is_affordable
        )

    def _breaks_fleet_cap(self, beyond: float = 1.0) -> bool:
        cap, fleet = self.market.parameters.policy.max_fleet, self.profile.fleet
        return (
            cap is not None
            and fleet_size(choices_under(self.market, self.profile), fleet) > beyond * cap
        )

    def _breaks_wait_cap(self) -> bool:
        fleet = self.profile.fleet
        return not self.market.parameters.platform.is_held and bool(
            (fleet.served & (fleet.idle_vehicles * (1 + 1e-9) < idle_floor(self.market))).any()
        )

    def _tax_is_balanced(self) -> bool:
        return imbalance(self.profile.tax, choices_under(self.market, self.profile)) < _TAX_BALANCE

    def _impossible_budget(self, closest: Candidate) -> InputError:
        budget = self.market.parameters.transit.budget_per_hour
        # The platform will answer a new plan, and may take a little of its revenue.
        margin = 0.01 * accounts.transit_revenue(
            self.market, closest.plan, closest.ridership, closest.passenger_miles
        )
        enough = np.ceil(budget + closest.overspend + margin)
        passed_on = self.market.fees_to_transit
        fees = f" plus {passed_on:.0f} in fees" if passed_on else ""
        message = (
            f"no fare and frequencies within the agency's bounds meet a budget of {budget:.0f} "
            f"dollars an hour{fees}. Raise it to at least {enough:.0f}, or lower "
            "transit.min_frequency_per_hour or transit.cost_scale."
        )
        return InputError(Problem(message, "transit.budget_per_hour"))


def _coordinates(profile: Profile) -> Floats:
    """Put the decisions on a scale that is roughly relative, but absolute near zero."""
    fleet, transit = profile.fleet, profile.transit
    prices = [fleet.base_fare, transit.fare, profile.tax]
    fares = np.where(fleet.served, fleet.fare_per_mile, 0.0)
    return np.log1p(
        np.concatenate((prices, fares, fleet.idle_vehicles, transit.frequency_per_hour))
    )


def share_of(gain: float, payoff: float) -> float:
    """Give a gain as a share of a payoff, which counts as at least one dollar or rider."""
    return max(gain, 0.0) / max(abs(payoff), 1.0)


def _gain(best: float, current: float) -> float:
    return share_of(best - current, current)
