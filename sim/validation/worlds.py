"""All the checks of one world, and a summary of what happened in it."""

import numpy as np

from equilibrium.display import Finding
from sim.validation import stability, warmup
from sim.validation.checks import KINDS
from sim.validation.evidence import Evidence
from sim.validation.verdicts import CITY, Check, Interval, judge_all
from sim.world.records import COUNTS


class WorldSummary(Finding):
    """Counts are over the measured windows of all replications together."""

    drops: str
    """The assumptions given up since the world before."""
    travellers: int
    never_served: int
    """Travellers still on their way when the run was cut off."""
    rides: int
    cancelled_rides: int
    riders_left_behind: int
    """Transit riders who met a full vehicle at least once."""
    unstable: bool
    unstable_zones: list[str]
    """Where requests for robotaxis pile up."""
    overfull_zones: list[str]
    """Where riders pile up behind full transit vehicles."""
    trace_minutes: list[float]
    """The end of each batch; the warm-up ends at zero."""
    traces: dict[str, list[list[float]]]
    """By count, the city's mean count (replication, batch)."""
    wait_drift: Interval = Interval()
    """The share by which robotaxi waits rose from the window's first half to its second."""
    drifting: bool = False
    """Waits or the vehicles at work had not settled, so the checks give no verdict."""
    extra_warmup_hours: float = 0.0
    """Discarded on top of the scenario's warm-up."""


def summarise(evidence: Evidence, drops: str, planned_warmup_hours: float) -> WorldSummary:
    runaway = np.any([stability.runaway_zones(run) for run in evidence.runs], axis=0)
    overfull = np.any([stability.overfull_zones(run) for run in evidence.runs], axis=0)
    zones, totals = evidence.solution.city.zones, evidence.totals
    batch_means = np.array([run.batch_means.sum(axis=2) for run in evidence.runs]).round(2)
    settings = evidence.runs[0].settings
    discarded = settings.warmup_hours + (settings.hours - evidence.hours)
    return WorldSummary(
        drops=drops,
        wait_drift=warmup.wait_drift(evidence.runs),
        drifting=warmup.is_drifting(evidence.runs),
        extra_warmup_hours=discarded - planned_warmup_hours,
        travellers=totals.started.sum(),
        never_served=totals.started.sum() - totals.trips.sum(),
        rides=totals.rides.sum(),
        cancelled_rides=totals.cancelled.sum(),
        riders_left_behind=totals.left_behind.sum(),
        unstable=runaway.any() or overfull.any(),
        unstable_zones=[zones[z] for z in np.flatnonzero(runaway)],
        overfull_zones=[zones[z] for z in np.flatnonzero(overfull)],
        trace_minutes=evidence.runs[0].batch_ends_min.round(3).tolist(),
        traces={name: batch_means[:, :, n].tolist() for n, name in enumerate(COUNTS)},
    )


def check_world(evidence: Evidence, tolerance: float) -> list[Check]:
    comparisons = (each for kind in KINDS for each in kind(evidence))
    return if_settled(judge_all(comparisons, evidence.world, tolerance), evidence)


def if_settled(checks: list[Check], *behind: Evidence) -> list[Check]:
    """Withhold the verdicts unless all the runs `behind` them have reached a steady state."""
    if any(stability.is_unstable(run) for each in behind for run in each.runs):
        return [_without_steady_state(check) for check in checks]
    if any(warmup.is_drifting(each.runs) for each in behind):
        return [c if "steady_state" in c.check else c.withheld(warmup.NOTE) for c in checks]
    return checks


def _without_steady_state(check: Check) -> Check:
    """Withhold means that would only say how long the run was."""
    if check.check != "steady_state":
        blank = check.model_copy(update=dict.fromkeys(("measured", "low", "high")))
        return blank.withheld("The run is unstable, so it has no steady-state mean.")
    if check.scope == CITY:
        note = "Unstable: a queue keeps growing."
        return check.model_copy(update={"verdict": "fails", "note": note})
    return check
