"""Fitting a scenario's keys, so that its equilibrium meets observed figures."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any, Literal

import pandas as pd

from calibration.files import keys
from calibration.fitting.estimate import Estimate
from calibration.fitting.fit import Fit, FittedTarget, FittedValue, IntervalEnds, fit
from calibration.fitting.intervals import carried
from calibration.fitting.problem import FittingProblem, Goal, Unknown
from equilibrium.errors import FairfleetError, InputError, NoAnswerError, Problem
from sim.scenario.calibration import CONSTANTS, UNBOUNDED, Calibration
from sim.scenario.loading import Study
from sim.scenario.real_markets import Origin, origins
from sim.scenario.sections import Scenario
from sim.studies.calibrating.model import (
    BASELINE,
    RESPONSES,
    SHARES,
    SOLVES,
    START,
    Equilibria,
    Figures,
    picked,
    unknown,
)
from sim.studies.calibrating.today import calibrate_today
from sim.studies.solving import working_on
from sim.tasks.workers import Workers, attempt

_EFFECTS = (
    "strategy.tax",
    "outcome.profit_per_hour",
    "outcome.fleet",
    "outcome.av_rides_per_hour",
    "outcome.ridership_per_hour",
    "equity.within",
    "equity.between",
    "equity.theil",
    "equity.spread_within",
    "equity.spread_between",
)


class PolicyEffect(Estimate):
    """A figure under the policy less the same without it, at the fitted values."""

    baseline: float


class CalibrationResults(Fit):
    """What a calibration found. It is saved as calibration.json."""

    format_version: Literal[1] = 1
    title: str
    policy_effect: dict[str, PolicyEffect]
    """By path in results.json; empty if the scenario has no policy."""
    solves: int
    failed_solves: int
    sections: dict[str, Any] = {}
    """Only from `today`: by key, the parts of the scenario that are replaced whole."""
    origins: list[Origin] = []
    """Only from `today`: what was measured, assumed or borrowed."""

    def applied_to(self, study: Study) -> Study:
        """Give the study with the fitted values in it."""
        return study.changed(
            self.sections or {key: each.value for key, each in self.values.items()}
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Give the results as tidy tables, under the names of their CSV files."""
        rows = {
            "values": [
                {"key": key, **each.model_dump(exclude={"bounds"})}
                | dict(zip(("lower_bound", "upper_bound"), each.bounds, strict=True))
                for key, each in self.values.items()
            ],
            "targets": [{"path": path, **dict(each)} for path, each in self.targets.items()],
            "policy_effect": [{"path": p, **dict(each)} for p, each in self.policy_effect.items()],
        }
        return {name: pd.DataFrame(each) for name, each in rows.items() if each}


def calibrate_study(study: Study, *, workers: Workers | None = None) -> CalibrationResults:
    """Fit the scenario's `calibration.free` to its `calibration.targets`, or work from `today`.

    Args:
        study: A study whose scenario has a `calibration` or a `today` section.
        workers: Where the tasks run. By default, on all of this machine's cores. The steps depend
            on the inputs alone, so workers with a store resume an interrupted fit.

    Returns:
        The fitted `values`, how near each of the `targets` came, and `warnings`. Check `settled`.

    Raises:
        InputError: The `calibration` section is missing, or names a key or target it cannot use.
        NoAnswerError: There is no equilibrium at the starting values.

    Example:
        >>> import fairfleet
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
        >>> free, targets = ["travellers.demand_scale"], {"outcome.ridership_per_hour": 900}
        >>> fit = {"free": free, "targets": targets, "max_rounds": 1}
        >>> study = study.changed({"calibration": fit, "policy": {}})
        >>> fairfleet.calibrate_study(study, workers=fairfleet.Workers(jobs=1)).rounds
        1
    """
    with working_on(study, workers) as team:
        settings, today = study.scenario.calibration, study.scenario.today
        if today and not (settings and settings.bounds):
            return _from_today(study, team)
        if settings is None:
            message = (
                "is missing. Add it, with the keys to fit under 'free' and the observed figures "
                "under 'targets', as in scenarios/calibrate.yaml. Or give `today`."
            )
            raise InputError(Problem(message, "calibration"))
        equilibria = Equilibria(team)
        if settings.fits_constants:
            found, tried = _fit_with_constants(as_observed(study, settings), settings, team)
            ends: IntervalEnds = []
        else:
            found, ends = _fit(as_observed(study, settings), settings, equilibria)
            tried = []
        effects, doubts = _policy_effect(study, found, ends, equilibria)
    tried += equilibria.known.values()
    return CalibrationResults(
        **dict(found, warnings=found.warnings + doubts),
        title=study.scenario.title or study.file.stem,
        policy_effect=effects,
        solves=sum(int(each.get(SOLVES, 1)) if isinstance(each, dict) else 1 for each in tried),
        failed_solves=sum(isinstance(each, FairfleetError) for each in tried),
    )


def _from_today(study: Study, workers: Workers) -> CalibrationResults:
    found, sections = calibrate_today(study, workers)
    return CalibrationResults(
        **dict(found),
        title=study.scenario.title or study.file.stem,
        policy_effect={},
        solves=1,
        failed_solves=0,
        sections=sections,
        origins=origins(
            study.scenario.model_dump(), has_no_car_shares=study.city.no_car_share is not None
        ),
    )


def as_observed(study: Study, settings: Calibration) -> Study:
    """Give the study whose results the targets describe."""
    for path, target in settings.goals.items():
        if ".mode_share" in path and not 0 <= (value := target.value) <= 1:
            meant = f" For {value:g}%, write {value / 100:g}." if 1 < value <= 100 else ""
            message = f"{path}: a share lies between 0 and 1, and {value:g} does not.{meant}"
            raise InputError(Problem(message, "calibration.targets"))
    certified = any(path.startswith("certificate.") for path in settings.targets)
    study = study.replaced({"sweep": {}, "solver.certificate": certified})
    try:
        observed = study.changed(settings.observed_with)
    except InputError as error:
        place = "calibration.observed_with."
        raise InputError(*(replace(p, place=place + p.place) for p in error.problems)) from None
    free = [*settings.bounds, *[CONSTANTS] * settings.fits_constants]
    for written in settings.observed_with:
        held = keys.resolve(Scenario, written)
        if any(keys.overlap(key, str(held)) for key in free):
            message = "is also free. A key is either fitted or given: keep one."
            raise InputError(Problem(message, f"calibration.observed_with.{held}"))
    return observed


def _fit(study: Study, settings: Calibration, equilibria: Equilibria) -> tuple[Fit, IntervalEnds]:
    paths, reasons = list(settings.targets), list[FairfleetError]()
    baseline = any(path.startswith((BASELINE, RESPONSES)) for path in paths)

    def model(stage: str, batch: Sequence[dict[str, float]]) -> list[list[float] | None]:
        answers = [
            each if isinstance(each, FairfleetError) else picked(each, paths)
            for each in equilibria.figures(stage, study, batch, baseline=baseline)
        ]
        reasons.extend(each for each in answers if isinstance(each, FairfleetError))
        return [None if isinstance(each, FairfleetError) else each for each in answers]

    goals = [Goal(path, **dict(target)) for path, target in settings.goals.items()]
    try:
        problem = FittingProblem(_unknowns(study, settings), goals, model)
        return fit(problem, max_rounds=settings.max_rounds)
    except NoAnswerError as error:
        if not reasons:
            raise
        if isinstance(reasons[0], InputError):
            raise reasons[0] from None
        raise NoAnswerError(f"{error} {reasons[0]}") from None


def _fit_with_constants(
    study: Study, settings: Calibration, workers: Workers
) -> tuple[Fit, list[Figures | FairfleetError]]:
    """Search over the other free keys, solving for the constants wherever the search goes."""
    rows = study.scenario.observed.share_rows if study.scenario.observed else {}
    rows = {key: each for key, each in rows.items() if key[1] in ("av", "transit")}
    if not rows:
        message = f"is needed to fit {CONSTANTS}. Add it, such as 'low: {{transit: 0.3}}'."
        raise InputError(Problem(message, SHARES))
    if other := [path for path in settings.targets if path.startswith((BASELINE, "certificate."))]:
        message = f"{other[0]} cannot be fitted together with {CONSTANTS}. Remove it."
        raise InputError(Problem(message, "calibration.targets"))
    equilibria = Equilibria(workers, {key: each.value for key, each in rows.items()})
    found = Fit(
        values={}, targets={}, mean_error=0, trade_offs=[], warnings=[], settled=True, rounds=0
    )
    if settings.bounds:
        found = _fit(study, settings, equilibria)[0]
    best = {key: each.value for key, each in found.values.items()}
    (figures,) = equilibria.figures("Fitting the mode constants", study, [best], baseline=False)
    if isinstance(figures, FairfleetError):
        raise figures
    values = found.values | {
        key: FittedValue(
            value=value,
            low=None,
            high=None,
            start=figures.get(START + key, 0.0),
            bounds=UNBOUNDED,
            on_bound=None,
            identified=True,
        )
        for key, value in figures.items()
        if key.startswith(CONSTANTS) and (value or figures.get(START + key))
    }
    targets = dict(found.targets)
    for (name, mode), each in rows.items():
        path = f"{SHARES}.{name}.{mode}"
        targets[path] = FittedTarget(
            target=each.value,
            weight=1,
            standard_error=each.standard_error,
            before=figures[START + path],
            fitted=figures[path],
            error=figures[path] / each.value - 1,
        )
    mean_error = fmean(abs(each.error) for each in targets.values() if each.weight)
    whole = found.model_copy(
        update={"values": values, "targets": targets, "mean_error": mean_error}
    )
    return whole, list(equilibria.known.values())


def _unknowns(study: Study, settings: Calibration) -> list[Unknown]:
    made = [attempt(partial(unknown, study, *each)) for each in settings.bounds.items()]
    if problems := [p for each in made if isinstance(each, InputError) for p in each.problems]:
        raise InputError(*problems)
    return [each for each in made if isinstance(each, Unknown)]


def _policy_effect(
    study: Study, found: Fit, pairs: IntervalEnds, equilibria: Equilibria
) -> tuple[dict[str, PolicyEffect], list[str]]:
    """Solve with and without the policy, at the fit and at the ends of its interval."""
    values = {key: each.value for key, each in found.values.items()}
    study = study.changed({**values, "sweep": {}, "solver.certificate": False})
    if not study.scenario.policy.is_active:
        return {}, []
    batch = [values, *(end for pair in pairs for end in pair)]
    centre, *ends = equilibria.figures("Finding the policy's effect", study, batch, baseline=True)
    if isinstance(centre, FairfleetError):
        return {}, [f"The policy has no answer at the fitted values. {centre}"]
    effects = {}
    for path in (*_EFFECTS, *(f"equity.accessibility.{name}" for name in study.city.classes)):
        if math.isfinite(effect := _effect(centre, path)):
            moved = [_effect(end, path) for end in ends]
            estimate = carried(effect, list(zip(moved[::2], moved[1::2], strict=True)))
            effects[path] = PolicyEffect(**dict(estimate), baseline=centre[BASELINE + path])
    reason = "The policy's effect has no interval, because"
    if failed := [end for end in ends if isinstance(end, FairfleetError)]:
        return effects, [f"{reason} the values' own intervals reach too far: {failed[0]}"]
    if found.trade_offs and any(each.standard_error for each in found.targets.values()):
        return effects, [f"{reason} some values are not identified."]
    return effects, []


def _effect(figures: Figures | FairfleetError, path: str) -> float:
    if isinstance(figures, FairfleetError):
        return math.nan
    return figures[path] - figures[BASELINE + path]
