"""All city-wide plans and all conditions at once, from near an equilibrium.

Each platform takes a Newton step on its own three decisions, and each condition a step towards
what they bring about. Anderson's method learns how those steps disturb one another, so the work
grows only with the number of platforms.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model import accounts, drivers
from equilibrium.model.choice import Choices, choose
from equilibrium.model.feedback import unmet_delay
from equilibrium.model.market import Market, Profile
from equilibrium.model.stations import offer_transit
from equilibrium.solver.anderson import fixed_point
from equilibrium.solver.climbing import MARGIN, profit_and_fleet
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import CityWide

_NEAR_ENOUGH = 1e-5
"""Where a subsidy or a cap puts kinks in profit, the steps cannot shrink much below this."""
_NUDGE = 1e-4
_CENT = 0.01


class _Player:
    """One platform's variables, in units of its stake, and how its profit curves along them."""

    def __init__(self, problem: PlatformProblem, profile: Profile) -> None:
        self.number, self.cap = problem.number, problem.operator.max_fleet
        self.variables = variables = CityWide(problem, profile.fleets[self.number])
        self.unit = np.sqrt(variables.stake)
        slopes = []
        for nudge in self.unit * _NUDGE * np.eye(4, 3, -1):
            response = problem.respond(variables.plan(scaled := variables.first + nudge))
            slopes.append(profit_and_fleet(problem, variables, scaled, response)[1::2])
        (of_profit, of_fleet), *others = slopes
        price = max(float(np.vdot(of_profit, of_fleet)), 0.0) / (
            np.vdot(of_fleet, of_fleet) + 1e-300
        )
        net = np.array([own - price * fleet for own, fleet in others])
        bends = (of_profit - price * of_fleet - net) / (self.unit * _NUDGE)
        sizes, axes = np.linalg.eigh(bends + bends.T)
        self.curvature = axes * np.maximum(np.abs(sizes) / 2, 0.01) @ axes.T

    def step(self, choices: Choices, tax: float, at: Floats) -> Floats:
        """Go to the top of its quadratic model, within its bounds and its cap."""
        problem = PlatformProblem(choices.market, choices.transit, tax, number=self.number)
        response, scaled = (choices.platforms[self.number], choices.logit), self.unit * at
        _, slopes, fleet, of_fleet = profit_and_fleet(
            problem, self.variables, scaled, response, self.number
        )
        step, is_free, least = np.zeros(3), np.ones(3, dtype=np.bool_), self.variables.low - scaled
        while is_free.any():
            step[is_free] = 0.0
            pulls = np.column_stack((slopes - self.curvature @ step, of_fleet))[is_free]
            step[is_free], back = np.linalg.solve(self.curvature[is_free][:, is_free], pulls).T
            if self.cap and (over := fleet + of_fleet @ step - self.cap * (1 - MARGIN)) > 0:
                step[is_free] -= back * over / max(of_fleet[is_free] @ back, 1e-300)
            if (step >= least).all():
                break
            worst = np.argmin(step - least)
            step[worst], is_free[worst] = least[worst], False
        return np.asarray(step / self.unit)


def settled(
    market: Market, profile: Profile, movers: Sequence[int]
) -> tuple[Market, Profile] | None:
    """Give a point where no mover gains by a small change and all conditions hold, if found."""
    transit, policy = offer_transit(market, profile.transit), market.parameters.policy
    is_timetabled = market.parameters.transit.fixed and not market.scales_timetable
    problems = PlatformProblem.in_turn(market, profile.fleets, movers, transit, profile.tax)
    players = [_Player(each, profile) for each in problems]
    money = 1 / (market.scales.mode * float(market.weights.money.mean()))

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
        choices = choose(
            now, plans.fleets, offer_transit(now, plans.transit) if is_timetabled else transit
        )
        pay = np.log(drivers.asking_pay(choices) + _CENT) if now.has_drivers else x[-3]
        tax = (
            accounts.tax_bill(choices) / max(accounts.taxed_rides(choices), 1e-9)
            if policy.needs_tax
            else 0.0
        )
        discount = accounts.affordable_discount(choices) if policy.buys_discount else 0.0
        own = (
            p.step(choices, plans.tax, at)
            for p, at in zip(players, x[:-4].reshape(-1, 3), strict=True)
        )
        shared = (
            unmet_delay(choices),
            (pay - x[-3]) / 2,
            tax / money - x[-2],
            discount / money - x[-1],
        )
        return np.concatenate((*own, shared))

    conditions = (
        np.log(market.travel_time_factor),
        np.log(market.asking_pay + _CENT),
        profile.tax / money,
        market.conditions.fee_discount / money,
    )
    first = np.concatenate((*(p.variables.first / p.unit for p in players), conditions))
    low = np.concatenate((*(p.variables.low / p.unit for p in players), [-np.inf, -np.inf, 0, 0]))
    found, size = fixed_point(steps, first, low)
    return under(found) if size < _NEAR_ENOUGH else None
