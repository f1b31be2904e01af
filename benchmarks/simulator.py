"""The cost of a traveller in two worlds, in bare SimPy timeouts, and its growth."""

import statistics
import time
import tracemalloc

import simpy
from simpy.events import ProcessGenerator

from benchmarks.cases import san_francisco
from equilibrium import Solution, solve
from sim.world.run import Run, simulate
from sim.world.settings import Simulation
from sim.world.worlds import WorldName

PROCESSES, TIMEOUTS_EACH, REPEATS = 2000, 500, 9


def timeout_seconds() -> float:
    env = simpy.Environment()

    def tick(period: float) -> ProcessGenerator:
        for _ in range(TIMEOUTS_EACH):
            yield env.timeout(period)

    for number in range(PROCESSES):
        env.process(tick(1 + number / PROCESSES))
    start = time.process_time()
    env.run()
    return (time.process_time() - start) / (PROCESSES * TIMEOUTS_EACH)


def traveller_seconds(solution: Solution, scale: float, world: WorldName = "nearest") -> float:
    run = simulate(solution, Simulation(), Run(world, 0, supply=scale, demand=scale))
    return run.cpu_s / run.travellers


def peak_megabytes(solution: Solution, hours: float) -> float:
    tracemalloc.start()
    simulate(solution, Simulation(hours=hours), Run("nearest", 0))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    solution = solve(*san_francisco())
    for world in ("frictions", "nearest"):
        traveller_seconds(solution, 0.01, world)  # loads the compiled code
        pairs = [(traveller_seconds(solution, 1, world), timeout_seconds()) for _ in range(REPEATS)]
        traveller = statistics.median(each for each, _ in pairs)
        ratios = sorted(a / b for a, b in pairs)
        spread = f"{ratios[0]:.1f} to {ratios[-1]:.1f}"
        print(f"one traveller in {world}: {statistics.median(ratios):.1f} timeouts ({spread})")
        print(f"travellers a CPU second: {1 / traveller:,.0f}")
    print(f"cost of one at ten times the size: {traveller_seconds(solution, 10) / traveller:.2f}×")
    short, long = peak_megabytes(solution, 2), peak_megabytes(solution, 16)
    print(f"peak memory: {short:.1f} MB for 2 hours, {long:.1f} MB for 16 ({long / short:.2f}×)")


if __name__ == "__main__":
    main()
