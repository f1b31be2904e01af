"""The spatial law and its plans beside the realistic fleet, on cities that did not shape the law.

python -m benchmarks.spatial_law [SCENARIO ...]
"""

import sys
from dataclasses import dataclass
from pathlib import Path

from equilibrium import Solution, solve
from sim.scenario.loading import load_scenario
from sim.validation.billing import EMPTY, Bills
from sim.validation.evidence import Evidence
from sim.world.run import Run, simulate
from sim.world.settings import Simulation
from sim.world.worlds import REALISTIC

SCENARIOS = Path(__file__).parents[1] / "scenarios"
CASES = ("small_town", "manhattan", "san_francisco_market", "san_francisco_robotaxis")
LEAST_RIDES = 100
"""With fewer, chance alone moves a zone's mean wait by over 4%."""


@dataclass(frozen=True)
class Errors:
    """Simulated over predicted, less one. Zones are set beside the law at the observed fleets."""

    zones: dict[str, float]
    wait: float
    rides: float
    profit: float
    empty_miles: float


def errors(solution: Solution, *, hours: float = 2.0, replications: int = 3) -> Errors:
    settings = Simulation(hours=hours, frictions=solution.parameters.simulation.frictions)
    runs = [simulate(solution, settings, Run(REALISTIC, n)) for n in range(replications)]
    evidence, outcome = Evidence(solution, runs, runs), solution.outcome
    rides, waited = evidence.totals.rides.sum(axis=0), evidence.totals.wait_min.sum(axis=0)
    by_law, bills = evidence.minutes_by_law().sum(axis=0), Bills(evidence)
    driven = sum(bills.miles[kind].mean() for kind in EMPTY)
    assert outcome.mean_av_wait_min
    return Errors(
        zones={
            zone: waited[z] / by_law[z] - 1
            for z, zone in enumerate(solution.city.zones)
            if rides[z] >= LEAST_RIDES
        },
        wait=waited.sum() / rides.sum() / outcome.mean_av_wait_min - 1,
        rides=rides.sum() / (replications * hours) / outcome.av_rides_per_hour - 1,
        profit=bills.profit.mean() / outcome.profit_per_hour - 1,
        empty_miles=driven / sum(outcome.vehicle_miles_per_hour[kind] for kind in EMPTY) - 1,
    )


def main(*files: str) -> None:
    for file in files or (SCENARIOS / f"{name}.yaml" for name in CASES):
        study = load_scenario(file)
        parameters = study.scenario.for_city(study.city)
        solution = solve(study.city, parameters).require_convergence()
        found = errors(solution)
        print(
            f"{Path(file).stem}: {len(found.zones)} of {len(study.city.zones)} zones from "
            f"{min(found.zones.values()):+.1%} to {max(found.zones.values()):+.1%}; "
            f"wait {found.wait:+.1%}, rides {found.rides:+.1%}, profit {found.profit:+.1%} "
            f"of {solution.outcome.profit_per_hour:,.0f}, empty miles {found.empty_miles:+.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
