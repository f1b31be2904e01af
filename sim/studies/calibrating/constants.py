"""The mode constants with which each class's modelled shares are its observed ones."""

import numpy as np
from scipy.optimize import root

from equilibrium.arrays import Floats, labelled
from equilibrium.errors import NoAnswerError
from equilibrium.model.choice import Choices
from equilibrium.model.city import City
from equilibrium.model.logit import Choosers, Logit
from equilibrium.model.modes import AV, IS_TRANSIT, MODES, RIDE_LEGS
from equilibrium.model.parameters import ModeConstants, Parameters, Strategy
from equilibrium.solution import Solution, State, evaluate, solve
from sim.scenario.observed import Shares, SurveyedMode, surveyed_share

_LEGS = {"av": RIDE_LEGS, "transit": IS_TRANSIT}
"""How often each mode counts a constant: a mixed mode takes one for each of its legs."""
_COUNTED = {"av": np.eye(len(MODES))[AV], "transit": IS_TRANSIT}
"""The modes that count towards a survey's share."""
_TOLERANCE = 1e-3
_MAX_SOLVES = 20


def meeting_shares(
    city: City, parameters: Parameters, strategy: Strategy | None, shares: Shares
) -> list[Solution]:
    """Give each solution on the way, from that with the given constants to one that fits.

    At fixed prices the constants follow from the modes' costs, and a second solve confirms them.
    Where a player or the traffic responds, that is repeated.
    """
    steps = []
    for _ in range(_MAX_SOLVES):
        found = evaluate(city, parameters, strategy) if strategy else solve(city, parameters)
        steps.append(found.require_convergence())
        _require_rides(found, shares)
        miss = max(abs(surveyed_share(found.outcome, k, m) / v - 1) for (k, m), v in shares.items())
        if miss < _TOLERANCE:
            return steps
        constants = _at_fixed_prices(State.of(found).choices, shares)
        parameters = parameters.replaced({"travellers.mode_constants": constants})
    raise NoAnswerError(
        f"After {_MAX_SOLVES} solves a share still misses by {miss:.1%}, as the players respond to"
        " the constants. Hold them to the observed prices, with transit.fixed and platform.fixed."
    )


def _require_rides(solution: Solution, shares: Shares) -> None:
    """Blame a free platform that has left, and not the shares, if there are no rides to fit."""
    parameters = solution.parameters
    is_free = solution.solver and any(not each.is_held for each in parameters.platforms.values())
    if is_free and not solution.outcome.fleet and any(mode == "av" for _, mode in shares):
        raise NoAnswerError(
            "A free platform does not serve so small a market as the observed shares give, at a "
            f"platform.vehicle_cost_per_hour of {parameters.platform.vehicle_cost_per_hour:g} and "
            f"a travellers.mode_scale of {parameters.travellers.mode_scale:g}. Lower those, hold "
            "it to today's fares with platform.fixed, or describe the market under `today`."
        )


def _at_fixed_prices(choices: Choices, shares: Shares) -> dict[str, ModeConstants]:
    market = choices.market
    constants = dict(market.parameters.travellers.mode_constants)
    for k, name in enumerate(market.city.classes):
        if wanted := {mode: share for (of, mode), share in shares.items() if of == name}:
            after = market.constants[:, k] + _shift(choices.logit, k, wanted, name)
            constants[name] = ModeConstants(**labelled(MODES, after.round(4)))
    return constants


def _shift(logit: Logit, k: int, wanted: dict[SurveyedMode, float], name: str) -> Floats:
    """Solve for what to add to each mode's cost for class `k`, in log odds."""
    everyone, cost = logit.choosers, logit.cost[:, k]
    added = None if everyone.added is None else everyone.added[:, :, k]
    choosers = Choosers(everyone.trips[:, k], everyone.scales, added)
    counted = np.array([_COUNTED[mode] for mode in wanted])
    legs = np.array([_LEGS[mode] for mode in wanted]) / choosers.scales.mode

    def log_odds(shares: Floats) -> Floats:
        return np.asarray(np.log(shares) - np.log1p(-shares.sum()))

    def miss(step: Floats) -> Floats:
        trips = Logit([cost + (step @ legs)[:, None, None]], choosers).trips
        found = counted @ trips.sum(axis=(1, 2)) / choosers.trips.sum()
        return log_odds(found) - log_odds(np.array(list(wanted.values())))

    with np.errstate(all="ignore"):
        answer = root(miss, np.zeros(len(wanted)), method="lm")
    if not (np.abs(answer.fun) < _TOLERANCE / 10).all():
        raise NoAnswerError(
            f"No constants give the class '{name}' its observed shares: too few of its trips can be"
            f" made by {' or '.join(wanted)}. Check observed.shares.{name} and the service."
        )
    return np.asarray(answer.x @ legs)
