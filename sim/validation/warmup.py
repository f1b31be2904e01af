"""Whether waits have settled, and how much of the window still belongs to the warm-up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from equilibrium.arrays import Floats
from sim.validation.evidence import mean_of
from sim.validation.verdicts import Interval
from sim.world.records import WINDOW_BATCHES
from sim.world.run import Measurements

NOTE = "Waits were still drifting, so this is no steady state. Lengthen the warm-up."
_LATEST = WINDOW_BATCHES // 2


def wait_drift(runs: Sequence[Measurements]) -> Interval:
    """Give the share by which robotaxi waits rise from the window's first half to its second.

    Runs of one replication share their random numbers, so they count as one.
    """
    rises: dict[int, list[float]] = {}
    for run in runs:
        waited, rides = (
            np.array([half.sum() for half in np.array_split(each[run.first_batch :], 2)])
            for each in (run.batch_totals.wait_min, run.batch_totals.rides)
        )
        first, second = mean_of(waited, rides)
        if first > 0 and second > 0:
            rises.setdefault(run.run.replication, []).append(np.log(second / first))
    return Interval.of([np.expm1(np.mean(each)) for each in rises.values()])


def is_drifting(runs: Sequence[Measurements]) -> bool:
    """Say whether waits clearly drift, by over half the tolerance. Planned surges do not count."""
    if not runs or not runs[0].settings.demand.is_as_planned:
        return False
    drift = wait_drift(runs)
    return bool(drift.sign) and abs(drift.mean or 0) > runs[0].settings.tolerance / 2


def mser(series: Floats) -> int:
    """Give the truncation with the least marginal standard error (White, 1997), up to half."""
    errors = [np.nanvar(series[d:]) / len(series[d:]) for d in range(len(series) // 2 + 1)]
    return int(np.argmin(errors))


def warmup_batches(runs: Sequence[Measurements]) -> int:
    """Give how many of the window's batches to leave out so that waits settle, or else none."""
    if not is_drifting(runs):
        return 0
    waited = np.sum([run.batch_totals.wait_min for run in runs], axis=(0, 2))
    rides = np.sum([run.batch_totals.rides for run in runs], axis=(0, 2))
    if not rides[_LATEST:].any():
        return 0
    first = mser(mean_of(waited, rides))
    # A best cut at the limit means that the run is too short to show where the transient ends.
    return first if first < _LATEST and not is_drifting(truncated(runs, first)) else 0


def truncated(runs: Sequence[Measurements], first_batch: int) -> list[Measurements]:
    return [replace(run, first_batch=first_batch) for run in runs]
