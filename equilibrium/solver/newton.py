"""City-wide plans by Newton's method: of all rivals and all conditions at once, or of one alone.

Each platform takes a step on its own three decisions, and each condition a step towards what they
bring about. Anderson's method learns how those steps disturb one another, so the work grows only
with the number of platforms.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model import accounts, drivers
from equilibrium.model.choice import Usage, choose
from equilibrium.model.feedback import unmet_delay
from equilibrium.model.logit import Logit
from equilibrium.model.market import FleetPlan, Market, Profile
from equilibrium.model.modes import STARTS_BY_AV
from equilibrium.model.stations import offer_transit
from equilibrium.solver.anderson import fixed_point
from equilibrium.solver.climbing import MARGIN, profit_and_fleet
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import CityWide

HOPELESS_LOSS, HOPELESS_STEPS = 0.5, 3
"""A rival that loses this share of its idle fleet's cost, step after step, will not recover."""
_NEAR_ENOUGH = 1e-5
"""Where a subsidy or a cap puts kinks in profit, the steps cannot shrink much below this."""
_SHRUNK = 0.2
_REACH = 0.4
"""The most that a step lowers the logarithm of an idle fleet: fares and pay must keep up."""
_SAME_PEAK, _STEPS_TO_A_PEAK = 0.1, 8
_CENT = 0.01


class Leap(NamedTuple):
    """Where the steps ended. They end early if some rivals are `hopeless`."""

    market: Market
    profile: Profile
    is_settled: bool
    hopeless: list[int]


class _Player:
    """One platform's variables, in units of its stake."""

    def __init__(self, problem: PlatformProblem, start: FleetPlan) -> None:
        self.number, self.cap = problem.number, problem.operator.max_fleet
        self.variables = CityWide(problem, start)
        self.unit = np.sqrt(self.variables.stake)
        self.profit, self.failing = -np.inf, 0
        """At its last step; and for how many steps it has run at a deep loss."""

    def step(
        self, problem: PlatformProblem, at: Floats, response: tuple[Usage, Logit], place: int = 0
    ) -> Floats:
        """Go to the top of its quadratic model, within its bounds and its cap."""
        scaled, stake = self.unit * at, float(problem.idle_cost(response[0].plan).sum())
        self.profit, slopes, fleet, of_fleet = profit_and_fleet(
            problem, self.variables, scaled, response, place
        )
        # Until it has shrunk, a loss may only show that its fleet was too large.
        is_shrunk = stake < _SHRUNK * self.variables.stake
        self.failing = (self.failing + 1) * (is_shrunk and self.profit < -HOPELESS_LOSS * stake)

        curvature = self._curvature(*response, place, stake, slopes[2])
        step, is_free, least = np.zeros(3), np.ones(3, dtype=np.bool_), self.variables.low - scaled
        least[2] = max(least[2], -_REACH / self.variables.unit[2])
        while is_free.any():
            step[is_free] = 0.0
            pulls = np.column_stack((slopes - curvature @ step, of_fleet))[is_free]
            step[is_free], back = np.linalg.solve(curvature[is_free][:, is_free], pulls).T
            if self.cap and (over := fleet + of_fleet @ step - self.cap * (1 - MARGIN)) > 0:
                step[is_free] -= back * over / max(of_fleet[is_free] @ back, 1e-300)
            if (step >= least).all():
                break
            worst = np.argmin(step - least)
            step[worst], is_free[worst] = least[worst], False
        return np.asarray(step / self.unit)

    def _curvature(
        self, usage: Usage, logit: Logit, place: int, stake: float, by_idle: float
    ) -> Floats:
        """Give the curvature that profit would have, were this its peak.

        Unlike the true one it always leads uphill. Fares and the idle fleet are then almost apart.
        """
        market, operator, unit = usage.market, usage.operator, self.variables.unit
        money = market.ride_money * (operator.billed * operator.kept / market.party_size)
        weight = usage.trips[STARTS_BY_AV] * logit.sharpness(place, STARTS_BY_AV)
        weight *= money[:, None, None]
        miles = usage.first_mi
        flat, mixed, long = weight.sum(), np.vdot(weight, miles), np.vdot(weight * miles, miles)
        worth = max(stake + by_idle / unit[2], 0.0)  # what idle vehicles earn, by their logarithm
        idle = max(stake, worth) + operator.law.elasticity * worth
        # More vehicles also win riders, who then make each vehicle worth more.
        idle = max(idle - flat * (worth / (usage.rides.sum() + 1e-300)) ** 2, idle / 3)
        natural = np.array([[flat, mixed, 0], [mixed, long, 0], [0, 0, idle]])
        return np.asarray(natural * np.outer(unit, unit) + 1e-9 * np.eye(3))


def passing_by(
    problem: PlatformProblem, starts: Iterable[FleetPlan], peak: FleetPlan
) -> Iterator[FleetPlan]:
    """Leave out the starts from which steps come up to a known peak, which saves their climbs.

    A peak at a kink is not trusted, since a climb can stall there.
    """
    player = _Player(problem, peak)
    variables, top = player.variables, player.variables.first / player.unit

    def step(at: Floats) -> Floats:
        return player.step(problem, at, problem.respond(variables.plan(player.unit * at)))

    is_smooth, highest = np.abs(step(top)).max() < _SAME_PEAK / 100, player.profit
    for start in starts:
        at, is_near = variables.at(start) / player.unit, False
        for _ in range(_STEPS_TO_A_PEAK if is_smooth else 0):
            move = step(at)
            at = at + move / max(np.abs(move).max() / 2, 1)
            if (is_near := np.abs(at - top).max() < _SAME_PEAK) or player.profit > highest:
                break
        if not is_near or player.profit > highest:
            yield start


def leap(market: Market, profile: Profile, movers: Sequence[int]) -> Leap:
    """Seek a point where no mover gains by a small change and all conditions hold."""
    transit, policy = offer_transit(market, profile.transit), market.parameters.policy
    is_timetabled = market.parameters.transit.fixed and not market.scales_timetable
    players = [
        _Player(PlatformProblem(market, transit, profile.tax, number=n), profile.fleets[n])
        for n in movers
    ]
    money = 1 / (market.scales.mode * float(market.weights.money.mean()))
    # Higher pay also cuts the hours that are wanted, by about twice as much.
    pool = market.parameters.drivers
    pay_step = pool.elasticity / (pool.elasticity + 2) if pool else 0.0
    hopeless: list[int] = []
    met: list[Floats] = []

    def under(x: Floats) -> tuple[Market, Profile]:
        log_factor, log_pay, tax, discount = x[-4:].tolist()
        now = market.at(
            travel_time_factor=float(np.exp(log_factor)),
            asking_pay=max(float(np.exp(log_pay)) - _CENT, 0.0),
            fee_discount=money * discount,
        )
        fleets = list(profile.fleets)
        for player, own in zip(players, x[:-4].reshape(-1, 3), strict=True):
            player.variables.operator = now.operators[player.number]
            fleets[player.number] = player.variables.plan(player.unit * own)
        return now, replace(profile, fleets=tuple(fleets), tax=money * tax)

    def steps(x: Floats) -> Floats:
        now, plans = under(x)
        # Any other agency is about to move, so its routes are left for the next round.
        routes = offer_transit(now, plans.transit) if is_timetabled else transit
        choices = choose(now, plans.fleets, routes)
        pay = np.log(drivers.asking_pay(choices) + _CENT) if now.has_drivers else x[-3]
        tax = discount = 0.0
        if policy.needs_tax:
            tax = accounts.tax_bill(choices) / max(accounts.taxed_rides(choices), 1e-9)
        if policy.buys_discount:
            discount = accounts.affordable_discount(choices)
        own = []
        for player, at in zip(players, x[:-4].reshape(-1, 3), strict=True):
            n = player.number
            # Each answers the tax that is about to be set, or fares would lag a step behind it.
            problem = PlatformProblem(now, routes, tax, number=n)
            own.append(player.step(problem, at, (choices.platforms[n], choices.logit), n))
        met.append(x)
        hopeless.extend(each.number for each in players if each.failing >= HOPELESS_STEPS)
        shared = (
            unmet_delay(choices),
            (pay - x[-3]) * pay_step,
            *(np.array([tax, discount]) / money - x[-2:]),
        )
        return np.concatenate((*own, shared)) + (np.nan if hopeless else 0)

    conditions = (
        np.log(market.travel_time_factor),
        np.log(market.asking_pay + _CENT),
        profile.tax / money,
        market.conditions.fee_discount / money,
    )
    first = np.concatenate((*(p.variables.first / p.unit for p in players), conditions))
    low = np.concatenate((*(p.variables.low / p.unit for p in players), [-np.inf, -np.inf, 0, 0]))
    settled = market.parameters.solver.tolerance / 1000
    found, size = fixed_point(steps, first, low, settled=min(settled, _NEAR_ENOUGH), longest=1.0)
    return Leap(*under(met[-1] if hopeless else found), size < _NEAR_ENOUGH, hopeless)
