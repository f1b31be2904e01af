"""Whether a run could ever reach a steady state."""

import numpy as np

from equilibrium.arrays import Bools, Floats
from equilibrium.model.modes import BY_TRANSIT
from sim.world.run import Measurements

_LEAST_BACKLOG = 15
_CITY_BACKLOG_SHARE, _ZONE_BACKLOG_SHARE = 0.02, 0.1
_ZONE_BACKLOG_HOURS = 1 / 3
"""One zone's queue comes and goes with repositioning, so it must also be this long to count."""
_LEFT_BEHIND_SHARE = 0.02


def runaway_zones(run: Measurements) -> Bools:
    """Mark the zones whose queue of requests grew through the window, or all if the city's did."""
    if len(run.platform_totals) > 1:
        return np.asarray(np.any([runaway_zones(each) for each in run.platforms], axis=0))
    queued = run.trace("queued")
    requests = run.totals.rides + run.totals.cancelled
    a_batch = requests / run.hours * (run.settings.dispatch.batch_seconds or 0) / 3600
    is_long = queued[-1] > requests / run.hours * _ZONE_BACKLOG_HOURS
    zones: Bools = _grows(queued, _ZONE_BACKLOG_SHARE * requests + a_batch) & is_long
    if _grows(queued.sum(axis=1), (_CITY_BACKLOG_SHARE * requests + a_batch).sum()):
        zones |= queued[-1] > queued[0]
    return zones


def overfull_zones(run: Measurements) -> Bools:
    """Mark the zones where riders left behind by full transit vehicles pile up."""
    crowd = run.trace("left_behind")
    riders = run.totals.trips[BY_TRANSIT].sum()
    piles_up = _grows(crowd.sum(axis=1), _LEFT_BEHIND_SHARE * riders)
    # A long gap between vehicles makes a crowd too, but that one clears.
    never_clears = crowd[len(crowd) // 2 :].min(axis=0) > crowd[0]
    return np.asarray(piles_up & never_clears)


def is_unstable(run: Measurements) -> bool:
    lost_hold = run.run.holds_idle and run.mean("queued").sum() > run.mean("idle").sum()
    return bool(lost_hold or runaway_zones(run).any() or overfull_zones(run).any())


def _grows(queued: Floats, notable: Floats) -> Bools:
    """Tell lasting growth from a passing surge: the last quarter must be much the highest."""
    readings = np.array([part.mean(axis=0) for part in np.array_split(queued, 4)])
    is_large = readings[-1] - readings[0] > np.maximum(notable, _LEAST_BACKLOG)
    return np.asarray(is_large & (readings[-1] > readings[-2]) & (readings[-1] > readings[1]))
