"""What `fairfleet calibrate` shows of a scenario's `today`: the market, and how near it came."""

from typing import Any

from calibration.files import keys
from calibration.fitting.estimate import Fit, FittedTarget, FittedValue
from sim.results.cells import flattened
from sim.scenario.loading import Study
from sim.scenario.observed_market import aims_of, changes_to_today, fit_of
from sim.studies.solving import fit_each, solving, without_levers
from sim.studies.today import fit_notes, modelled, observed_figures, require_observed
from sim.tasks.workers import Workers

_SECTIONS = ("travellers", "rivals", "drivers", "congestion")
_KEY_OF = {
    "pay": "today.driver_pay_per_hour",
    "margin": "today.margin",
    "ride_fare": "today.ride_fare_elasticity",
    "transit_fare": "today.transit_fare_elasticity",
}


def calibrate_today(study: Study, workers: Workers) -> tuple[Fit, dict[str, Any]]:
    """Give the fit, and the sections of the scenario with what it works out."""
    today = without_levers(study).changed(changes_to_today(study.scenario))
    fit_each([today], workers)
    solution = workers.map("Solving today", [solving(today)], quick=True)[0].solution
    require_observed(today, solution)
    fit, aims = fit_of(today.scenario, study.city), aims_of(today.scenario, study.city)
    found, gave_way = modelled(solution, aims), {_KEY_OF.get(each) for each in fit.conflicts}
    firm = observed_figures(aims, fit.ride_level)
    wanted = observed_figures(aims, 1.0) | {
        "today.pickups_per_hour": sum(aims.pickups.values()),
        "today.ride_fare_elasticity": aims.ride_fare,
        "today.transit_fare_elasticity": aims.transit_fare,
        "today.feeder_share": aims.feeder_share,
        "today.margin": aims.margin,
        "today.driver_pay_per_hour": aims.pay,
    }
    rows = {
        name: FittedTarget(
            target=target,
            weight=float(firm.get(name, target) == target and name not in gave_way),
            before=found[name],
            fitted=found[name],
            error=(found[name] - target) / (target or 1),
        )
        for name, target in wanted.items()
        if name in found
    }
    fitted = study.scenario.fitted(study.city)
    sections = {name: keys.plain(getattr(fitted, name)) for name in _SECTIONS}
    old = flattened(study.scenario.model_dump(mode="json", include=set(_SECTIONS)))
    values = {
        key: FittedValue(value=value, start=start)
        for key, value in flattened(sections).items()
        if isinstance(value, float) and value != (start := old.get(key) or 0.0)
    }
    sections["today.observed_with"] = fitted.today and fitted.today.observed_with
    warnings = [note.text for note in fit_notes(study)]
    return Fit(values=values, targets=rows, warnings=warnings, rounds=1), sections
