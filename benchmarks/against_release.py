"""Whole jobs and single travellers, side by side with the first release.

python -m benchmarks.against_release [solve] [travellers] [main] [correct]
"""

import contextlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

RELEASE = "3c0a7d9"
HERE = Path(__file__).parents[1]
_SOLVE = """
import time, timeit
from benchmarks.cases import san_francisco
from equilibrium import solve
inputs = san_francisco()
print(min(timeit.repeat(lambda: solve(*inputs), timer=time.process_time, repeat=5, number=1)))
"""


def measure(root: Path, *arguments: str) -> tuple[float, float, float]:
    """Give a command's seconds, its main process's CPU seconds, and the peak MB of all."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-c", "from sim.cli import main; main()", *arguments]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        start, cpu_s, peak = time.perf_counter(), 0.0, 0
        job = psutil.Popen([*command, f"--out={out}"], cwd=root, env=_seeing(root), **quiet)
        while job.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = (job, *job.children(recursive=True))
                peak = max(peak, sum(each.memory_info().rss for each in family))
                cpu_s = sum(job.cpu_times()[:2])
            time.sleep(0.25)
    if job.returncode:
        raise SystemExit(f"failed in {root}: {' '.join(arguments)}")
    return time.perf_counter() - start, cpu_s, peak / 1e6


def _seeing(root: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(root)}


@contextlib.contextmanager
def released() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=HERE)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def default_city_cpu_s(root: Path) -> float:
    """Give the least of five solves of the paper's San Francisco."""
    command = [sys.executable, "-c", _SOLVE]
    return float(subprocess.check_output(command, cwd=root, env=_seeing(root)))


def main() -> None:
    wanted = sys.argv[1:] or ["solve", "travellers", "main", "correct"]
    with released() as release:
        roots = {RELEASE: release, "now": HERE}
        for root in roots.values():  # so that neither is charged for compiling
            brief = ("simulation.hours=0.1", "simulation.replications=2", "solver.certificate=true")
            measure(
                root, "run", "scenarios/small_town.yaml", "--jobs=1", *(f"--set={k}" for k in brief)
            )
        for name, root in [*roots.items()] * 2 if "solve" in wanted else ():
            print(f"one equilibrium, {name}: {default_city_cpu_s(root):.3f} CPU s", flush=True)
        for name, root in roots.items() if "travellers" in wanted else ():
            print(name, flush=True)
            command = [sys.executable, "-m", "benchmarks.simulator"]
            subprocess.run(command, cwd=root, env=_seeing(root), check=True)
        for name, root in [*roots.items()] * 2 if "main" in wanted else ():
            seconds, _, megabytes = measure(root, "run", "scenarios/subsidy.yaml", "--jobs=2")
            print(f"the main job, {name}: {seconds:.0f} s, {megabytes:,.0f} MB", flush=True)
        if "correct" in wanted:
            job = ("correct", "scenarios/subsidy.yaml", "--jobs=1")
            with ThreadPoolExecutor() as both:
                old, new = both.map(lambda root: measure(root, *job)[1], roots.values())
            print(f"correct: {new:.0f} CPU s against {old:.0f}, or {new / old:.2f} of the time")


if __name__ == "__main__":
    main()
