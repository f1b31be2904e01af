"""What a second platform costs, in the solver and in the simulator, side by side with one.

python -m benchmarks.rivals
"""

import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from scipy.optimize import brentq
from threadpoolctl import threadpool_limits

from equilibrium import Solution, Strategy, evaluate, solve
from sim import Study, load_scenario
from sim.world.run import Run, simulate
from sim.world.worlds import WorldName

SCENARIO = Path(__file__).parents[1] / "scenarios" / "subsidy.yaml"
RIVAL = {"rivals": {"second": {}}, "travellers.platform_scale": 0.35}
REPEATS = 7


def solve_seconds(study: Study) -> float:
    start = time.process_time()
    solve(study.city, study.scenario).require_convergence()
    return time.process_time() - start


def traveller_seconds(study: Study, solution: Solution, world: WorldName) -> float:
    run = simulate(solution, study.scenario.simulation, Run(world, 0))
    return run.cpu_s / run.travellers


def split(alone: Solution, rivals: Study) -> Solution:
    """Give each platform half the idle fleet, at the base fare that keeps the number of rides."""
    strategy = alone.strategy
    half = {zone: idle / 2 for zone, idle in strategy.idle_vehicles.items()}

    def at(base_fare: float) -> Solution:
        plan = {"base_fare": base_fare, "fare_per_mile": strategy.fare_per_mile}
        plan["idle_vehicles"] = half
        both = Strategy.model_validate(dict(strategy) | plan | {"rivals": {"second": plan}})
        return evaluate(rivals.city, rivals.scenario, both)

    rides = alone.outcome.av_rides_per_hour
    return at(brentq(lambda fare: at(fare).outcome.av_rides_per_hour - rides, 0, 100, xtol=1e-4))


def compare(one: Callable[[], float], others: dict[str, Callable[[], float]]) -> None:
    """Time them in turn, and print each one's median ratio to `one`, with its range."""
    # The first round loads the compiled code.
    _, *rounds = ([each() for each in (one, *others.values())] for _ in range(1 + REPEATS))
    for number, name in enumerate(others, start=1):
        ratios = sorted(each[number] / each[0] for each in rounds)
        spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
        print(f"{name}: {statistics.median(ratios):.2f}× one platform's ({spread})", flush=True)


def main() -> None:
    one = load_scenario(SCENARIO)
    two = one.changed(RIVAL)
    compare(partial(solve_seconds, one), {"two platforms' solve": partial(solve_seconds, two)})
    alone, competing = (solve(each.city, each.scenario) for each in (one, two))
    cases = {"with the same rides": split(alone, two), "at their own equilibrium": competing}
    for name, each in cases.items():
        rides = each.outcome.av_rides_per_hour / alone.outcome.av_rides_per_hour
        print(f"two platforms {name}: {rides:.2f}× the rides")
    for world in one.scenario.simulation.worlds:
        timed: dict[str, Callable[[], float]] = {
            f"a traveller in {world}, {name}": partial(traveller_seconds, two, each, world)
            for name, each in cases.items()
        }
        compare(partial(traveller_seconds, one, alone, world), timed)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
