"""How much an equilibrium jitters as the vehicle cost rises by a dollar at a time.

Third differences remove a smooth trend. Half of the largest is about the largest hop.
"""

import numpy as np

from benchmarks.cases import PUBLISHED, san_francisco
from equilibrium import solve

COARSE = {"city": "san_francisco_coarse"}
CASES = {
    "default": {},
    "published": PUBLISHED,
    "22 stations": COARSE,
    "22 stations, published": {**COARSE, **PUBLISHED},
}
COSTS = range(10, 31)


def figures(changes: dict[str, object]) -> list[float]:
    solution = solve(*san_francisco(changes)).require_convergence()
    outcome = solution.outcome
    frequencies = solution.strategy.frequency_per_hour.values()
    return [outcome.ridership_per_hour, outcome.profit_per_hour, *frequencies]


def main() -> None:
    print(f"{'largest hop':24} {'ridership':>9} {'profit':>9} {'frequency':>9}")
    for label, changes in CASES.items():
        curves = [figures({**changes, "platform.vehicle_cost_per_hour": cost}) for cost in COSTS]
        hops = np.abs(np.diff(np.log(curves), 3, axis=0)).max(axis=0) / 2
        print(f"{label:24} {hops[0]:9.3%} {hops[1]:9.3%} {hops[2:].max():9.3%}", flush=True)


if __name__ == "__main__":
    main()
