"""Which rows of a table of travel fall in the chosen days and hours, and how long those last."""

import numpy as np
import pandas as pd

from calibration.building.demand.strays import stray_dates
from calibration.building.recipe.demand import DemandRecipe, TripTable
from calibration.building.recipe.window import WHOLE_DAY, Window
from calibration.building.summary import Ledger
from calibration.files.dates import WEEK
from calibration.files.tables import Column, DateTime, Number, Text
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import counted, first_few


def time_columns(table: TripTable) -> list[Column]:
    columns: list[Column] = []
    if table.time:
        columns.append(
            DateTime(
                table.time,
                blank=True,
                day_first=table.day_first,
                timezone=table.timezone,
                utc=table.utc,
            )
        )
    if table.hour:
        columns.append(Number(table.hour, at_least=0, at_most=47, whole=True))
    if table.day:
        columns.append(Text(table.day))
    return columns


def select_period(rows: pd.DataFrame, recipe: DemandRecipe, ledger: Ledger) -> tuple[Floats, float]:
    """Return the share of each row that lies in the period, and the hours in the period."""
    table = recipe.table
    window = Window.parse(recipe.window) if recipe.window else WHOLE_DAY
    days = [WEEK.index(day) for day in recipe.days or WEEK]
    if table.time:
        return _by_timestamp(rows[table.time], recipe, window, days, ledger)
    share, hours = np.ones(len(rows)), table.hours or 1.0
    if table.hour:
        hour = rows[table.hour].to_numpy(dtype=float)
        share = window.share_of_hour(hour)
        hours = float(window.share_of_hour(np.unique(hour % 24)).sum())
        if 0 < hours < window.hours:
            ledger.note(f"Demand is the mean of the {hours:g} hours of {window} that have rows.")
    if table.day:
        day = _weekdays(rows[table.day], table)
        share = share * day.isin(days).to_numpy()
        hours *= len(set(day) & set(days))
    return share, hours


def _by_timestamp(
    times: pd.Series, recipe: DemandRecipe, window: Window, days: list[int], ledger: Ledger
) -> tuple[Floats, float]:
    dates = pd.date_range(*recipe.dates) if recipe.dates else _dates_covered(times, days, ledger)
    dates = dates[dates.day_of_week.isin(days)]
    # The small hours of an overnight window belong to the evening before.
    since_start = times - pd.Timedelta(seconds=window.start_s)
    date = since_start.dt.normalize()
    inside = date.isin(dates) & (since_start - date < pd.Timedelta(hours=window.hours))
    if len(dates):
        span = f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
        ledger.note(f"Demand is the mean of {window} on {counted(len(dates), 'day')}, {span}.")
        if empty := int((~dates.isin(date[inside].unique())).sum()):
            ledger.note(f"{empty:,} of those days have no trip then. Check demand.dates.")
    return np.asarray(inside, dtype=float), len(dates) * window.hours


def _dates_covered(times: pd.Series, days: list[int], ledger: Ledger) -> pd.DatetimeIndex:
    """List the dates on the chosen days of the week that have rows, and are not strays."""
    rows = times[times.dt.day_of_week.isin(days)].dt.normalize().value_counts()
    strays = stray_dates(rows)
    dates = pd.DatetimeIndex(rows.index.difference(strays))
    if len(strays):
        ledger.note(
            f"Stray dates are left out, with {counted(int(rows[strays].sum()), 'row')}:"
            f" {first_few(str(each.date()) for each in strays)}. To choose, give demand.dates."
        )
    if len(dates):
        between = pd.date_range(dates.min(), dates.max())
        if absent := int(between.day_of_week.isin(days).sum()) - len(dates):
            ledger.note(
                f"The table has no row on {counted(absent, 'day')} between its first and last."
                " To count those as days without trips, give demand.dates."
            )
    return dates


def _weekdays(cells: pd.Series, table: TripTable) -> pd.Series:
    number = {name: n for n, day in enumerate(WEEK) for name in (day, day[:3])}
    if table.monday_is is not None:
        number |= {str(n): (n - table.monday_is) % 7 for n in range(8)}
    day = cells.str.lower().str.replace("[.,]0+$", "", regex=True).map(number)
    if day.isna().any():
        row = day.index[day.isna()][0]
        message = (
            f"'{cells[row]}' does not name a day. Use English names; or, for numbers, say in the"
            " recipe which one is Monday, such as 'monday_is: 0'."
        )
        raise InputError(Problem(message, f"row {row}, {table.day}", str(table.file)))
    return day
