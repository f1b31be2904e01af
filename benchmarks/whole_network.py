"""An equilibrium with 78 free frequencies, against one of the paper's city at the first release.

python -m benchmarks.whole_network SOURCES
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import challengers
from benchmarks.against_release import default_city_cpu_s, released
from calibration import build_city
from equilibrium.solution import Solution, State, solve
from equilibrium.solver import agency
from equilibrium.solver.budget import AgencyProblem
from sim import load_scenario


def gains_from_random_starts(solution: Solution, starts: int) -> list[float]:
    """Give the share of riders gained by climbs that start at random frequencies."""
    state, generator = State.of(solution), np.random.default_rng(1)
    market, plan = state.market, state.profile.transit
    problem, gains = AgencyProblem(market, state.profile.fleets), []
    for _ in range(starts):
        start = market.transit_plan(plan.fare, 15 ** generator.random(len(market.city.groups)))
        found = agency.climb(problem, agency.climb(problem, start, steps=8).plan, steps=8)
        gains.append(found.is_affordable * found.ridership / state.choices.ridership - 1)
    return gains


def main(sources: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, released() as release:
        build_city(Path(__file__).with_suffix(".yaml"), Path(folder) / "city", sources=sources)
        (Path(folder) / "scenario.yaml").write_text("city: city\n")
        study = load_scenario(Path(folder) / "scenario.yaml")
        before, start = default_city_cpu_s(release), time.process_time()
        solution = solve(study.city, study.scenario).require_convergence()
        cpu_s = time.process_time() - start
        unit = (before + default_city_cpu_s(release)) / 2
    print(f"{cpu_s:.0f} CPU s, or {cpu_s / unit:.0f} times the release's {unit:.2f} s")
    print(f"mean walk {solution.outcome.mean_access_walk_mi:.2f} miles")
    print(f"the platform gains {challengers.platform_gain(solution, starts=2, weakest=2):.4%}")
    print("the agency gains", *(f"{gain:.3%}" for gain in gains_from_random_starts(solution, 6)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
