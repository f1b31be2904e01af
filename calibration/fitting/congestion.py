"""The elasticity of road times to traffic, from the same roads in two years.

The data are those of Erhardt et al., "Do Transportation Network Companies Decrease or Increase
Congestion?" (2018): San Francisco's road segments, by period of the day, in 2010 and 2016.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.files import limits
from calibration.files.tables import Member, Number, Text, read_table
from calibration.fitting.estimate import CONFIDENCE, Estimate
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem

_YEARS = (2010, 2016)
_PERIOD_HOURS = {"EA": 3.0, "AM": 3.0, "MD": 6.5, "PM": 3.0, "EV": 8.5}
_COLUMNS = (
    Text("ModifiedTMC"),
    Text("TOD"),
    Number("PRESIDIO", at_least=0),
    Number("DISTANCE", above=0),
    Number("INRIX_SPEED", above=0),
    Number("CHAMP_VOL", at_least=0),
    Number("TNC_VOL", at_least=0),
)
_RESAMPLES = 2000


@dataclass(frozen=True)
class CongestionFit:
    """A value for `congestion.elasticity`, and how much it depends on the way it is measured."""

    elasticity: Estimate
    """The log change of road times over that of vehicle-miles, for all roads and periods."""
    by_period: dict[str, Estimate]
    across_segments: float
    """The slope of each segment's own change of time on its own change of traffic."""
    time_growth: float
    miles_growth: float
    miles_per_hour: dict[str, float]
    """By period, the later year's traffic on these roads."""


def read_road_speeds(archive: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read both years from the study's zip file, in the form that `fit_congestion` takes.

    The roads of the Presidio, which the study flags and treats apart, are left out.
    """
    with limits.open_zip(archive) as opened:
        years = []
        for wanted in (f"ESTFILE_{year}.csv" for year in _YEARS):
            member = next((n for n in opened.namelist() if Path(n).name == wanted), None)
            if member is None:
                message = f"has no {wanted}. Use the study's zip file of estimation data."
                raise InputError(Problem(message, file=str(archive)))
            name = f"{archive}/{member}"
            source = Member(name, limits.read_member(opened, member, name=str(archive)))
            table = read_table(source, _COLUMNS, unique=("ModifiedTMC", "TOD"))
            table = table[table["PRESIDIO"] == 0]
            columns = {
                "segment": table["ModifiedTMC"],
                "period": table["TOD"],
                "vehicle_miles": table["DISTANCE"] * (table["CHAMP_VOL"] + table["TNC_VOL"]),
                "speed_mph": table["INRIX_SPEED"],
            }
            years.append(pd.DataFrame(columns))
    return years[0], years[1]


def fit_congestion(before: pd.DataFrame, after: pd.DataFrame) -> CongestionFit:
    """Compare two tables of `segment`, `period`, `vehicle_miles` and `speed_mph`.

    Both years' times are those of the same miles, the mean of the two, so a shift of traffic
    towards slow roads does not count as a slowing. Intervals come from resampling segments.
    """
    rows = before.merge(after, on=["segment", "period"], suffixes=("_0", "_1"))
    miles = (rows["vehicle_miles_0"] + rows["vehicle_miles_1"]) / 2
    rows = rows.assign(hours_0=miles / rows["speed_mph_0"], hours_1=miles / rows["speed_mph_1"])
    periods = {str(period): each for period, each in rows.groupby("period")}
    whole = _elasticity(rows)
    miles_0, miles_1, hours_0, hours_1 = _by_segment(rows).sum(axis=0).tolist()
    return CongestionFit(
        elasticity=whole,
        by_period={period: _elasticity(each) for period, each in periods.items()},
        across_segments=_slope(rows),
        time_growth=hours_1 / hours_0 - 1,
        miles_growth=miles_1 / miles_0 - 1,
        miles_per_hour={
            period: float(periods[period]["vehicle_miles_1"].sum()) / hours
            for period, hours in _PERIOD_HOURS.items()
            if period in periods
        },
    )


def _by_segment(rows: pd.DataFrame) -> Floats:
    columns = ["vehicle_miles_0", "vehicle_miles_1", "hours_0", "hours_1"]
    return rows.groupby("segment")[columns].sum().to_numpy(dtype=np.float64)


def _elasticity(rows: pd.DataFrame) -> Estimate:
    segments = _by_segment(rows)
    total, count = segments.sum(axis=0), len(segments)
    if not total.all() or np.isclose(total[0], total[1], rtol=1e-3):
        message = (
            "traffic did not change on the roads that both years share. Use years further apart."
        )
        raise InputError(Problem(message, "vehicle_miles"))
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    miles_0, miles_1, hours_0, hours_1 = np.vstack((total, draws @ segments)).T
    with np.errstate(divide="ignore", invalid="ignore"):
        found = np.log(hours_1 / hours_0) / np.log(miles_1 / miles_0)
    low, high = np.nanquantile(found[1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    if not np.isfinite([low, high]).all():
        return Estimate(value=found[0])
    return Estimate(value=found[0], low=low, high=high)


def _slope(rows: pd.DataFrame) -> float:
    used = rows[(rows["vehicle_miles_0"] > 0) & (rows["vehicle_miles_1"] > 0)]
    traffic = np.log(used["vehicle_miles_1"] / used["vehicle_miles_0"])
    time = np.log(used["speed_mph_0"] / used["speed_mph_1"])
    covariance = np.cov(traffic, time, aweights=used["vehicle_miles_0"] + used["vehicle_miles_1"])
    return float(covariance[0, 1] / covariance[0, 0])
