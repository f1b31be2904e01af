"""All the checks of one world, and a summary of what happened in it."""

from itertools import chain

import numpy as np

from sim.validation import fleet_checks, stability, traveller_checks
from sim.validation.evidence import Evidence
from sim.validation.verdicts import CITY, Check, Finding
from sim.world.gauges import GAUGES

_KINDS_OF_CHECK = (
    fleet_checks.waits,
    fleet_checks.fleet_equation,
    fleet_checks.littles_law,
    traveller_checks.transit_trips,
    traveller_checks.mode_shares,
    traveller_checks.ridership,
    traveller_checks.money,
    traveller_checks.equity,
    stability.drift,
)


class WorldSummary(Finding):
    """Counts are over the measured windows of all replications together."""

    travellers: int
    never_served: int
    """Travellers still on their way when the run was cut off."""
    rides: int
    cancelled_rides: int
    riders_left_behind: int
    """Transit riders who met a full vehicle at least once."""
    unstable: bool
    unstable_zones: list[str]
    trace_minutes: list[float]
    """The end of each spell; the warm-up ends at zero."""
    traces: dict[str, list[list[float]]]
    """By gauge, the city's mean count (replication, spell)."""


def summarise(evidence: Evidence) -> WorldSummary:
    runaway = np.any([stability.runaway_zones(run) for run in evidence.runs], axis=0)
    started = evidence.total(lambda totals: totals.started).sum()
    spells = np.array([run.spells.sum(axis=2) for run in evidence.runs]).round(2)
    return WorldSummary(
        travellers=started,
        never_served=started - evidence.total(lambda totals: totals.trips).sum(),
        rides=evidence.rides.sum(),
        cancelled_rides=evidence.total(lambda totals: totals.cancelled).sum(),
        riders_left_behind=evidence.total(lambda totals: totals.left_behind).sum(),
        unstable=runaway.any(),
        unstable_zones=[evidence.state.market.city.zones[z] for z in np.flatnonzero(runaway)],
        trace_minutes=evidence.runs[0].spell_ends_min.round(3).tolist(),
        traces={name: spells[:, :, n].tolist() for n, name in enumerate(GAUGES)},
    )


def check_world(evidence: Evidence, tolerance: float) -> list[Check]:
    world = evidence.runs[0].run.world
    comparisons = chain.from_iterable(kind(evidence) for kind in _KINDS_OF_CHECK)
    checks = [comparison.judge(world, tolerance) for comparison in comparisons]
    if any(map(stability.is_unstable, evidence.runs)):
        return [_without_steady_state(check) for check in checks]
    return checks


def _without_steady_state(check: Check) -> Check:
    """Withhold means that would only say how long the run was."""
    if check.check != "steady_state":
        blank = dict.fromkeys(("measured", "low", "high"))
        note = "The run is unstable, so it has no steady-state mean."
        return check.model_copy(update={**blank, "verdict": "inconclusive", "note": note})
    if check.scope == CITY:
        note = "Unstable: the queue of requests keeps growing."
        return check.model_copy(update={"verdict": "fails", "note": note})
    return check
