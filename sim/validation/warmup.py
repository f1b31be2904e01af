"""Whether a run has settled, and how much of the window still belongs to the warm-up."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from equilibrium.arrays import Floats
from sim.validation.evidence import mean_of
from sim.validation.verdicts import Interval
from sim.world.records import WINDOW_BATCHES
from sim.world.run import Measurements

NOTE = "The run was still drifting, so this is no steady state. Lengthen the warm-up."
_LATEST = WINDOW_BATCHES // 2
_Series = Callable[[Measurements], Floats]


def _waits(run: Measurements) -> Floats:
    """Give the minutes waited and the rides, (2, batch)."""
    return np.array([run.batch_totals.wait_min.sum(axis=1), run.batch_totals.rides.sum(axis=1)])


def _vehicles_at_work(run: Measurements) -> Floats:
    whole = replace(run, first_batch=0)
    count = np.sum([whole.trace(each) for each in ("pickup", "occupied")], axis=(0, 2))
    return np.array([count, np.ones_like(count)])


def wait_drift(runs: Sequence[Measurements]) -> Interval:
    """Give the share by which robotaxi waits rise from the window's first half to its second."""
    return _drift(runs, _waits)


def _drift(runs: Sequence[Measurements], series: _Series) -> Interval:
    """Count the runs of one replication as one, since they share their random numbers."""
    rises: dict[int, list[float]] = {}
    for run in runs:
        halves = np.array_split(series(run)[:, run.first_batch :], 2, axis=1)
        first, second = mean_of(*np.transpose([half.sum(axis=1) for half in halves]))
        if first > 0 and second > 0:
            rises.setdefault(run.run.replication, []).append(np.log(second / first))
    return Interval.of([np.expm1(np.mean(each)) for each in rises.values()])


def _drifting(runs: Sequence[Measurements]) -> list[_Series]:
    """Ask for an interval well clear of zero, since a study makes a dozen such tests."""
    if not runs or not runs[0].settings.demand.is_as_planned:
        return []
    # The matching experiment measures waits alone.
    watched = [_waits] if runs[0].run.only else [_waits, _vehicles_at_work]
    drifts, tolerance = {each: _drift(runs, each) for each in watched}, runs[0].settings.tolerance
    return [
        each
        for each, drift in drifts.items()
        if abs(drift.mean or 0) > max(tolerance / 2, tolerance / 4 + drift.half_width)
    ]


def is_drifting(runs: Sequence[Measurements]) -> bool:
    """Say whether waits or the vehicles at work clearly drift. Planned surges do not count."""
    return bool(_drifting(runs))


def mser(series: Floats) -> int:
    """Give the truncation with the least marginal standard error (White, 1997), up to half."""
    errors = [np.nanvar(series[d:]) / len(series[d:]) for d in range(len(series) // 2 + 1)]
    return int(np.argmin(errors))


def warmup_batches(runs: Sequence[Measurements]) -> int:
    """Give how many of the window's batches to leave out so that it settles, or else none."""
    totals = [np.sum([series(run) for run in runs], axis=0) for series in _drifting(runs)]
    if not totals or not all(count[_LATEST:].any() for _, count in totals):
        return 0
    first = max(mser(mean_of(total, count)) for total, count in totals)
    # A best cut at the limit means that the run is too short to show where the transient ends.
    return first if first < _LATEST and not is_drifting(truncated(runs, first)) else 0


def truncated(runs: Sequence[Measurements], first_batch: int) -> list[Measurements]:
    return [replace(run, first_batch=first_batch) for run in runs]
