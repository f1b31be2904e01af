"""Whole jobs and single travellers, side by side with the last release.

python -m benchmarks.against_release [town] [city] [main] [solve] [travellers] [correct]

Each side runs its own scenarios into fresh folders, with its Python and Numba code compiled.
"""

import compileall
import contextlib
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from sim.tasks.fingerprint import PACKAGES

RELEASE = "e0d50f2"
HERE = Path(__file__).parents[1]
TOWN, MAIN = ("solve", "scenarios/small_town.yaml"), ("run", "scenarios/subsidy.yaml")
CITY = ("solve", "scenarios/san_francisco_robotaxis.yaml", "--jobs=1")
_BRIEF = ("hours=0.1", "warmup_hours=0.1", "transit_hours=0", "replications=2")
_SOLVE = """
import time, timeit
from benchmarks.cases import san_francisco
from equilibrium import solve
inputs = san_francisco()
print(min(timeit.repeat(lambda: solve(*inputs), timer=time.process_time, repeat=5, number=1)))
"""


class Job(NamedTuple):
    """What one command took, and how precise its answer is."""

    seconds: float
    cpu_s: float
    megabytes: float
    """The peak of the sum over its processes."""
    widths: dict[tuple[str, str], float]
    """Of each simulated effect's interval, by world and figure."""


def measure(root: Path, *arguments: str) -> Job:
    """Run a command. Its CPU time includes its workers'."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-c", "from sim.cli import main; main()", *arguments]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        start, before, peak = time.perf_counter(), _children_cpu_s(), 0
        job = psutil.Popen([*command, f"--out={out}"], cwd=root, env=_seeing(root), **quiet)
        while job.returncode is None:
            with contextlib.suppress(psutil.Error):
                family = (job, *job.children(recursive=True))
                peak = max(peak, sum(each.memory_info().rss for each in family))
                job.wait(timeout=0.25)
        seconds = time.perf_counter() - start
        if job.returncode:
            raise SystemExit(f"failed in {root}: {' '.join(arguments)}")
        results = Path(out, "results.json")  # `correct` writes none
        effects = json.loads(results.read_bytes())["effects"] if results.exists() else []
    widths = {
        (each["basis"], each["figure"]): each["high"] - each["low"]
        for each in effects
        if each["low"] is not None
    }
    return Job(seconds, _children_cpu_s() - before, peak / 1e6, widths)


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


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


def warm(root: Path, job: tuple[str, ...]) -> None:
    """Run a short form of a job, so that neither side is charged for compiling."""
    for package in PACKAGES:
        compileall.compile_dir(root / package, quiet=1)
    brief = (*_BRIEF, "experiment.enabled=false") if job[0] == "run" else ()
    measure(root, *job, *(f"--set=simulation.{each}" for each in brief))


def side_by_side(release: Path, job: tuple[str, ...], *, pairs: int) -> None:
    """Run a job on each side in turn, changing which goes first, and print the ratios."""
    runs: dict[Path, list[Job]] = {release: [], HERE: []}
    for root in runs:
        warm(root, job)
    print(" ".join(job))
    for pair in range(pairs):
        for root in list(runs)[:: -1 if pair % 2 else 1]:
            runs[root].append(took := measure(root, *job))
            figures = f"{took.seconds:.1f} s, {took.cpu_s:.1f} CPU s, {took.megabytes:,.0f} MB"
            print(f"  {'now' if root == HERE else RELEASE}: {figures}", flush=True)
    both = list(zip(*runs.values(), strict=True))
    for name, ratios in (
        ("time", sorted(new.seconds / old.seconds for old, new in both)),
        ("CPU time", sorted(new.cpu_s / old.cpu_s for old, new in both)),
    ):
        spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
        print(f"  {name}: {statistics.median(ratios):.2f} of the release's ({spread})")
    old, new = both[0]
    if wider := [new.widths[key] / w for key, w in old.widths.items() if w and key in new.widths]:
        print(f"  the {len(wider)} effects' intervals: at most {max(wider):.3f} times as wide")


def main() -> None:
    wanted = sys.argv[1:] or ["town", "city", "main", "solve", "travellers", "correct"]
    with released() as release:
        roots = {RELEASE: release, "now": HERE}
        if "town" in wanted:
            side_by_side(release, TOWN, pairs=5)
        if "city" in wanted:
            side_by_side(release, CITY, pairs=1)
        if "main" in wanted:
            side_by_side(release, MAIN, pairs=2)
        for name, root in [*roots.items()] * 2 if "solve" in wanted else ():
            print(f"one equilibrium, {name}: {default_city_cpu_s(root):.3f} CPU s", flush=True)
        for name, root in roots.items() if "travellers" in wanted else ():
            print(name, flush=True)
            command = [sys.executable, "-m", "benchmarks.simulator"]
            subprocess.run(command, cwd=root, env=_seeing(root), check=True)
        if "correct" in wanted:
            for root in roots.values():
                warm(root, MAIN)
            old, new = (measure(root, "correct", MAIN[1]).cpu_s for root in roots.values())
            print(f"correct: {new:.0f} CPU s against {old:.0f}, or {new / old:.2f} of the time")


if __name__ == "__main__":
    main()
