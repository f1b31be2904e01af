"""Fitting a scenario's keys, so that its equilibrium meets observed figures."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from calibration.files import keys
from calibration.fitting.estimate import Estimate, Fit, FittedValue
from calibration.fitting.fit import IntervalEnds, carried, fit
from calibration.fitting.problem import FittingProblem, Target
from equilibrium.errors import FairfleetError, InputError, NoAnswerError, Problem
from sim.scenario.calibration import CONSTANTS, Calibration
from sim.scenario.loading import Study
from sim.scenario.real_markets import Origin, origins
from sim.scenario.sections import Scenario
from sim.studies.calibrating import model
from sim.studies.calibrating.model import BASELINE, RESPONSES, SHARES, SOLVES, START, Equilibria
from sim.studies.calibrating.today import calibrate_today
from sim.studies.solving import working_on
from sim.tasks.workers import Workers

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
    policy_effect: dict[str, PolicyEffect] = {}
    """By path in results.json; empty if the scenario has no policy."""
    solves: int = 1
    failed_solves: int = 0
    sections: dict[str, Any] = {}
    """Only from `today`: by key, the parts of the scenario that are replaced whole."""
    origins: list[Origin] = []
    """Only from `today`: what was measured, assumed or borrowed."""

    def applied_to(self, study: Study) -> Study:
        """Give the study with the fitted values in it."""
        values = {key: each.value for key, each in self.values.items()}
        return study.changed(self.sections or values)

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
    scenario, title = study.scenario, study.scenario.title or study.file.stem
    with working_on(study, workers) as team:
        settings = scenario.calibration
        if scenario.today and not (settings and settings.bounds):
            found, sections = calibrate_today(study, team)
            has_shares = study.city.no_car_share is not None
            known = origins(scenario.model_dump(), has_no_car_shares=has_shares)
            return CalibrationResults(**dict(found), title=title, sections=sections, origins=known)
        if settings is None:
            message = (
                "is missing. Add it, with the keys to fit under 'free' and the observed figures "
                "under 'targets', as in scenarios/calibrate.yaml. Or give `today`."
            )
            raise InputError(Problem(message, "calibration"))
        equilibria, observed = Equilibria(team), as_observed(study, settings)
        fitting = _fit_with_constants if settings.fits_constants else _fit
        found, ends = fitting(observed, settings, equilibria)
        effects, doubts = _policy_effect(study, found, ends, equilibria)
    tried = equilibria.known.values()
    return CalibrationResults(
        **dict(found, warnings=found.warnings + doubts),
        title=title,
        policy_effect=effects,
        solves=sum(int(each.get(SOLVES, 1)) if isinstance(each, dict) else 1 for each in tried),
        failed_solves=sum(isinstance(each, FairfleetError) for each in tried),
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

    def answer(stage: str, batch: Sequence[dict[str, float]]) -> list[list[float] | None]:
        answers = [
            each if isinstance(each, FairfleetError) else model.picked(each, paths)
            for each in equilibria.figures(stage, study, batch, baseline=baseline)
        ]
        reasons.extend(each for each in answers if isinstance(each, FairfleetError))
        return [None if isinstance(each, FairfleetError) else each for each in answers]

    problem = FittingProblem(model.unknowns(study, settings.bounds), settings.goals, answer)
    try:
        return fit(problem, max_rounds=settings.max_rounds)
    except NoAnswerError as error:
        reason = reasons[0] if reasons else ""
        if isinstance(reason, InputError):
            raise reason from None
        raise NoAnswerError(f"{error} {reason}") from None


def _fit_with_constants(
    study: Study, settings: Calibration, equilibria: Equilibria
) -> tuple[Fit, IntervalEnds]:
    """Search over the other free keys, solving for the constants wherever the search goes."""
    rows = study.scenario.observed.share_rows if study.scenario.observed else {}
    rows = {key: each for key, each in rows.items() if key[1] in ("av", "transit")}
    if not rows:
        message = f"is needed to fit {CONSTANTS}. Add it, such as 'low: {{transit: 0.3}}'."
        raise InputError(Problem(message, SHARES))
    if other := [path for path in settings.targets if path.startswith((BASELINE, "certificate."))]:
        message = f"{other[0]} cannot be fitted together with {CONSTANTS}. Remove it."
        raise InputError(Problem(message, "calibration.targets"))
    equilibria = replace(equilibria, shares={key: each.value for key, each in rows.items()})
    found = Fit(values={}, targets={}, mean_error=0)
    if settings.bounds:
        found = _fit(study, settings, equilibria)[0]
    best = {key: each.value for key, each in found.values.items()}
    (figures,) = equilibria.figures("Fitting the mode constants", study, [best], baseline=False)
    if isinstance(figures, FairfleetError):
        raise figures
    values, targets = dict(found.values), dict(found.targets)
    for key, value in figures.items():
        if key.startswith(CONSTANTS) and ((start := figures.get(START + key, 0.0)) or value):
            values[key] = FittedValue(value=value, start=start)
    for (name, mode), each in rows.items():
        path = f"{SHARES}.{name}.{mode}"
        targets[path] = Target(**dict(each)).beside(figures[START + path], figures[path])
    rest = found.model_dump(exclude={"values", "targets", "mean_error"})
    return Fit(values=values, targets=targets, **rest), []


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


def _effect(figures: model.Tried, path: str) -> float:
    if isinstance(figures, FairfleetError):
        return math.nan
    return figures[path] - figures[BASELINE + path]
