"""The experiment that varies supply and demand, and measures the matching law."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import product
from statistics import geometric_mean

import numpy as np
import pandas as pd

from calibration.fitting.matching import fit_matching
from equilibrium.arrays import labelled
from equilibrium.display import Finding
from equilibrium.errors import InputError
from equilibrium.model.choice import Offer
from equilibrium.model.city import City
from equilibrium.model.operators import Operator
from equilibrium.model.platforms import SPATIAL_KEYS
from sim.validation import warmup
from sim.validation.stability import is_unstable
from sim.validation.verdicts import CITY, Check, Comparison, Interval, judge_all
from sim.world.rules import Rules
from sim.world.run import Measurements, Run
from sim.world.settings import Simulation
from sim.world.worlds import TRAITS, WorldName

_WHOLE = "whole_wait_elasticity"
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
    runs, is_held = [], TRAITS[world].is_realistic
    for n, supply, demand in product(range(settings.replications), design.supply, design.demand):
        stretch = supply / demand
        lengths = {"hours": stretch * design.hours, "warmup_hours": stretch * design.warmup_hours}
        run = Run(world, n, supply, demand, holds_idle=is_held, only="av", rules=rules)
        runs.append((steady.model_copy(update=lengths), run))
    return runs


def observe(offer: Offer, runs: Sequence[Measurements]) -> list[Observation]:
    market, operator = offer.market, offer.operator
    spatial = operator
    if not operator.is_spatial:
        settings = operator.settings.replaced(SPATIAL_KEYS)
        spatial = Operator(market.city, settings, market.parameters).under(operator.factor, 0, 0)
    found = []
    for run in runs:
        idle, rides = run.mean("idle"), run.totals.rides
        assumed, by_geometry = operator.wait_min(idle), spatial.wait_min(idle)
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
    table = pd.DataFrame(map(dict, observations), columns=[*Observation.model_fields])
    table["wait_min"] = (table["wait_min"] - delay_min) / factor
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
            by_zone[zone], more = _measure(offer, f"zone:{zone}", rows, hours)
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
    fits = pd.DataFrame(
        [_fit(offer, each, whole=scope == CITY) for _, each in rows.groupby("replication")],
        columns=[*FittedLaw.model_fields],
        dtype=float,
    )
    measured = {name: fits[name].to_numpy() for name in fits.columns}
    law = FittedLaw(**{name: Interval.of(each) for name, each in measured.items()})
    if offer.operator.is_spatial:  # it has no values to test, but its waits and their slope
        minutes = rows[["whole_min", "assumed_wait_min"]].mul(rows["requests_per_hour"], axis=0)
        sums = minutes.groupby(rows["replication"]).sum()
        measured["level"] = (sums["whole_min"] / sums["assumed_wait_min"]).to_numpy(dtype=float)
        assumed = {"level": 1.0}
        if law.whole_wait_elasticity.mean is not None:
            assumed[_WHOLE] = _whole_wait_elasticity(rows, "assumed_wait_min")
    else:
        assumed = _cobb_douglas_values(offer, rows, whole=scope == CITY)
    rides, bases = rows["requests_per_hour"].sum() * hours, {"form": 1, "area_exponent": 1}
    return law, [
        Comparison(f"matching.{name}", scope, value, measured[name], rides, base=bases.get(name))
        for name, value in assumed.items()
    ]


def _cobb_douglas_values(offer: Offer, rows: pd.DataFrame, *, whole: bool) -> dict[str, float]:
    """Give what the fits would find if waits followed the assumed law."""
    operator, city, matching = offer.operator, offer.market.city, offer.operator.settings.matching
    scales = [matching.scale_by_zone.get(zone, matching.scale) for zone in rows["zone"]]
    scale = geometric_mean(scales) if len(set(scales)) > 1 else max(scales, default=matching.scale)
    values = {"elasticity": matching.elasticity, "waiting_elasticity": 1.0, "scale": scale}
    if not whole:
        return values
    # A delay flattens whole waits, and scales by zone can move the slope on area from its exponent.
    slope, waits = operator.law.elasticity, labelled(city.zones, operator.wait_with_one_idle)
    if operator.frictions.delay_min:
        slope = _whole_wait_elasticity(rows, "assumed_wait_min")
    on_area = _slope_on_area({zone: waits[zone] for zone in rows["zone"].unique()}, city)
    return values | {_WHOLE: slope, "form": 0.0, "area_exponent": on_area}


def _fit(offer: Offer, rows: pd.DataFrame, *, whole: bool) -> dict[str, float]:
    """Fit one replication. What its rows cannot identify is left out."""
    market, matching = offer.market, offer.operator.settings.matching
    found, less_delay = {}, rows["whole_min"] - offer.operator.frictions.delay_min
    with suppress(InputError):
        found["scale"] = fit_matching(
            rows.assign(wait_min=less_delay / market.travel_time_factor)[less_delay > 0],
            area_sq_mi=labelled(market.city.zones, market.city.area_sq_mi),
            area_exponent=matching.area_exponent,
            elasticity=matching.elasticity,
            waiting_elasticity=1.0,
        ).scale.value
    with suppress(InputError):
        free = fit_matching(rows)
        found["elasticity"] = free.elasticity.value
        found["waiting_elasticity"] = free.waiting_elasticity.value
        if whole:
            found[_WHOLE] = _whole_wait_elasticity(rows, "whole_min")
            found["form"] = _bend(rows)
            scales = {zone: each.value for zone, each in free.scale_by_zone.items()}
            found["area_exponent"] = _slope_on_area(scales, market.city)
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


def _whole_wait_elasticity(rows: pd.DataFrame, waits: str) -> float:
    with suppress(InputError):
        law = fit_matching(rows.assign(wait_min=rows[waits]), waiting_elasticity=1)
        return law.elasticity.value
    return np.nan


def _slope_on_area(waits: Mapping[str, float], city: City) -> float:
    areas = labelled(city.zones, city.area_sq_mi)
    x, y = np.log([(areas[zone], wait) for zone, wait in waits.items()]).reshape(-1, 2).T
    return float(np.polyfit(x, y, 1)[0]) if len(x) > 2 and np.ptp(x) > _LEAST_AREA_SPAN else np.nan
