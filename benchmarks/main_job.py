"""Wall time and memory of the main job on one worker and on two, and the time of `--help`."""

import contextlib
import subprocess
import sys
import tempfile
import time

import psutil

from calibration.city_folder.bundled import scenarios_folder


def measure(*arguments: str) -> tuple[float, float]:
    """Give the seconds that `python -m sim.run` takes, and the peak megabytes of its processes."""
    command = [sys.executable, "-m", "sim.run", *arguments]
    start, peak = time.perf_counter(), 0
    job = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while job.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (job, *job.children(recursive=True))))
        with contextlib.suppress(psutil.TimeoutExpired):
            job.wait(0.25)
    if job.returncode:
        raise SystemExit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, peak / 1e6


def study(*options: str) -> None:
    seconds = {}
    for jobs in (2, 1):
        with tempfile.TemporaryDirectory() as out:
            scenario = str(scenarios_folder() / "subsidy.yaml")
            seconds[jobs], megabytes = measure(scenario, *options, f"--out={out}", f"--jobs={jobs}")
        print(f"  --jobs {jobs}: {seconds[jobs]:.0f} s, {megabytes:,.0f} MB")
    print(f"  two workers are {seconds[1] / seconds[2]:.2f} times as fast")


def main() -> None:
    print(f"--help: {min(measure('--help')[0] for _ in range(5)):.2f} s")
    print("the main job")
    study()
    print("a long study: the main job with 15 replications")
    study("--set=simulation.replications=15")


if __name__ == "__main__":
    main()
