"""The experiment that varies supply and demand, and measures the matching law."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from statistics import geometric_mean

import numpy as np
import pandas as pd

from calibration.fitting.matching import fit_matching
from equilibrium.arrays import Floats, labelled
from equilibrium.display import Finding
from equilibrium.errors import InputError
from equilibrium.model.market import Market
from sim.validation.stability import is_unstable
from sim.validation.verdicts import CITY, Comparison, Interval, zone_scope
from sim.world.rules import Rules
from sim.world.run import WARMUP_BATCHES, WINDOW_BATCHES, Measurements, Run
from sim.world.settings import Simulation, WorldName
from sim.world.time_weighted import COUNTS

_LEAST_RIDES = 5
_STILL_CREEPING = (
    "Waits were still rising in these runs, so a steady state would give other values. "
    "Raise simulation.experiment.warmup_hours."
)


class Observation(Finding):
    """One zone in one run."""

    zone: str
    replication: int
    supply: float
    demand: float
    idle_vehicles: float
    requests_per_hour: float
    wait_min: float


class FittedLaw(Finding):
    """Each replication is fitted alone, so that the intervals need no model of the errors."""

    elasticity: Interval
    """a₂."""
    waiting_elasticity: Interval
    """a₁."""
    scale: Interval
    """With the assumed exponents, so that it compares levels and extrapolates nothing."""


class MatchingExperiment(Finding):
    """The measured matching law of one world."""

    assumed_elasticity: float
    assumed_wait_with_one_idle: dict[str, float]
    """By zone: the assumed wait is the delay plus this over idle^elasticity."""
    assumed_delay_min: float
    pooled: FittedLaw
    by_zone: dict[str, FittedLaw]
    observations: list[Observation]
    wait_drift: Interval
    """The share by which waits rose from the warm-up's second half to the window."""
    unstable_runs: int
    """Runs left out because they had no steady state."""


def experiment_runs(
    settings: Simulation, world: WorldName, rules: Rules
) -> list[tuple[Simulation, Run]]:
    """Give every run the same number of rides for each idle vehicle, not the same hours.

    Idle vehicles slowly gather where few people call them, so waits creep up as rides go by.
    In equal hours a busier run would have crept further, and seem to show that a₁ is below 1.
    """
    design, steady = settings.experiment, settings.steady()
    runs = []
    for n, supply, demand in product(range(settings.replications), design.supply, design.demand):
        stretch = supply / demand
        lengths = {"hours": stretch * design.hours, "warmup_hours": stretch * design.warmup_hours}
        run = Run(world, n, supply=supply, demand=demand, only="av", rules=rules)
        runs.append((steady.model_copy(update=lengths), run))
    return runs


def observe(zones: tuple[str, ...], runs: Sequence[Measurements]) -> list[Observation]:
    return [
        Observation(
            zone=zones[z],
            replication=run.run.replication,
            supply=run.run.supply,
            demand=run.run.demand,
            idle_vehicles=run.mean("idle")[z],
            requests_per_hour=run.totals.rides[z] / run.hours,
            wait_min=run.totals.wait_min[z] / run.totals.rides[z],
        )
        for run in runs
        for z in np.flatnonzero((run.totals.rides >= _LEAST_RIDES) & (run.mean("idle") > 0))
    ]


def search_times(observations: Sequence[Observation], delay_min: float) -> pd.DataFrame:
    """Tabulate the waits less the simulated delay, which no law of matching explains."""
    rows = [each.model_dump() | {"wait_min": each.wait_min - delay_min} for each in observations]
    table = pd.DataFrame(rows, columns=[*Observation.model_fields])
    return table[table["wait_min"] > 0]  # zero only if every vehicle stood at the very spot


def analyse(
    market: Market, runs: Sequence[Measurements]
) -> tuple[MatchingExperiment, list[Comparison]]:
    zones, matching = market.city.zones, market.parameters.platform.matching
    stable = [run for run in runs if not is_unstable(run)]
    observations = observe(zones, stable)
    table = search_times(observations, runs[0].settings.dispatch.delay_min)

    hours = min(run.hours for run in runs)
    pooled, comparisons = _measure(market, CITY, table, hours)
    by_zone = {}
    for zone in zones:
        if len(rows := table[table["zone"] == zone]):
            by_zone[zone], more = _measure(market, zone_scope(zone), rows, hours)
            comparisons += more
    creep = _creep(stable)
    if creep.sign > 0:
        comparisons = [replace(each, note=_STILL_CREEPING) for each in comparisons]
    return MatchingExperiment(
        wait_drift=creep,
        assumed_elasticity=matching.elasticity,
        assumed_wait_with_one_idle=labelled(zones, market.wait_with_one_idle),
        assumed_delay_min=matching.delay_min,
        pooled=pooled,
        by_zone=by_zone,
        observations=observations,
        unstable_runs=len(runs) - len(stable),
    ), comparisons


def _creep(runs: Sequence[Measurements]) -> Interval:
    waiting: defaultdict[int, Floats] = defaultdict(lambda: np.zeros(2))
    for run in runs:
        trace = run.batch_means[:, COUNTS.index("waiting")].sum(axis=1)
        if len(late_warmup := trace[WARMUP_BATCHES // 2 : -WINDOW_BATCHES]):
            waiting[run.run.replication] += late_warmup.mean(), trace[-WINDOW_BATCHES:].mean()
    return Interval.of([after / before - 1 for before, after in waiting.values() if before])


def _measure(
    market: Market, scope: str, rows: pd.DataFrame, hours: float
) -> tuple[FittedLaw, list[Comparison]]:
    matching = market.parameters.platform.matching
    scales = [matching.scale_by_zone.get(zone, matching.scale) for zone in rows["zone"]]
    assumed = {
        "elasticity": matching.elasticity,
        "waiting_elasticity": 1.0,
        "scale": geometric_mean(scales)
        if len(set(scales)) > 1
        else max(scales, default=matching.scale),
    }
    replications = [_fit(market, each) for _, each in rows.groupby("replication")]
    fits = dict(zip(assumed, np.array(replications).reshape(-1, 3).T, strict=True))
    rides = rows["requests_per_hour"].sum() * hours
    return (
        FittedLaw(**{name: Interval.of(values) for name, values in fits.items()}),
        [Comparison(f"matching.{name}", scope, assumed[name], fits[name], rides) for name in fits],
    )


def _fit(market: Market, rows: pd.DataFrame) -> tuple[float, float, float]:
    """Give a₂, a₁ and the scale, or NaN for what the rows cannot identify."""
    matching = market.parameters.platform.matching
    level = fit_matching(
        rows,
        area_sq_mi=labelled(market.city.zones, market.city.area_sq_mi),
        area_exponent=matching.area_exponent,
        elasticity=matching.elasticity,
        waiting_elasticity=1.0,
    )
    try:
        free = fit_matching(rows)
    except InputError:
        return np.nan, np.nan, level.scale.value
    return free.elasticity.value, free.waiting_elasticity.value, level.scale.value
