"""What working back from today costs and gives, on a scenario with a `today` section.

python -m benchmarks.today SCENARIO...
"""

import sys
import time

import numpy as np

from equilibrium import solve
from sim import Workers, calibrate_study, load_scenario
from sim.world.run import Run, simulate

_FEE_SHARE = 2 / 14


def measure(file: str) -> None:
    study = load_scenario(file)
    today = study.scenario.today
    assert today
    solve(study.city, study.scenario.replaced({"solver.max_rounds": 1}))  # compiles
    started = time.process_time()
    found = calibrate_study(study, workers=Workers(jobs=1))
    fitting, market = time.process_time() - started, found.applied_to(study)
    started = time.process_time()
    solution = solve(market.city, market.scenario).require_convergence()
    solving = time.process_time() - started
    fee = market.scenario.replaced({"policy.fee_per_ride": _FEE_SHARE * today.mean_fare})
    rides = solve(market.city, fee).require_convergence().outcome.av_rides_per_hour
    asked = (Run("frictions", n, only="av", every_platform=True) for n in range(3))
    totals = [simulate(solution, market.scenario.simulation, run).totals for run in asked]
    wait = np.mean([each.wait_min.sum() / each.rides.sum() for each in totals])
    worst = max(abs(each.error) for each in found.targets.values() if each.weight)
    print(
        f"{study.city.name}: {fitting / solving:.0f} solves' CPU time; largest miss {worst:.1%}; "
        f"elasticity {solution.responses.ride_fare:.2f}; a fee of a seventh of the fare changes "
        f"rides by {rides / solution.outcome.av_rides_per_hour - 1:+.1%}; a realistic fleet's "
        f"wait is off by {wait / today.mean_wait_min - 1:+.0%}",
        *found.warnings,
        sep="\n  ",
        flush=True,
    )


if __name__ == "__main__":
    for scenario in sys.argv[1:]:
        measure(scenario)
