"""The games to play from each start, and the distinct equilibria that they reach."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from equilibrium.errors import InputError
from equilibrium.model import accounts
from equilibrium.model.choice import choices_under
from equilibrium.model.market import Market, Profile
from equilibrium.solver.convergence import Convergence
from equilibrium.solver.deviations import large_move_gains
from equilibrium.solver.game import Game
from equilibrium.solver.openings import opening
from equilibrium.solver.progress import Listener
from equilibrium.solver.rivalry import is_contested

_NOTABLE = 0.02
End = tuple[Market, Profile, Convergence]


def play_all(market: Market, progress: Listener | None) -> list[End]:
    """Play from each of the scenario's starts.

    Where rivals leave a zone, which of them does may turn on who moves first. So then the game is
    also played in the other order.
    """
    if market.adds_to_no_policy_deficit:
        befores = play_all(market.without_policy(), progress)
        at, before, verdict = max(befores, key=lambda end: end[2].converged)
        deficit = accounts.deficit(choices_under(at, before), before.transit)
        market = market.at(no_policy_deficit=deficit)
        if not verdict.converged:
            message = f"The deficit without the policy is unknown. {verdict.message}"
            return [(market, before, verdict.model_copy(update={"message": message}))]
    ends = [_play(market, start, progress) for start in range(market.parameters.solver.starts)]
    at, profile, solver = ends[0]
    if not (is_contested(market) and solver.converged):
        return ends
    gains = large_move_gains(at.at(), profile)  # a fresh market, which has its caps
    ends[0] = at, profile, solver.model_copy(update={"large_move_gains": gains})
    if _tipped_share(at, profile) > _NOTABLE:
        with suppress(InputError):  # that order's failure is no fault of the scenario
            ends.append(_play(market, 0, progress, last_first=True))
    return ends


def _tipped_share(market: Market, profile: Profile) -> float:
    """Give the share of all trips that start in a zone which some free platform has left."""
    served = np.all([profile.fleets[number].served for number in market.free_platforms], axis=0)
    return float(market.demand[:, ~served].sum() / market.demand.sum())


def _play(
    market: Market, start: int, progress: Listener | None, *, last_first: bool = False
) -> End:
    profile, policy = opening(market, start), market.parameters.policy
    if is_contested(market) and policy.is_active:
        # Of several local equilibria, a policy leads to the one reached from the market before it.
        before = Game(market.without_policy(), profile, progress, last_first=last_first)
        with suppress(InputError):  # a budget may be met only with the policy's fees
            before.settle()
            profile = before.profile
            deficit = market.conditions.no_policy_deficit
            conditions = replace(before.market.conditions, no_policy_deficit=deficit)
            market = Market(market.city, market.parameters, conditions)
    game = Game(market, profile, progress, last_first=last_first)
    solver = game.play()
    return game.market, game.profile, solver
