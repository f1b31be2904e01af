"""The calibration of a scenario's `today`: the market that it writes, and how near that came."""

from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from calibration.files import keys
from calibration.fitting.fit import Fit, FittedTarget, FittedValue
from equilibrium.errors import FairfleetError
from equilibrium.model.parameters import Parameters
from equilibrium.phrases import listing
from sim.results.cells import flattened
from sim.results.real_markets import LONG_RUN_ELASTICITY
from sim.scenario.calibration import UNBOUNDED
from sim.scenario.loading import Study
from sim.scenario.today import Today
from sim.studies.today.aims import Aims, read_aims
from sim.studies.today.fitting import Fitted, figures, fit_today, targets
from sim.tasks.workers import Workers, attempt

_SECTIONS = ("travellers", "platform", "rivals", "drivers")
_KEY_OF = {
    "pay": "today.driver_pay_per_hour",
    "margin": "today.margin",
    "transit_fare": "today.transit_fare_elasticity",
}
_NOTABLE_MISS = 0.01
_NOTABLE_LEVEL = 0.03


def calibrate_today(
    study: Study, today: Today, workers: Workers
) -> tuple[Fit, dict[str, Any], int]:
    """Give the fit, the sections that make the scenario today's market, and the solves made."""
    aims, start, guesses = read_aims(study, today)
    law_scale, simulation = start.platform.matching.scale, study.scenario.simulation
    task = partial(fit_today, study.city, start, aims, simulation, law_scale)
    (fitted,) = workers.map("Working back from today", [task])
    market = fitted.market.parameters
    patient = replace(aims, ride_fare=LONG_RUN_ELASTICITY)
    task = partial(fit_today, study.city, market, patient, None, fitted.law_scale)
    (later,) = workers.map("The same for the long run", [partial(attempt, task)])
    long_run, solves = dict[str, Any](), fitted.rounds
    if isinstance(later, FairfleetError):
        guesses.append(f"Effects will not be tested at the long-run elasticity. {later}")
    else:
        long_run, solves = _differences(market, later.market.parameters), solves + later.rounds
    sections = {name: _rounded(keys.plain(getattr(market, name))) for name in _SECTIONS}
    sections |= {"today.long_run": long_run, "calibration": None}
    if list(study.scenario.cautions) == list(study.defaults.get("cautions", ())):
        sections["cautions"] = []  # they were about the city's own values, which are now refitted
    return _report(study, aims, fitted, guesses), sections, solves


def _cells(parameters: Parameters) -> dict[str, Any]:
    """Give the market's values by dotted key. A held plan stays whole, as it may be null."""
    data = {name: _rounded(keys.plain(getattr(parameters, name))) for name in _SECTIONS}
    held = {f"rivals.{name}.fixed": each.pop("fixed") for name, each in data["rivals"].items()}
    return dict(flattened(data)) | held


def _differences(before: Parameters, after: Parameters) -> dict[str, Any]:
    old = _cells(before)
    return {key: value for key, value in _cells(after).items() if value != old.get(key)}


def _rounded(data: object) -> Any:  # noqa: ANN401 (it keeps the shape of what it is given)
    if isinstance(data, dict):
        return {key: _rounded(value) for key, value in data.items()}
    return float(f"{data:.6g}") if isinstance(data, float) else data


def _report(study: Study, aims: Aims, fitted: Fitted, guesses: list[str]) -> Fit:
    found, level = figures(fitted.solution, aims), fitted.market.ride_level
    firm = targets(aims, level)
    wanted = targets(aims, 1.0) | {
        "today.pickups_per_hour": sum(aims.pickups.values()),
        "today.ride_fare_elasticity": aims.ride_fare,
        "today.transit_fare_elasticity": aims.transit_fare,
        "today.feeder_share": aims.feeder_share,
        "today.margin": aims.margin,
        "today.driver_pay_per_hour": aims.pay,
    }
    gave_way = {_KEY_OF.get(each) for each in fitted.market.conflicts}
    rows = {
        name: FittedTarget(
            target=target,
            weight=float(firm.get(name, target) == target and name not in gave_way),
            standard_error=None,
            before=fitted.first.get(name, 0.0),
            fitted=found[name],
            error=(found[name] - target) / (target or 1),
        )
        for name, target in wanted.items()
        if name in found
    }
    old = _cells(study.scenario)
    values = {
        key: FittedValue(
            value=value,
            low=None,
            high=None,
            start=old.get(key) or 0.0,
            bounds=UNBOUNDED,
            on_bound=None,
            identified=True,
        )
        for key, value in _differences(study.scenario, fitted.market.parameters).items()
        if isinstance(value, float) and (value or old.get(key))
    }
    missed = [name for name in firm if abs(found[name] / firm[name] - 1) > _NOTABLE_MISS]
    warnings = list(fitted.market.conflicts.values())
    if abs(level - 1) > _NOTABLE_LEVEL:
        warnings.append(
            f"The pickups and the survey cannot hold together: the pickups need {level:.2f} times "
            "the survey’s share of rides. The pickups were followed, and the survey gives only "
            "the differences between classes."
        )
    if missed:
        warnings.append(
            f"The free equilibrium still misses {listing(missed, most=4)} by over "
            f"{_NOTABLE_MISS:.0%}, as it can when thin zones tip from one platform to another."
        )
    return Fit(
        values=values,
        targets=rows,
        mean_error=fmean(abs(each.error) for each in rows.values() if each.weight),
        trade_offs=[],
        warnings=warnings + guesses,
        settled=not missed,
        rounds=fitted.rounds,
    )
