"""Work back to costs and tastes, solve that market, and repeat until its equilibrium is today."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from equilibrium.errors import NoAnswerError
from equilibrium.model.city import City
from equilibrium.model.market import Conditions, FleetPlan, Market, Profile
from equilibrium.model.parameters import Parameters
from equilibrium.solution import Solution, State
from equilibrium.solver.game import Game
from equilibrium.solver.openings import opening
from sim.scenario.observed import surveyed_share
from sim.studies.today.aims import Aims
from sim.studies.today.inversion import Inversion, Inverted
from sim.studies.today.law import measure_fleet
from sim.world.settings import Simulation

_CLOSE = 0.003
_MOST_ROUNDS, _SIMULATED_ROUNDS, _FRESH_ROUNDS = 14, 2, 4
_LESS_ALIKE = 0.7
"""After a market that did not settle, or tipped, ν may be at most this share of what it was."""
_MOST_TIPPED = 0.05
"""Of rides, those that may start where one of today's platforms is absent."""
_BASE_FARE_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Fitted:
    """The market that came nearest to today, and its equilibrium."""

    market: Inverted
    solution: Solution
    law_scale: float
    """The realistic fleet's, which the market's differs from only in a conflict."""
    rounds: int
    first: dict[str, float]
    """The figures of the first market that was solved."""


def fit_today(
    city: City, start: Parameters, aims: Aims, simulation: Simulation | None, law_scale: float
) -> Fitted:
    """Fit from `start`. With a `simulation`, the first rounds also measure the matching law."""
    with threadpool_limits(1):  # as in `solve`, so that the last game is the very same
        return _fit(city, start, aims, simulation, law_scale)


def _fit(
    city: City, start: Parameters, aims: Aims, simulation: Simulation | None, law_scale: float
) -> Fitted:
    """Let each round's game go on from the last, which is quick.

    Once that is near today they start afresh, as `solve` does: another start may tip other zones.
    """
    parameters, profile = start, _first_guess(Market(city, start), aims)
    conditions, most_alike, ends = Conditions(), np.inf, list[tuple[float, Fitted]]()
    first, measured, afresh = dict[str, float](), 0 if simulation else _SIMULATED_ROUNDS, False
    for rounds in range(1, _MOST_ROUNDS + 1):
        market = Inversion(city, aims, conditions, law_scale, most_alike).explain(
            parameters, profile
        )
        parameters, afresh = market.parameters, afresh or rounds > _MOST_ROUNDS - _FRESH_ROUNDS
        state, solution = _play(Market(city, parameters), None if afresh else market.profile)
        if not _is_a_market(solution, aims):
            most_alike = _LESS_ALIKE * (parameters.travellers.platform_scale or most_alike)
            profile = market.profile
            continue
        profile, first = state.profile, first or figures(solution, aims)
        conditions = Conditions(travel_time_factor=state.market.travel_time_factor)
        if simulation and measured < _SIMULATED_ROUNDS:
            keys, measured = measure_fleet(solution, simulation, measured), measured + 1
            parameters = parameters.replaced({f"platform.{k}": v for k, v in keys.items()})
            law_scale = keys["matching.scale"]
            continue
        found, wanted = figures(solution, aims), targets(aims, market.ride_level)
        miss = max(abs(found[name] / wanted[name] - 1) for name in wanted)
        if afresh:
            ends.append((miss, Fitted(market, solution, law_scale, rounds, first)))
            if miss < _CLOSE or len(ends) == _FRESH_ROUNDS:
                break
        afresh |= miss < 2 * _CLOSE
    if not ends:
        why = solution.solver.message if solution.solver else ""
        raise NoAnswerError(
            "No market with today’s figures has an equilibrium in which all its platforms run. "
            f"{why} Check today.platforms and today.mean_wait_min, or raise today.margin."
        )
    return replace(min(ends, key=lambda each: each[0])[1], rounds=rounds)


def _play(market: Market, start: Profile | None) -> tuple[State, Solution]:
    game = Game(market, start or opening(market))
    solver = game.play()
    state = State(game.market, game.profile)
    return state, state.describe(solver)


def targets(aims: Aims, ride_level: float) -> dict[str, float]:
    """Give the figures that never give way, under the names of their keys."""
    level = {"av": ride_level, "transit": 1.0}
    return {
        "today.mean_fare": aims.mean_fare,
        "today.mean_wait_min": aims.mean_wait_min,
        **{f"today.platforms.{name}": share for name, share in aims.platforms.items()},
        **{f"observed.shares.{k}.{m}": level[m] * share for (k, m), share in aims.shares.items()},
    }


def figures(solution: Solution, aims: Aims) -> dict[str, float]:
    """Give the equilibrium's own figure for each key of `today` that it has one for."""
    outcome, responses = solution.outcome, solution.responses
    found = {
        "today.mean_fare": outcome.mean_av_fare,
        "today.mean_wait_min": outcome.mean_av_wait_min,
        **{f"today.platforms.{n}": outcome.platforms[n].share_of_rides for n in aims.platforms},
        **{
            f"observed.shares.{name}.{mode}": surveyed_share(
                outcome.mode_share_by_class[name], mode
            )
            for name, mode in aims.shares
        },
        "today.pickups_per_hour": sum(outcome.av_rides_by_zone[zone] for zone in aims.pickups),
        "today.ride_fare_elasticity": responses.ride_fare,
        "today.transit_fare_elasticity": responses.transit_fare,
        "today.feeder_share": responses.feeder_share,
        "today.margin": responses.margin,
        "today.driver_pay_per_hour": outcome.drivers and outcome.drivers.pay_per_hour,
    }
    return {name: value for name, value in found.items() if value}


def _is_a_market(solution: Solution, aims: Aims) -> bool:
    outcome = solution.outcome
    waits = [outcome.platforms[name].wait_min for name in aims.platforms]
    tipped = sum(
        rides
        for zone, rides in outcome.av_rides_by_zone.items()
        if any(each[zone] is None for each in waits)
    )
    return solution.is_equilibrium and tipped < _MOST_TIPPED * outcome.av_rides_per_hour


def _first_guess(market: Market, aims: Aims) -> Profile:
    """Charge today's mean fare for the mean trip, and give today's wait in every zone."""
    profile, city = opening(market), market.city
    miles = float(np.average(city.distance_mi, weights=city.trips_per_hour))
    per_mile = np.full(len(city.zones), (1 - _BASE_FARE_SHARE) * aims.mean_fare / miles)
    for number in market.free_platforms:
        idle = market.operators[number].idle_for_wait(aims.mean_wait_min)
        plan = FleetPlan(_BASE_FARE_SHARE * aims.mean_fare, per_mile, idle)
        profile = profile.with_fleet(number, plan)
    return profile
