"""Where the matching law breaks down as idle vehicles run out."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from equilibrium.arrays import Bools, Floats
from equilibrium.solution import State
from sim.results.stress import Reading, ZoneEdge
from sim.validation.design import Design, Findings
from sim.validation.evidence import mean_of
from sim.validation.stability import is_unstable
from sim.validation.verdicts import Interval
from sim.world.records import WINDOW_BATCHES
from sim.world.run import Measurements, Run, simulate

_BROKEN = 1.25
"""The law has broken down where waits are clearly longer than it says, by this factor."""
_NEAR = 2.0


def collapse_point(state: State, rides_per_hour: Floats) -> Floats:
    """Give the idle fleet (zone,) below which a vehicle saved is more than lost in pickups."""
    elasticity = state.usage.operator.settings.matching.elasticity
    pickups_with_one_idle = rides_per_hour * state.usage.operator.wait_with_one_idle / 60
    return np.asarray((elasticity * pickups_with_one_idle) ** (1 / (1 + elasticity)))


def starving_runs(
    levels: Sequence[float], main: Design, findings: Findings, measured: State
) -> list[Callable[[], Measurements]]:
    """Size a fleet to leave each of `levels` times the planned idle vehicles, if the law holds."""
    world, planned = main.settings.law_world, State.of(main.solution)
    # Riders go by the advertised waits, or demand would give way.
    settings = main.settings.steady().model_copy(update={"choice": "advertised"})
    traces, rides = findings.worlds[world].traces, planned.usage.rides
    busy = float(np.mean(np.add(traces["occupied"], traces["repositioning"])[:, -WINDOW_BATCHES:]))
    delay_min = settings.frictions_in(world, planned.usage.operator.settings).delay_min
    busy -= delay_min * planned.choices.rides.sum() / 60
    runs = list[Run]()
    for level in sorted(set(levels), reverse=True):
        idle = level * planned.usage.plan.idle_vehicles
        wait = measured.usage.operator.wait_min(np.maximum(idle, collapse_point(measured, rides)))
        pickup = rides * np.where(rides > 0, wait, 0) / 60
        fleet = max(round(float((idle + pickup).sum() + busy)), 1)
        run = partial(Run, world, supply=level, fleet=fleet, only="av", rules=main.rules)
        runs += map(run, range(settings.replications))
    return [partial(simulate, main.solution, settings, run) for run in runs]


def find_edges(
    measured: State, runs: Sequence[Measurements], refitted: dict[str, float]
) -> dict[str, ZoneEdge]:
    """Read runs zone by zone. They come in order of supply, the highest first."""
    plan, zones = measured.usage.plan, measured.market.city.zones
    levels = [
        _readings(measured, level, list(same))
        for level, same in groupby(runs, key=lambda each: each.run.supply)
    ]
    edges = {}
    for z in np.flatnonzero(plan.has_vehicles):
        readings = [level[z] for level in levels]
        edge = _edge(readings)
        has_collapsed = any(each.unstable and each.idle_level >= 1 for each in readings)
        edges[zones[z]] = ZoneEdge(
            readings=readings,
            edge_idle_vehicles=edge,
            planned_idle_vehicles=plan.idle_vehicles[z],
            near_edge=has_collapsed or plan.idle_vehicles[z] < _NEAR * (edge or 0),
            refitted_idle_vehicles=refitted[zones[z]],
            near_edge_if_refitted=has_collapsed or 0 < refitted[zones[z]] < _NEAR * (edge or 0),
        )
    return edges


def has_run_out(idle: Floats, planned: Floats) -> Bools:
    """Mark the zones with no idle vehicles left, given each run's means (replication, zone).

    All are marked if in any run the fleet has under one a zone. Its queue need not grow then,
    but its waits are those of a queue and not of a search.
    """
    none = np.minimum(1, planned / 2)  # a plan may itself keep less than one
    return np.asarray((idle.mean(axis=0) < none) | (idle.sum(axis=1) < none.sum()).any())


def _readings(measured: State, level: float, runs: list[Measurements]) -> list[Reading]:
    idle = np.array([run.mean("idle") for run in runs])
    collapsed = has_run_out(idle, measured.usage.plan.idle_vehicles) | any(map(is_unstable, runs))
    wait = np.array([mean_of(run.totals.wait_min, run.totals.rides) for run in runs])
    over_law = wait / measured.usage.operator.wait_min(idle)
    return [
        Reading(
            idle_level=level,
            unstable=unstable,
            idle_vehicles=None if unstable else idle[:, z].mean(),
            wait_over_law=Interval.of([] if unstable else over_law[:, z]),
        )
        for z, unstable in enumerate(collapsed.tolist())
    ]


def _edge(readings: list[Reading]) -> float | None:
    last_stable = None
    for reading in readings:
        if reading.unstable:
            return last_stable
        ratio = reading.wait_over_law
        if (ratio.mean or 0) > _BROKEN and (ratio.low or 0) > 1:
            return reading.idle_vehicles
        last_stable = reading.idle_vehicles
    return None
