"""Which rivals run: each does only if it covers its costs in the equilibrium that follows."""

from contextlib import suppress
from functools import cache
from typing import NamedTuple

from scipy.optimize import brentq

from equilibrium.errors import InputError
from equilibrium.model import accounts
from equilibrium.model.choice import Usage, choices_under
from equilibrium.model.market import FleetPlan, Market, Profile
from equilibrium.solver.convergence import Convergence
from equilibrium.solver.game import Game
from equilibrium.solver.newton import leap
from equilibrium.solver.openings import opening
from equilibrium.solver.progress import Listener

_MOST_STEPS = 8


class End(NamedTuple):
    """Where a game ended."""

    market: Market
    profile: Profile
    solver: Convergence


def played(game: Game) -> End:
    solver = game.play()
    return End(game.market, game.profile, solver)


def play(market: Market, start: int, progress: Listener | None) -> End:
    """Let the worst loser leave until none is left, and then let any return that could."""
    everyone, usual = frozenset(market.free_platforms), opening(market)

    @cache
    def among(running: frozenset[int], start: int) -> tuple[End, int | None]:
        profile = opening(market, start) if start else usual
        for number in everyone - running:
            profile = profile.with_fleet(number, FleetPlan.empty(len(market.city.zones)))
        end = played(game := Game(market, profile, progress))
        return end, _worst_loser(end, game.hopeless or sorted(running), is_sure=bool(game.hopeless))

    running = everyone
    while (loser := among(running, start)[1]) is not None:
        running -= {loser}
    end = among(running, start)[0]
    for number in sorted(everyone - running):
        with suppress(InputError):  # no tax or budget can hold with that one in
            wider, loser = among(running | {number}, 0)
            if loser is None and wider.solver.converged:
                running, end = running | {number}, wider
    out = sorted(everyone - running)
    if out and len(running) == sum(plan.runs for plan in end.profile.fleets) == 1:
        end = _keeping_out(end, {number: usual.fleets[number] for number in out})
    names = tuple(market.operators[number].name for number in out)
    told = {"not_running": names, "keeps_rival_out": bool(end.market.conditions.limit_plan)}
    return end._replace(solver=end.solver.model_copy(update=told))


def _worst_loser(end: End, among: list[int], *, is_sure: bool) -> int | None:
    """Go by the loss for each dollar of idle fleet. Among equals, the last listed leaves.

    The only one that pays for a subsidy leaves last, since the policy ends with it.
    """
    usages = choices_under(end.market, end.profile).platforms
    losses = {n: round(-_return(usages[n], end.profile.tax), 6) for n in reversed(among)}
    taxed = [n for n, each in enumerate(usages) if each.plan.runs and each.operator.is_regulated]
    needed = taxed if end.market.parameters.policy.taxes_for_subsidy and not taxed[1:] else []
    losers = (n for n, loss in losses.items() if is_sure or loss > 0)
    return max(losers, key=lambda n: (n not in needed, losses[n]), default=None)


def _return(usage: Usage, tax: float) -> float:
    stake = accounts.idle_cost(usage.operator) * float(usage.plan.idle_vehicles.sum())
    return float(accounts.Accounts(usage, tax).profit.sum()) / stake if stake else -1.0


def _keeping_out(alone: End, outsiders: dict[int, FleetPlan]) -> End:
    """Hold a lone platform to the fares and the fleet at which no rival could return.

    They are those with which a platform that had the rival's costs would just keep it out. With
    its own lower costs it could buy higher fares with idle vehicles, but those are no commitment.
    """
    (number,) = (n for n, plan in enumerate(alone.profile.fleets) if plan.runs)
    costs = [each.busy_cost_per_hour for each in alone.market.at(asking_pay=None).operators]
    twin = alone.market.at(handicap=max(min(costs[n] for n in outsiders) - costs[number], 0.0))
    plans, threats = dict[float, FleetPlan](), list(outsiders)

    @cache
    def rivals_return(deterrence: float) -> float:
        game = Game(twin.at(deterrence=deterrence), alone.profile)
        game.settle()
        earned = {n: _on_returning(game, n, outsiders[n]) for n in threats}
        if tempted := [n for n in threats if earned[n] > 0]:
            threats[:] = tempted  # the limit lies further on, where the others lose still more
        else:
            plans[deterrence] = game.profile.fleets[number]
        return max(earned.values())

    if rivals_return(0.0) <= 0:
        return alone
    too_little, step = 0.0, 0.25 / (twin.scales.ride * float(twin.ride_money.mean()))
    while rivals_return(too_little + step) > 0:
        too_little += step
        if too_little > _MOST_STEPS * step:  # no fares keep it out, only the answer to its return
            return alone
    brentq(rivals_return, too_little, too_little + step, rtol=1e-5)
    limit, free = plans[min(plans)], alone.profile.fleets[number]
    is_cheaper = (
        free.base_fare <= limit.base_fare and free.fare_per_mile[0] <= limit.fare_per_mile[0]
    )
    if is_cheaper and free.idle_vehicles.sum() >= limit.idle_vehicles.sum():
        return alone
    end = played(Game(alone.market.at(limit_plan=limit), alone.profile.with_fleet(number, limit)))
    return alone if _worst_loser(end, [number], is_sure=False) is not None else end


def _on_returning(game: Game, number: int, plan: FleetPlan) -> float:
    """Give a rival's return against these plans, at the pay and traffic that it brings about."""
    market = game.market.at(deterrence=0.0, handicap=0.0, asking_pay=None)
    market, profile, *_ = leap(market, game.profile.with_fleet(number, plan), [number])
    return _return(choices_under(market, profile).platforms[number], profile.tax)
