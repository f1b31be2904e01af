"""The experiment that varies supply and demand, and measures the matching law."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from statistics import geometric_mean

import numpy as np
import pandas as pd

from calibration.fitting.matching import fit_matching
from equilibrium.arrays import labelled
from equilibrium.display import Finding
from equilibrium.errors import InputError
from equilibrium.model.choice import Offer
from equilibrium.model.operators import Operator
from equilibrium.model.platforms import SPATIAL_KEYS
from sim.validation import warmup
from sim.validation.stability import is_unstable
from sim.validation.verdicts import CITY, Check, Comparison, Interval, judge_all, zone_scope
from sim.world.rules import Rules
from sim.world.run import Measurements, Run
from sim.world.settings import Simulation
from sim.world.worlds import TRAITS, WorldName

_LEAST_RIDES = 5
_LEAST_AREA_SPAN = np.log(1.5)


class Observation(Finding):
    """One zone in one run."""

    zone: str
    replication: int
    supply: float
    demand: float
    idle_vehicles: float
    requests_per_hour: float
    wait_min: float
    assumed_wait_min: float | None = None
    spatial_wait_min: float | None = None
    """What the scenario's law and the spatial law give at all zones' idle fleets in that run."""


class FittedLaw(Finding):
    """Each replication is fitted alone, so that the intervals need no model of the errors."""

    elasticity: Interval
    """a₂."""
    waiting_elasticity: Interval
    """a₁."""
    scale: Interval
    """With the assumed exponents and delay, so that it compares levels and extrapolates nothing."""
    form: Interval = Interval()
    """Midway through the fleets tried, the share by which waits lie above a power law's."""
    area_exponent: Interval = Interval()
    """How waits grow with a zone's area, at equal idle fleets. Only for zones together."""
    whole_wait_elasticity: Interval = Interval()
    """As a₂, but of the whole wait: a fixed delay makes it smaller."""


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
    """The share by which waits rose from the window's first half to its second."""
    unstable_runs: int
    """Runs left out because they had no steady state."""
    drifting: bool = False
    """Waits had not settled, so the checks give no verdict."""
    delay_min: float = 0.0
    """The simulated delay, which is taken off the waits before a₂ is fitted."""
    area_sq_mi: dict[str, float] = {}
    law: str = "cobb_douglas"
    """The law that was assumed."""


def experiment_runs(
    settings: Simulation, world: WorldName, rules: Rules
) -> list[tuple[Simulation, Run]]:
    """Give every run the same number of rides for each idle vehicle, not the same hours.

    Idle vehicles slowly gather where few people call them, so waits creep up as rides go by.
    In equal hours a busier run would have crept further, and seem to show that a₁ is below 1.
    """
    design, patient = settings.experiment, settings.dispatch.replaced({"patience_min": None})
    # Riders who gave up would take the longest waits out of the law.
    steady = settings.steady().model_copy(update={"choice": "advertised", "dispatch": patient})
    runs = []
    for n, supply, demand in product(range(settings.replications), design.supply, design.demand):
        stretch = supply / demand
        lengths = {"hours": stretch * design.hours, "warmup_hours": stretch * design.warmup_hours}
        run = Run(
            world,
            n,
            supply=supply,
            demand=demand,
            holds_idle=TRAITS[world].is_realistic,
            only="av",
            rules=rules,
        )
        runs.append((steady.model_copy(update=lengths), run))
    return runs


def observe(offer: Offer, runs: Sequence[Measurements]) -> list[Observation]:
    market, settings = offer.market, offer.operator.settings
    spatial = Operator(market.city, settings.replaced(SPATIAL_KEYS), market.parameters)
    spatial = (
        offer.operator if offer.operator.is_spatial else spatial.under(offer.operator.factor, 0, 0)
    )
    found = []
    for run in runs:
        idle, rides = run.mean("idle"), run.totals.rides
        assumed, by_geometry = offer.operator.wait_min(idle), spatial.wait_min(idle)
        found += [
            Observation(
                zone=market.city.zones[z],
                replication=run.run.replication,
                supply=run.run.supply,
                demand=run.run.demand,
                idle_vehicles=idle[z],
                requests_per_hour=rides[z] / run.hours,
                wait_min=run.totals.wait_min[z] / rides[z],
                assumed_wait_min=assumed[z],
                spatial_wait_min=by_geometry[z],
            )
            for z in np.flatnonzero((rides >= _LEAST_RIDES) & (idle > 0))
        ]
    return found


def search_times(
    observations: Sequence[Observation], delay_min: float, factor: float
) -> pd.DataFrame:
    """Tabulate the waits less the simulated delay, and without the `factor` of traffic."""
    rows = [
        each.model_dump() | {"wait_min": (each.wait_min - delay_min) / factor}
        for each in observations
    ]
    table = pd.DataFrame(rows, columns=[*Observation.model_fields])
    return table[table["wait_min"] > 0]  # zero only if every vehicle stood at the very spot


def analyse(offer: Offer, runs: Sequence[Measurements]) -> tuple[MatchingExperiment, list[Check]]:
    market, operator = offer.market, offer.operator
    city, matching = market.city, operator.settings.matching
    settings, world = runs[0].settings, runs[0].run.world
    stable = [run for run in runs if not is_unstable(run)]
    stable = warmup.truncated(stable, warmup.warmup_batches(stable))
    observations = observe(offer, stable)
    # The law is written for free-flowing roads, and traffic stretches all of it but the delay.
    delay_min, factor = settings.delay_in(world, operator.settings), market.travel_time_factor
    table = search_times(observations, delay_min, factor)
    table["whole_min"] = delay_min + factor * table["wait_min"]

    hours = min(run.hours for run in runs)
    pooled, comparisons = _measure(offer, CITY, table, hours)
    by_zone = {}
    for zone in city.zones:
        if len(rows := table[table["zone"] == zone]):
            by_zone[zone], more = _measure(offer, zone_scope(zone), rows, hours)
            comparisons += more
    checks, drifting = judge_all(comparisons, world, settings.tolerance), warmup.is_drifting(stable)
    return MatchingExperiment(
        wait_drift=warmup.wait_drift(stable),
        drifting=drifting,
        delay_min=delay_min,
        area_sq_mi=labelled(city.zones, city.area_sq_mi),
        assumed_elasticity=operator.law.elasticity,
        assumed_wait_with_one_idle=labelled(city.zones, operator.wait_with_one_idle),
        assumed_delay_min=operator.frictions.delay_min,
        law=matching.law,
        pooled=pooled,
        by_zone=by_zone,
        observations=observations,
        unstable_runs=len(runs) - len(stable),
    ), [check.withheld(warmup.NOTE) for check in checks] if drifting else checks


def _measure(
    offer: Offer, scope: str, rows: pd.DataFrame, hours: float
) -> tuple[FittedLaw, list[Comparison]]:
    matching = offer.operator.settings.matching
    scales = [matching.scale_by_zone.get(zone, matching.scale) for zone in rows["zone"]]
    assumed = {
        "elasticity": matching.elasticity,
        "waiting_elasticity": 1.0,
        "scale": geometric_mean(scales)
        if len(set(scales)) > 1
        else max(scales, default=matching.scale),
    }
    fits = pd.DataFrame(
        [_fit(offer, each, whole=scope == CITY) for _, each in rows.groupby("replication")],
        columns=[*FittedLaw.model_fields],
        dtype=float,
    )
    rides = rows["requests_per_hour"].sum() * hours
    compared = partial(Comparison, scope=scope, trips=rides)
    law = FittedLaw(**{name: Interval.of(fits[name].to_numpy()) for name in fits.columns})
    if offer.operator.is_spatial:
        return law, list(_of_the_spatial_law(offer, rows, fits, compared))
    comparisons = [
        compared(f"matching.{name}", predicted=value, measured=fits[name].to_numpy())
        for name, value in assumed.items()
    ]
    if scope == CITY:
        whole = fits["whole_wait_elasticity"].to_numpy()
        predicted = _assumed_whole_wait_elasticity(offer, rows)
        comparisons.append(
            compared("matching.whole_wait_elasticity", predicted=predicted, measured=whole)
        )
        for name, value in (("form", 0.0), ("area_exponent", _assumed_area_exponent(offer, rows))):
            measured = fits[name].to_numpy()
            comparisons.append(
                compared(f"matching.{name}", predicted=value, measured=measured, base=1)
            )
    return law, comparisons


def _of_the_spatial_law(
    offer: Offer, rows: pd.DataFrame, fits: pd.DataFrame, compared: Callable[..., Comparison]
) -> Iterator[Comparison]:
    """Compare its waits, and how they fall with the idle fleet: it has no values to test."""
    minutes = rows[["whole_min", "assumed_wait_min"]].mul(rows["requests_per_hour"], axis=0)
    sums = minutes.groupby(rows["replication"]).sum()
    level = (sums["whole_min"] / sums["assumed_wait_min"]).to_numpy(dtype=float)
    yield compared("matching.level", predicted=1.0, measured=level)
    if (whole := fits["whole_wait_elasticity"]).notna().any():
        predicted = _assumed_whole_wait_elasticity(offer, rows)
        yield compared(
            "matching.whole_wait_elasticity", predicted=predicted, measured=whole.to_numpy()
        )


def _fit(offer: Offer, rows: pd.DataFrame, *, whole: bool) -> dict[str, float]:
    """Fit one replication. What its rows cannot identify is left out."""
    market, matching = offer.market, offer.operator.settings.matching
    areas = labelled(market.city.zones, market.city.area_sq_mi)
    found = {}
    with suppress(InputError):
        as_assumed = (
            rows["whole_min"] - offer.operator.frictions.delay_min
        ) / market.travel_time_factor
        found["scale"] = fit_matching(
            rows.assign(wait_min=as_assumed)[as_assumed > 0],
            area_sq_mi=areas,
            area_exponent=matching.area_exponent,
            elasticity=matching.elasticity,
            waiting_elasticity=1.0,
        ).scale.value
    with suppress(InputError):
        free = fit_matching(rows)
        found["elasticity"] = free.elasticity.value
        found["waiting_elasticity"] = free.waiting_elasticity.value
        if whole:
            with_delay = fit_matching(rows.assign(wait_min=rows["whole_min"]), waiting_elasticity=1)
            found["whole_wait_elasticity"] = with_delay.elasticity.value
            found["form"] = _bend(rows)
            scales = {zone: each.value for zone, each in free.scale_by_zone.items()}
            found["area_exponent"] = _slope_on_area(scales, areas)
    return found


def _bend(rows: pd.DataFrame) -> float:
    """Fit a parabola in logarithms, and give its height above its chord at the middle."""
    if rows["supply"].nunique() < 3:
        return np.nan
    logs = rows[["idle_vehicles", "requests_per_hour", "wait_min"]].apply(np.log)
    idle = logs["idle_vehicles"] - logs["idle_vehicles"].groupby(rows["zone"]).transform("mean")
    logs["squared"] = idle**2
    logs -= logs.groupby(rows["zone"]).transform("mean")
    slopes = np.linalg.lstsq(logs.drop(columns="wait_min"), logs["wait_min"])[0]
    return float(np.expm1(-slopes[-1] * (np.ptp(idle.groupby(rows["supply"]).mean()) / 2) ** 2))


def _assumed_whole_wait_elasticity(offer: Offer, rows: pd.DataFrame) -> float:
    """Give a₂, or if the law has a delay, the smaller slope of its whole waits at these fleets."""
    if not (offer.operator.frictions.delay_min or offer.operator.is_spatial):
        return offer.operator.law.elasticity
    waits = rows["assumed_wait_min"]
    try:
        return fit_matching(rows.assign(wait_min=waits), waiting_elasticity=1).elasticity.value
    except InputError:
        return np.nan


def _assumed_area_exponent(offer: Offer, rows: pd.DataFrame) -> float:
    """Give the assumed law's own slope, which scales by zone can move from its exponent."""
    market, operator = offer.market, offer.operator
    zones = market.city.zones
    waits, areas = (
        labelled(zones, operator.wait_with_one_idle),
        labelled(zones, market.city.area_sq_mi),
    )
    return _slope_on_area({zone: waits[zone] for zone in rows["zone"].unique()}, areas)


def _slope_on_area(waits: Mapping[str, float], areas: Mapping[str, float]) -> float:
    x, y = np.log([(areas[zone], wait) for zone, wait in waits.items()]).reshape(-1, 2).T
    return float(np.polyfit(x, y, 1)[0]) if len(x) > 2 and np.ptp(x) > _LEAST_AREA_SPAN else np.nan
