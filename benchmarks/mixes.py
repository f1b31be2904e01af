"""Seeded mixes of all levers and one to six platforms, checked by a search and the simulator.

python -m benchmarks.mixes [FIRST LAST]
"""

import sys
import time
from collections import Counter
from functools import cache

import numpy as np

from benchmarks import challengers
from calibration import load_city
from equilibrium import City, InputError, Parameters, Solution, solve
from sim.validation.evidence import Evidence
from sim.validation.verdicts import CITY
from sim.validation.worlds import check_world
from sim.world.run import Run, simulate
from sim.world.settings import Simulation
from sim.world.worlds import MODEL


@cache
def town() -> City:
    return load_city("small_town")


def mix(seed: int) -> Parameters:
    """Draw a market of the small town, and each lever with a chance of about a quarter."""
    random, zones = np.random.default_rng(seed), town().zones

    def some(chance: float, **keys: object) -> dict[str, object]:
        return {key: value for key, value in keys.items() if random.random() < chance}

    def by_zone(low: float, high: float) -> object:
        return {"underserved": each} if (each := random.uniform(low, high)) * 1e3 % 2 < 1 else each

    def platform() -> dict[str, object]:
        is_human = random.random() < 0.4
        return {
            "human_driven": is_human,
            "vehicle_cost_per_hour": random.uniform(*((2, 8) if is_human else (10, 35))),
            "constant": random.uniform(-2, 4),
            "cost_per_mile": random.choice([0, 0.2]),
            **some(0.15, service_area=random.permutation(zones)[:3].tolist()),
        }

    platforms = [platform() for _ in range(1 + seed % 6)]
    policy = some(
        0.25,
        subsidy=random.uniform(0.5, 3),
        ride_subsidy=random.uniform(0.5, 4),
        feeder_discount=random.uniform(0.5, 3),
        max_wait_min=by_zone(3.5, 8),
        max_fleet=random.uniform(40, 400),
        fee_per_ride=by_zone(0.5, 6),
        fee_per_mile=random.uniform(0.05, 0.5),
        fee_per_empty_mile=random.uniform(0.1, 1),
        fee_per_car_trip=by_zone(0.5, 4),
        fee_share_of_fare=random.uniform(0.02, 0.2),
        fees_to_subsidy=random.uniform(0, 0.5),
        fees_to_transit=random.uniform(0, 0.5),
        fee_paid_by="rider",
        fee_ends="either",
        subsidy_paid_by="public",
        subsidy_zones="all",
        subsidy_above_fare=True,
        applies_to=["robotaxi"],
    )
    if platforms[0]["human_driven"]:
        policy |= some(0.4, min_driver_pay_per_hour=random.uniform(15, 28))
    held = {"fixed": True, "base_fare": 2.5, "frequency_per_hour": {"high": 8, "low": 4}}
    roads = {"reference_miles_per_hour": 30_000, "background_miles_per_hour": 20_000}
    return Parameters(
        travellers={"platform_scale": random.uniform(0.1, 0.6), "outside_car_share": 0.5}
        | some(0.5, ride_scale=0.06)
        | some(0.4, outside_modes={"no_car_share": 0.3, "no_car": {"drive": 20}}),
        platform=platforms[0],
        rivals={f"rival {n}": each for n, each in enumerate(platforms[1:], start=1)},
        drivers={"pay_per_hour": 18, "working": 200, "elasticity": random.choice([0.5, 1.3, 5])},
        transit=held if random.random() < 0.8 else {"budget_per_hour": 1000},
        policy=policy,
        **some(0.5, congestion=roads),
    )


@cache
def solved(seed: int) -> Solution:
    return solve(town(), mix(seed))


def simulated(solution: Solution) -> Evidence:
    settings = Simulation(hours=1.5, warmup_hours=0.75)
    runs = [simulate(solution, settings, Run(MODEL, n)) for n in range(4)]
    return Evidence(solution, runs, runs)


def ending(seed: int) -> tuple[str, str]:
    """Say how a mix ends, and give the details."""
    try:
        solution = solved(seed)
    except InputError as error:
        return "refused", str(error)
    solver = solution.solver
    assert solver
    if not solver.converged:
        return "no answer", solver.message
    gain = challengers.rival_gain(solution) if solution.parameters.rivals else 0.0
    details = f"{len(solver.not_running)} out, and another search gains {gain:.4%}"
    checks = check_world(simulated(solution), 0.05)
    if failed := [c for c in checks if c.verdict == "fails" and c.scope == CITY]:
        return "contradicted", ", ".join(
            f"{c.check} {c.measured:g} {c.predicted:g}" for c in failed
        )
    return "solved" if gain < 1e-3 else "beaten", details


def main(first: int = 0, last: int = 90) -> None:
    ends = Counter[str]()
    for seed in range(first, last):
        started = time.process_time()
        end, details = ending(seed)
        ends[end] += 1
        print(f"{seed}: {end} in {time.process_time() - started:.1f} s; {details}", flush=True)
    print(dict(ends))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
