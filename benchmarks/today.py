"""What working back from today costs and gives, on a scenario with a `today` section.

python -m benchmarks.today SCENARIO...
"""

import sys
import time

import numpy as np

from equilibrium import solve
from sim import load_scenario
from sim.studies.today import fit_notes
from sim.world.run import Run, simulate

_FEE_SHARE = 2 / 14


def measure(file: str) -> None:
    study = load_scenario(file)
    today = study.scenario.today
    assert today
    started = time.process_time()
    study.scenario.fitted(study.city)
    fitting = time.process_time() - started
    solution = solve(study.city, study.scenario).require_convergence()
    fee = study.changed({"policy.fee_per_ride": _FEE_SHARE * today.mean_fare}).scenario
    rides = solve(study.city, fee).require_convergence().outcome.av_rides_per_hour
    asked = (Run("frictions", n, only="av", every_platform=True) for n in range(3))
    totals = [simulate(solution, study.scenario.simulation, run).totals for run in asked]
    wait = np.mean([each.wait_min.sum() / each.rides.sum() for each in totals])
    print(
        f"{study.city.name}: fitted in {fitting:.1f} CPU s; "
        f"elasticity {solution.responses.ride_fare:.2f}; a fee of a seventh of the fare changes "
        f"rides by {rides / solution.outcome.av_rides_per_hour - 1:+.1%}; a realistic fleet's "
        f"wait is off by {wait / today.mean_wait_min - 1:+.0%}",
        *(note.text for note in fit_notes(study)),
        sep="\n  ",
        flush=True,
    )


if __name__ == "__main__":
    for scenario in sys.argv[1:]:
        measure(scenario)
