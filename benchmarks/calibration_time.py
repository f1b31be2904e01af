"""The cost of calibrating San Francisco, in CPU seconds and as a multiple of one equilibrium.

The wall time on two cores is worked out from the CPU time of each batch of solves, so that other
work on the machine does not count.
"""

import math
import time

from calibration.bundled import scenarios_folder
from sim.studies.calibrate import as_observed, calibrate_study
from sim.studies.loading import load_scenario
from sim.studies.solving import solving
from sim.studies.workers import Workers


def main() -> None:
    study = load_scenario(scenarios_folder() / "calibrate.yaml")
    assert study.scenario.calibration
    solve = solving(as_observed(study, study.scenario.calibration))
    one = min(solve().cpu_s for _ in range(3))
    batches: list[tuple[int, list[float]]] = []

    def note(_stage: str, done: int, total: int) -> None:
        if done == 0:
            batches.append((total, []))
        batches[-1][1].append(time.process_time())

    start = time.process_time()
    results = calibrate_study(study, workers=Workers(jobs=1, progress=note))
    cpu_s = time.process_time() - start
    saved = sum((at[-1] - at[0]) * (1 - math.ceil(size / 2) / size) for size, at in batches)
    print(f"{results.rounds} rounds, {results.solves} solves, mean error {results.mean_error:.1%}")
    print(f"{cpu_s:.0f} CPU seconds: {cpu_s / one:.0f} times one equilibrium ({one:.2f} s)")
    print(f"about {cpu_s - saved:.0f} seconds on two cores")
    for key, each in results.values.items():
        print(f"{key}: {each.value:.4g}")


if __name__ == "__main__":
    main()
