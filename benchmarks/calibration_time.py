"""The wall time of calibrating San Francisco on two cores, beside that of one equilibrium."""

import time

from calibration.city_folder.bundled import scenarios_folder
from sim import Workers, calibrate_study, load_scenario
from sim.studies.calibrating.study import as_observed
from sim.studies.solving import solving


def main() -> None:
    study = load_scenario(scenarios_folder() / "calibrate.yaml")
    assert study.scenario.calibration
    solve = solving(as_observed(study, study.scenario.calibration))
    one = min(solve().cpu_s for _ in range(3))
    start = time.perf_counter()
    with Workers(jobs=2) as workers:
        results = calibrate_study(study, workers=workers)
    seconds = time.perf_counter() - start
    print(f"{results.rounds} rounds and {results.solves} equilibria in {seconds:.0f} s")
    print(f"that is {seconds / one:.0f} times one equilibrium")


if __name__ == "__main__":
    main()
