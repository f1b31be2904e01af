"""Best responses in turn, until no player can gain (27)."""

from dataclasses import replace

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.choice import choices_under
from equilibrium.model.feedback import has_feedback
from equilibrium.model.market import FleetPlan, Market, Profile, TransitPlan
from equilibrium.model.operators import Operator
from equilibrium.model.stations import offer_transit
from equilibrium.solver import agency, limits, newton, platform, scaling
from equilibrium.solver.budget import AgencyProblem
from equilibrium.solver.climbing import climb
from equilibrium.solver.conditions import Feedback
from equilibrium.solver.convergence import Convergence, judge
from equilibrium.solver.deviations import Deviations, find_deviations
from equilibrium.solver.newton import HOPELESS_LOSS, HOPELESS_STEPS
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.progress import Listener, Progress
from equilibrium.solver.tax import Regulator
from equilibrium.solver.variables import CityWide

_SETTLED_STEP = 2e-4
_ROUNDS_BETWEEN_SEARCHES = 15
_REACH = 0.7
"""The most that a round lowers the logarithm of a rival's idle fleet: others have yet to move."""
_LEAST_DAMPING = 1 / 4
_SURELY_BINDS = 1.5
"""A cap that an unsettled fleet passes by this factor is enforced without waiting."""
_MOST_RETURNS = 3
"""How often global responses may lead back to a rejected candidate before the search ends."""


class Game:
    """One search for an equilibrium.

    Rounds of local responses are cheap, and settle on a candidate. Global searches then either
    confirm it or hand a player a better strategy, from which the rounds go on.
    """

    def __init__(self, market: Market, start: Profile, listener: Listener | None = None) -> None:
        """Among rivals, only those that run in `start` take part."""
        self._is_contested = market.is_contested
        self._movers = [
            n for n in market.free_platforms if start.fleets[n].runs or not market.is_contested
        ]
        self._losing_rounds = dict.fromkeys(self._movers, 0)
        self._failed_leaps = 0
        self._progress = Progress(listener)
        plans = zip(market.operators, start.fleets, strict=True)
        if market.has_drivers and not any(o.settings.human_driven and p.runs for o, p in plans):
            market = market.at(asking_pay=0.0)  # short steps would take many rounds to get there
        self._feedback = Feedback(market)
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
        return self._feedback.market

    @property
    def hopeless(self) -> list[int]:
        """The rivals whose losses ended the game early."""
        return [n for n, rounds in self._losing_rounds.items() if rounds >= HOPELESS_STEPS]

    def play(self) -> Convergence:
        while True:
            settled = self.settle()
            if self.hopeless:
                return Convergence(
                    converged=False, rounds=self._rounds, platform_gain=0, agency_gain=0
                )
            if self._brings_in_cap():
                settled = self.settle()
            market = self.market
            if has_feedback(market) or market.has_fleet_cap or market.scales_timetable:
                self.profile = limits.repaired(self._feedback, self.profile)
            self._progress.tell("Searching all of each player's options.")
            found = find_deviations(self.market, self.profile, self._movers)
            self._progress.tell(found.describe())
            cycled = self._damping < 1 or self._returns > 0
            verdict = judge(
                self._feedback,
                self.profile,
                found,
                rounds=self._rounds,
                settled=settled,
                cycled=cycled,
            )
            gives_up = self._rounds >= self._settings.max_rounds or self._returns >= _MOST_RETURNS
            if verdict.converged or gives_up:
                return verdict
            self._adopt(found)

    def _position(self) -> Floats:
        return _coordinates(self.profile)

    def settle(self) -> bool:
        """Play local rounds until nobody moves, and say whether that happened."""
        history: list[Floats] = []
        for _ in range(min(_ROUNDS_BETWEEN_SEARCHES, self._settings.max_rounds - self._rounds)):
            before = self._position()
            is_exact = self._play_round()
            self._rounds += 1
            if is_exact or self.hopeless:
                return is_exact
            if self._brings_in_cap(beyond=_SURELY_BINDS):
                continue
            after = self._position()
            step = float(np.abs(after - before).max())
            self._progress.tell(f"Round {self._rounds}: decisions moved by up to {step:.2%}.")
            is_still = step < _SETTLED_STEP * self._damping and self._feedback.is_steady
            if is_still and limits.tax_is_balanced(self.market, self.profile):
                return True
            if any(np.abs(after - old).max() < step / 4 for old in history):
                if self._damping <= _LEAST_DAMPING:
                    return False
                self._damping /= 2  # shorter steps close in on the cycle's centre
                history.clear()
            history.append(before)
        return False

    def _brings_in_cap(self, *, beyond: float = 1.0) -> bool:
        """Enforce the fleet cap from now on, if the fleet has passed this multiple of it."""
        market = self.market
        if market.has_fleet_cap or not limits.breaks_fleet_cap(market, self.profile, beyond):
            return False
        self._feedback.enforce_cap(self.profile)
        self._regulator, self._holds_frequencies = Regulator(), False
        return True

    def _play_round(self) -> bool:
        """Let everyone move, and say whether that left nothing to settle."""
        has_leapt = self._is_contested and self._leap()
        if not has_leapt:
            self._take_turns()
        if self.hopeless:
            return False
        before = self.profile.transit
        answer = self._agency_move(AgencyProblem(self.market, self.profile.fleets))
        self.profile = replace(self.profile, transit=answer)
        return has_leapt and answer is before and not self.market.scales_timetable

    def _leap(self) -> bool:
        """Try Newton's method, the more seldom the more often it has failed."""
        if self._rounds + 1 < 2**self._failed_leaps or self.market.conditions.limit_plan:
            return False
        found = newton.leap(self.market, self.profile, self._movers)
        if not (found.is_settled or found.hopeless):
            self._failed_leaps += 1
            return False
        self._feedback.take(found.market, found.profile)
        self._losing_rounds |= dict.fromkeys(found.hopeless, HOPELESS_STEPS)
        self.profile = found.profile
        return True

    def _take_turns(self) -> None:
        if self._rounds > 0:
            self._feedback.follow(self.profile)
        market, profile = self.market, self.profile
        if self._rounds > 0 and market.parameters.policy.needs_tax:
            tax = self._regulator.next_tax(profile.tax, choices_under(market, profile))
            profile = replace(profile, tax=tax)
        fleets, transit = list(profile.fleets), offer_transit(market, profile.transit)
        for problem in PlatformProblem.in_turn(market, fleets, self._movers, transit, profile.tax):
            move = self._rival_move if self._is_contested else self._platform_move
            fleets[problem.number] = move(problem, fleets[problem.number])
        self.profile = replace(profile, fleets=tuple(fleets))

    def _rival_move(self, problem: PlatformProblem, old: FleetPlan) -> FleetPlan:
        new, number = climb(problem, old, reach=_REACH), problem.number
        if not new.runs:
            self._losing_rounds[number] = HOPELESS_STEPS
            return new
        is_losing = problem.profit(new) < -HOPELESS_LOSS * problem.idle_cost(new).sum()
        self._losing_rounds[number] = (self._losing_rounds[number] + 1) * bool(is_losing)
        if self._damping == 1:
            return new
        variables = CityWide(problem, old)
        return variables.plan(
            variables.first + self._damping * (variables.at(new) - variables.first)
        )

    def _platform_move(self, problem: PlatformProblem, old: FleetPlan) -> FleetPlan:
        new = climb(problem, old)
        changes_zones = _changes_service(problem.operator, old, new)
        if changes_zones and self.market.parameters.policy.needs_tax:
            # A zone lost by a climb alone would push the tax past the smallest that balances.
            return platform.best_response(problem, new)
        if self._damping == 1 or changes_zones:
            return new
        return FleetPlan(
            old.base_fare + self._damping * (new.base_fare - old.base_fare),
            old.fare_per_mile + self._damping * (new.fare_per_mile - old.fare_per_mile),
            old.idle_vehicles + self._damping * (new.idle_vehicles - old.idle_vehicles),
        )

    def _agency_move(self, problem: AgencyProblem) -> TransitPlan:
        old = self.profile.transit
        if self.market.scales_timetable:
            return scaling.scaled(problem, old).plan
        if self.market.parameters.transit.fixed:
            return old
        if self._holds_frequencies:
            return problem.adjust(old).plan
        return agency.climb(problem, old, steps=8).plan

    def _adopt(self, found: Deviations) -> None:
        """Hand each player that can gain its better strategy, and notice coming back here."""
        here = self._position()
        changes_zones = False
        agency_gains = found.agency_gain > self._settings.agency_tolerance
        if found.platform_gain > self._settings.tolerance:
            number = int(np.argmax(found.platform_gains))
            plan = found.fleets[number]
            changes_zones = _changes_service(
                self.market.operators[number], self.profile.fleets[number], plan
            )
            self.profile = self.profile.with_fleet(number, plan)
        if changes_zones:  # the agency's answer was to another market
            self._holds_frequencies = False
        elif agency_gains or not limits.is_affordable(self.market, self.profile):
            self.profile = replace(self.profile, transit=found.transit.plan)
            # A climb would leave the local optimum that the search has found.
            self._holds_frequencies = True
        step = np.abs(self._position() - here).max()
        self._returns += any(np.abs(here - old).max() < step / 4 for old in self._rejected)
        self._rejected.append(here)


def _changes_service(operator: Operator, old: FleetPlan, new: FleetPlan) -> bool:
    before, after = (np.isfinite(operator.search_min(each.idle_vehicles)) for each in (old, new))
    return bool((before != after).any())


def _coordinates(profile: Profile) -> Floats:
    """Put the decisions on a scale that is roughly relative, but absolute near zero."""
    transit = profile.transit
    parts = [np.append([transit.fare, profile.tax], transit.frequency_per_hour)]
    for plan in profile.fleets:
        fares = np.append(plan.base_fare, plan.has_vehicles * plan.fare_per_mile)
        parts += [fares, plan.idle_vehicles]
    return np.asarray(np.log1p(np.concatenate(parts)))
