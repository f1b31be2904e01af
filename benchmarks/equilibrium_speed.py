"""One equilibrium of San Francisco, against the paper's method on the same payoff functions.

That method takes turns between an interior-point search with finite differences for the
platform and a 21 × 21 × 21 grid for the agency, until neither moves.
"""

import time
from itertools import product

import numpy as np
from scipy.optimize import Bounds, minimize
from threadpoolctl import threadpool_limits

from benchmarks.cases import san_francisco
from equilibrium import solve
from equilibrium.arrays import Floats
from equilibrium.model.market import FleetPlan, Market, Profile, TransitPlan
from equilibrium.solution import State
from equilibrium.solver.budget import AgencyProblem
from equilibrium.solver.deviations import find_deviations
from equilibrium.solver.openings import opening
from equilibrium.solver.profit import PlatformProblem

# Narrower than the agency's bounds, which is kind to the grid.
FARES, FREQUENCIES = np.linspace(0, 2, 21), np.linspace(1, 31, 21)
SETTLED, MOST_ROUNDS = 0.01, 10


def flat(plan: FleetPlan) -> Floats:
    return np.concatenate(([plan.base_fare], plan.fare_per_mile, np.log(plan.idle_vehicles)))


def platform_turn(market: Market, profile: Profile) -> FleetPlan:
    problem, zones = PlatformProblem.of(market, profile), len(market.city.zones)

    def plan(x: Floats) -> FleetPlan:
        return FleetPlan(x[0], x[1 : 1 + zones], np.exp(x[1 + zones :]))

    found = minimize(
        lambda x: -problem.profit(plan(x)) / 1000,
        flat(profile.fleets[0]),
        method="trust-constr",
        bounds=Bounds(0, np.inf),
        options={"gtol": 1e-4},
    )
    return plan(found.x)


def agency_turn(market: Market, fleet: FleetPlan) -> TransitPlan:
    problem, grid = AgencyProblem(market, (fleet,)), product(FARES, FREQUENCIES, FREQUENCIES)
    candidates = (problem.attempt(fare, np.array(frequency)) for fare, *frequency in grid)
    return max(candidates, key=lambda candidate: candidate.rank).plan


def published_method(market: Market) -> tuple[Profile, int]:
    profile, rounds, step = opening(market), 0, np.inf
    while step > SETTLED and rounds < MOST_ROUNDS:
        old, fleet = profile, platform_turn(market, profile)
        profile, rounds = Profile((fleet,), agency_turn(market, fleet)), rounds + 1
        moves = (
            flat(fleet) - flat(old.fleets[0]),
            profile.transit.frequency_per_hour - old.transit.frequency_per_hour,
            profile.transit.fare_per_mile - old.transit.fare_per_mile,
        )
        step = max(np.linalg.norm(move) for move in moves)
    return profile, rounds


def report(label: str, state: State, seconds: float, rounds: int) -> None:
    outcome, found = state.describe().outcome, find_deviations(state.market, state.profile, [0])
    print(
        f"{label:10} {seconds:6.2f} CPU s, {rounds} rounds; "
        f"profit {outcome.profit_per_hour:,.0f} (could gain {found.platform_gain:.4%}), "
        f"ridership {outcome.ridership_per_hour:,.1f} (could gain {found.agency_gain:.4%})"
    )


def main() -> None:
    city, parameters = san_francisco({"platform.vehicle_cost_per_hour": 30})
    solution, market = solve(city, parameters), Market(city, parameters)  # also compiles

    def time_solves() -> list[float]:
        seconds = []
        for _ in range(3):
            start = time.process_time()
            solve(city, parameters)
            seconds.append(time.process_time() - start)
        return seconds

    before, start = time_solves(), time.process_time()
    with threadpool_limits(1):
        profile, rounds = published_method(market)
    theirs = time.process_time() - start
    ours = float(np.median(before + time_solves()))
    report("Fairfleet", State.of(solution), ours, solution.solver.rounds)
    report("the paper", State(market, profile), theirs, rounds)
    print(f"{theirs / ours:.0f} times faster")


if __name__ == "__main__":
    main()
