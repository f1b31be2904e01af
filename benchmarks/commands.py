"""Each command and each step of the Python API on some scenarios, as multiples of `check`.

python -m benchmarks.commands SCENARIO [SCENARIO ...]

Each scenario needs `today` and a policy. Each command uses one process.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import fairfleet

_Value = TypeVar("_Value")


def command_cpu_s(*arguments: object) -> float:
    before = sum(os.times()[2:4])
    command = [sys.executable, "-c", "from sim.cli import main; main()", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    return sum(os.times()[2:4]) - before


def commands(scenario: str, out: Path) -> Iterator[tuple[str, float]]:
    yield "check", command_cpu_s("check", scenario)
    for name in ("calibrate", "solve", "explore", "run"):
        yield name, command_cpu_s(name, scenario, "--jobs=1", "--out", out / name)
    yield "report", command_cpu_s("report", out / "run")
    yield "compare", command_cpu_s("compare", out / "solve", out / "run", "--out", out / "both")


def api(scenario: str, out: Path) -> dict[str, float]:
    took = {}

    def timed(function: Callable[..., _Value], *arguments: object, **options: object) -> _Value:
        started = time.process_time()
        value = function(*arguments, **options)
        took[f"{function.__name__}()"] = time.process_time() - started
        return value

    study = timed(fairfleet.load_scenario, scenario)
    solution = timed(fairfleet.solve, study.city, study.scenario)
    timed(fairfleet.evaluate, study.city, study.scenario, solution.strategy)
    timed(fairfleet.certify, solution)
    results = timed(fairfleet.solve_study, study, workers=fairfleet.Workers(jobs=1))
    timed(fairfleet.save_results, results, study, out / "saved")
    timed(fairfleet.load_results, out / "saved")
    timed(fairfleet.figures, results)
    return took


def main() -> None:
    for scenario in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            took = dict(commands(scenario, Path(folder))) | api(scenario, Path(folder))
        print(scenario)
        for name, seconds in took.items():
            print(f"  {name:16}{seconds:7.1f} CPU s{seconds / took['check']:7.1f}×", flush=True)


if __name__ == "__main__":
    main()
