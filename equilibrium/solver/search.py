"""The games to play from each start."""

from equilibrium.model import accounts
from equilibrium.model.choice import choices_under
from equilibrium.model.market import Market
from equilibrium.solver import rivalry
from equilibrium.solver.game import Game
from equilibrium.solver.openings import opening
from equilibrium.solver.progress import Listener
from equilibrium.solver.rivalry import End


def play_all(market: Market, progress: Listener | None) -> list[End]:
    """Play from each of the scenario's starts."""
    if market.adds_to_no_policy_deficit:
        befores = play_all(market.without_policy(), progress)
        at, before, verdict = max(befores, key=lambda end: end.solver.converged)
        deficit = accounts.deficit(choices_under(at, before), before.transit)
        market = market.at(no_policy_deficit=deficit)
        if not verdict.converged:
            message = f"The deficit without the policy is unknown. {verdict.message}"
            return [End(market, before, verdict.model_copy(update={"message": message}))]
    return [_play(market, start, progress) for start in range(market.parameters.solver.starts)]


def _play(market: Market, start: int, progress: Listener | None) -> End:
    if market.is_contested:
        return rivalry.play(market, start, progress)
    return rivalry.played(Game(market, opening(market, start), progress))
