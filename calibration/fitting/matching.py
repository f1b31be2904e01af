"""The matching law, fitted to observed waits, idle vehicles and request rates.

Cobb–Douglas matching says that rate = A × waiting^a₁ × idle^a₂. Waiting passengers are
rate × wait, so regressing the rate on them would find a law in pure noise. The fit uses the
same law solved for the wait, with a constant for each zone, and if asked for each period:

    log(wait − delay) = constant + (1 − a₁)/a₁ × log rate − a₂/a₁ × log idle
"""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import least_squares
from scipy.special import stdtrit

from calibration.files.text import InputWarning
from calibration.fitting.estimate import CONFIDENCE, Estimate
from equilibrium.arrays import Floats
from equilibrium.display import Brief
from equilibrium.errors import InputError, Problem
from equilibrium.model.settings import Settings

COLUMNS = ("zone", "idle_vehicles", "requests_per_hour", "wait_min")

# A law is a vector: these three, then each zone's constant, then each period's but the first.
_IDLE, _WAITING, _DELAY, _CONSTANTS = 0, 1, 2, 3
_ROUNDING = 1e-7
_LARGEST_LOG = 300.0
_MOST_PERIODS = 2000
LONGEST_USUAL_WAIT_MIN = 45.0
_NO_DELAY = (
    "these rows cannot tell a fixed delay from the rest of the wait. "
    "Add periods over a wider range of idle vehicles, or fit no delay."
)


class MatchingLaw(Brief, Settings):
    """Wait in minutes = delay_min + scale × area^area_exponent / idle^elasticity.

    That is the whole law when a₁ is 1. Otherwise the wait also moves with the request rate, and
    a zone's scale is the one that gives its fitted wait at its geometric-mean request rate and
    idle fleet.
    """

    elasticity: Estimate
    """The exponent of idle vehicles in the matching function (a₂)."""
    waiting_elasticity: Estimate
    """The exponent of waiting passengers (a₁). The analytic model takes it to be 1."""
    scale: Estimate
    """The geometric mean of the zones' scales. Its interval is for these zones, not for others."""
    scale_by_zone: dict[str, Estimate]
    delay_min: Estimate
    area_exponent: float
    observations: int
    explained: float | None
    """The share of the variance of log waits within zones and periods that the law explains."""


def fit_matching(
    observations: pd.DataFrame,
    *,
    area_sq_mi: Mapping[str, float] | None = None,
    area_exponent: float = 1.0,
    elasticity: float | None = None,
    waiting_elasticity: float | None = None,
    fit_delay: bool = False,
    period: str | None = None,
) -> MatchingLaw:
    """Fit the matching law, which says how the wait falls as idle vehicles are added.

    Args:
        observations: Columns `zone`, `idle_vehicles`, `requests_per_hour` and `wait_min`. Each
            row holds the means of one period, and rows count as independent.
        area_sq_mi: Each zone's area. Without it, each zone counts as one square mile.
        area_exponent: The power of the area in the law.
        elasticity: Hold the elasticity of idle vehicles at this value, instead of fitting it.
        waiting_elasticity: Likewise for the elasticity of waiting passengers.
        fit_delay: Also fit a fixed delay that is part of every wait.
        period: A column, such as the month. Only changes within each of its values then count.

    Returns:
        A `MatchingLaw`: each estimate, with its confidence interval.

    Raises:
        InputError: The rows are faulty, or cannot identify what is asked.

    Example:
        >>> import fairfleet
        >>> import pandas as pd
        >>> rows = pd.DataFrame({"idle_vehicles": [4, 9, 16, 25], "wait_min": [6, 4.1, 3, 2.4]})
        >>> rows = rows.assign(zone="Centre", requests_per_hour=100)
        >>> round(fairfleet.fit_matching(rows, waiting_elasticity=1).elasticity.value, 1)
        0.5
    """
    sample = _Sample(observations, period)
    if (typical := math.exp(np.median(sample.wait))) > LONGEST_USUAL_WAIT_MIN:
        message = (
            f"wait_min seems to be in seconds: the typical wait is {typical:,.0f} minutes. "
            "If so, divide it by 60, or the scale will be 60 times too large."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    log_area = area_exponent * _log_areas(sample.zones, area_sq_mi)
    free = np.ones(_CONSTANTS + sample.groups.shape[1], dtype=bool)
    free[:_CONSTANTS] = elasticity is None, waiting_elasticity is None, fit_delay
    if free.sum() > len(sample.zone):
        _refuse(f"{len(sample.zone)} rows cannot fix {free.sum()} values. Add more periods.")
    law = _without_delay(sample, elasticity, waiting_elasticity)
    if fit_delay:
        law = _with_delay(sample, law, free)
    margins = _squared_margins(sample, law, free)

    def estimate(weights: Floats, shown: Callable[[float], float] = float) -> Estimate:
        """Give a weighted sum of the law's values, with the wider of its two intervals."""
        value, square = float(weights @ law), (weights @ margins @ weights).max()
        if square <= 0:
            return Estimate(value=shown(value))
        margin = math.sqrt(square)
        return Estimate(value=shown(value), low=shown(value - margin), high=shown(value + margin))

    def scale(weights: Floats, log_area: float) -> Estimate:
        return estimate(weights, lambda log: math.exp(min(log - log_area, _LARGEST_LOG)))

    unit = np.eye(len(law))
    zones, periods = np.split(unit[_CONSTANTS:], [len(sample.zones)])
    log_scale = zones + np.outer(sample.mean_log_idle, unit[_IDLE])
    # Each zone's scale is that of the mean of its own periods.
    log_scale += (sample.gram[: len(zones), len(zones) :].T / np.bincount(sample.zone)).T @ periods
    return MatchingLaw(
        elasticity=estimate(unit[_IDLE]),
        waiting_elasticity=estimate(unit[_WAITING]),
        scale=scale(log_scale.mean(axis=0), log_area.mean()),
        scale_by_zone=dict(zip(sample.zones, map(scale, log_scale, log_area), strict=True)),
        delay_min=estimate(unit[_DELAY], lambda minutes: max(minutes, 0.0)),
        area_exponent=area_exponent,
        observations=len(sample.zone),
        explained=sample.explained(law),
    )


class _Sample:
    """The rows as logarithms. Idle vehicles and rates are measured from their zone's mean."""

    def __init__(self, table: pd.DataFrame, period: str | None) -> None:
        if missing := [name for name in COLUMNS if name not in table]:
            _refuse(f"the table lacks {', '.join(missing)}. It needs {', '.join(COLUMNS)}.")
        if table.empty or table["zone"].isna().any():
            _refuse("give at least one row, and a zone in every row.", "zone")
        self.zone, names = pd.factorize(table["zone"].astype(str))
        self.zones, self.groups = tuple(names), _indicators(self.zone)
        """The groups are (row, constant): one where the constant applies."""
        if period is not None:
            self.groups = sparse.hstack((self.groups, _periods(table, period)[:, 1:]), "csr")
        self.gram = (self.groups.T @ self.groups).toarray()
        idle, rate, self.wait = (_logs(table[name]) for name in COLUMNS[1:])
        self.mean_log_idle = self._means(idle)
        self.idle, self.rate = (each - self._means(each)[self.zone] for each in (idle, rate))

    def _means(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.zone, values) / np.bincount(self.zone))

    def constants(self, values: Floats) -> Floats:
        if len(self.gram) == len(self.zones):
            return self._means(values)
        return np.asarray(np.linalg.lstsq(self.gram, self.groups.T @ values)[0])

    def within(self, values: Floats) -> Floats:
        return np.asarray(values - self.groups @ self.constants(values))

    def shift(self, law: Floats) -> Floats:
        numerator = (1 - law[_WAITING]) * self.rate - law[_IDLE] * self.idle
        return np.asarray(numerator / law[_WAITING])

    def pickup(self, law: Floats) -> Floats:
        """Give the part of each wait that is not delay."""
        logs = self.groups @ law[_CONSTANTS:] + self.shift(law)
        return np.asarray(np.exp(logs.clip(-_LARGEST_LOG, _LARGEST_LOG)))

    def errors(self, law: Floats) -> Floats:
        return np.asarray(np.log(law[_DELAY] + self.pickup(law)) - self.wait)

    def slopes(self, law: Floats, free: NDArray[np.bool_]) -> sparse.csr_array:
        """Differentiate the errors by the free values: shape (rows, free)."""
        pickup, waiting = self.pickup(law), law[_WAITING]
        share = pickup / (law[_DELAY] + pickup)
        by_waiting = (law[_IDLE] * self.idle - self.rate) / waiting**2
        common = share * np.stack([-self.idle / waiting, by_waiting, 1 / pickup])
        exponents = sparse.csr_array(common[free[:_CONSTANTS]].T)
        return sparse.csr_array(sparse.hstack((exponents, self.groups.multiply(share[:, None]))))

    def explained(self, law: Floats) -> float | None:
        total = np.square(self.within(self.wait)).sum()
        left = np.square(self.errors(law)).sum()
        return float(1 - left / total) if total > _ROUNDING**2 else None


def _without_delay(sample: _Sample, idle: float | None, waiting: float | None) -> Floats:
    """Fit a₂ and a₁ unless they are given: log waiting = (log rate − a₂ × log idle) / a₁."""
    if waiting is not None and not waiting > 0:
        _refuse("must be above 0.", "waiting_elasticity")
    rate, fleet, wait = map(sample.within, (sample.rate, sample.idle, sample.wait))
    known = rate - (idle or 0.0) * fleet
    is_free = np.array([idle is None, waiting is None])
    design = np.column_stack((-fleet, known))[:, is_free]
    left = wait + rate - (known / waiting if waiting else 0.0)
    slopes, _, rank, _ = np.linalg.lstsq(design, left, rcond=_ROUNDING)
    if idle is None and np.abs(fleet).max() < _ROUNDING:
        _refuse(
            "idle_vehicles never varies within a zone (and period, if any), so a₂ cannot be "
            "fitted. Add periods with another supply, or hold the elasticity fixed."
        )
    if waiting is None and (np.abs(known).max() < _ROUNDING or rank < is_free.sum()):
        _refuse(
            "requests_per_hour does not vary within a zone apart from idle_vehicles, so a₁ "
            "cannot be fitted. Add periods with other demand, or hold the waiting elasticity at 1."
        )
    if waiting is None and slopes[-1] <= _ROUNDING:
        _refuse(
            "more requests do not go with more waiting passengers, so no matching law fits. "
            "Hold the waiting elasticity at 1, or add periods with other request rates."
        )
    waiting = waiting or 1 / slopes[-1]
    exponents = np.array([slopes[0] * waiting if idle is None else idle, waiting, 0.0])
    return np.concatenate([exponents, sample.constants(sample.wait - sample.shift(exponents))])


def _with_delay(sample: _Sample, start: Floats, free: NDArray[np.bool_]) -> Floats:
    def filled(values: Floats) -> Floats:
        law = start.copy()
        law[free] = values
        return law

    def errors(values: Floats) -> Floats:
        return sample.errors(filled(values))

    def slopes(values: Floats) -> Floats | sparse.csr_array:
        matrix = sample.slopes(filled(values), free)
        return matrix if math.prod(matrix.shape) > 1_000_000 else matrix.toarray()

    lowest, first = np.full(len(start), -np.inf), start.copy()
    lowest[[_WAITING, _DELAY]] = _ROUNDING, 0.0
    first[_DELAY] = math.exp(sample.wait.min()) / 4
    bounds = lowest[free], np.inf
    found = least_squares(errors, first[free], slopes, bounds, x_scale="jac", gtol=1e-12)
    if not found.success:
        _refuse(_NO_DELAY)
    return filled(found.x)


def _squared_margins(sample: _Sample, law: Floats, free: NDArray[np.bool_]) -> Floats:
    """Give two covariances, scaled to the interval. White's lets some rows be noisier."""
    slopes, errors = sample.slopes(law, free), sample.errors(law)
    information = (slopes.T @ slopes).toarray()
    size = np.sqrt(information.diagonal()).clip(min=1e-300)
    correlation = information / size / size[:, None]
    if free[_DELAY] and np.linalg.eigvalsh(correlation)[0] < 1e-10:
        _refuse(_NO_DELAY)
    margins = np.zeros((2, len(law), len(law)))
    if (spare := len(errors) - int(free.sum())) == 0:
        return margins
    inverse = np.linalg.pinv(correlation, hermitian=True) / size / size[:, None]
    scores = slopes.multiply(errors[:, None])
    robust = inverse @ (scores.T @ scores).toarray() @ inverse * len(errors)
    usual = inverse * max(errors @ errors, 1e-200)
    margins[:, np.outer(free, free)] = np.reshape([usual, robust], (2, -1))
    return np.asarray(margins * stdtrit(spare, (1 + CONFIDENCE) / 2) ** 2 / spare)


def _periods(table: pd.DataFrame, column: str) -> sparse.csr_array:
    if column not in table or table[column].isna().any():
        _refuse("needs to be a column with a value in every row, such as the month.", column)
    period, names = pd.factorize(table[column])
    if len(names) > _MOST_PERIODS:
        _refuse(f"has over {_MOST_PERIODS:,} periods. Use longer ones, such as months.", column)
    return _indicators(period)


def _indicators(group: NDArray[np.intp]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(group)), group, np.arange(len(group) + 1)))


def _logs(column: "pd.Series[float]") -> Floats:
    values: Floats = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := np.flatnonzero(~(np.isfinite(values) & (values > 0)))).size:
        message = f"must be a number above 0, but row {column.index[bad[0]]} has "
        _refuse(f"{message}{column.iloc[bad[0]]}. Leave such periods out.", str(column.name))
    return np.log(values)


def _log_areas(zones: Sequence[str], areas: Mapping[str, float] | None) -> Floats:
    if areas is None:
        return np.zeros(len(zones))
    if unknown := [zone for zone in zones if not 0 < areas.get(zone, 0) < math.inf]:
        _refuse(f"no area above 0 is known for '{unknown[0]}'. Give one, or drop its rows.", "zone")
    return np.log(np.array([areas[zone] for zone in zones], dtype=np.float64))


def _refuse(message: str, place: str = "") -> NoReturn:
    raise InputError(Problem(message, place))
