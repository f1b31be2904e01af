"""Dates in a table of trips that are no part of the period that it covers."""

import numpy as np
import pandas as pd

# Programs write these years, and those before and after, for a date that they do not know.
_FIRST_YEAR, _LAST_YEAR = 1970, 2200
_FEW, _THIN = 0.1, 0.25
_WEEK, _YEAR = 7, 366
# A quiet season has this many days, at most a weekend apart, with this share of the usual rows.
_SEASON_DAYS, _WEEKEND, _QUIET = 5, 3, 0.005


def stray_dates(rows: pd.Series) -> pd.DatetimeIndex:
    """Find the strays, given the rows of each date. Each would count as a whole day of few trips.

    A date is stray if it is a placeholder; if it is one of few rows that lie a year from all
    others; if it is thin and a week from any full day; or if it is nearly empty, and before or
    after all full days, as when a month's file has a few trips of the next. But several such
    dates in a row are a quiet season.
    """
    rows = rows.sort_index()
    years = pd.DatetimeIndex(rows.index).year
    real = rows[(years > _FIRST_YEAR) & (years < _LAST_YEAR)]
    if real.empty:
        return pd.DatetimeIndex([])
    day, count = real.index.to_numpy(dtype="datetime64[D]").astype(np.int64), real.to_numpy()
    period = np.cumsum(np.diff(day, prepend=day[0]) > _YEAR)
    by_period = np.bincount(period, count)
    stray = by_period[period] <= _FEW * by_period.max()

    usual = np.quantile(count, 0.5, weights=count, method="inverted_cdf")  # the median row's day
    full = day[(count > _THIN * usual) & ~stray]
    if len(full):
        stray |= np.abs(day[:, None] - full).min(axis=1) > _WEEK
        stray |= (count <= _FEW * usual) & ((day < full[0]) | (day > full[-1]))
    quiet = np.flatnonzero(stray & (count > _QUIET * usual))
    season = np.cumsum(np.diff(day[quiet], prepend=0) > _WEEKEND)
    stray[quiet[np.bincount(season)[season] >= _SEASON_DAYS]] = False
    return pd.DatetimeIndex(rows.index.difference(real.index[~stray]))
