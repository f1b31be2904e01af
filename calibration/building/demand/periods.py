"""Which rows of a table of travel fall in the chosen days and hours, and how long those last.

The rows and the time that the table covers are both intervals, and one function cuts both to the
window. So a row is never counted without its hours, nor an hour without its rows.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calibration.building.demand.row_times import DAY_ZERO, INSTANT_S, RowTimes, row_times
from calibration.building.demand.strays import stray_dates
from calibration.building.recipe.demand import CountTable, DemandRecipe, TripRecords
from calibration.building.recipe.window import DAY_S, HOUR_S, Window
from calibration.building.summary import Ledger
from calibration.files.dates import WEEK
from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import counted, first_few

# A day was cut off if the others usually have this many rows in the part that it lacks.
_MISSED_ROWS = 12


@dataclass(frozen=True, eq=False)
class Period:
    """The `share` of each row that lies in the period, and the `hours` that those rows cover.

    Where a table was cut off, the rows at the times of day that it lacks have a `boost` above 1.
    """

    share: Floats
    hours: float
    has_time: Bools
    boost: Floats | float = 1.0


@dataclass(frozen=True, eq=False)
class _Windows:
    """The window on each of `days`. Its small hours belong to the evening before."""

    window: Window
    days: Ints
    cycle: int | None

    def cut(self, start_s: Ints, length_s: Ints | int) -> tuple[Ints, Floats]:
        """Give (interval, 3) days nearby, and the seconds of the interval in each one's window."""
        day = start_s[:, None] // DAY_S + np.arange(-1, 2)
        first = np.maximum(start_s[:, None], day * DAY_S + self.window.start_s)
        last = np.minimum((start_s + length_s)[:, None], day * DAY_S + self.window.end_s)
        day = _wrapped(day, self.cycle)
        return day, ((last - first).clip(min=0) * np.isin(day, self.days)).astype(float)


def select_period(rows: pd.DataFrame, recipe: DemandRecipe, ledger: Ledger) -> Period:
    table = recipe.table
    times = row_times(rows, table, ledger)
    window = _window(times, recipe)
    weekdays = [WEEK.index(day) for day in recipe.days or WEEK]
    survey_days = _survey_days(rows, times, recipe, ledger)
    covered, chosen = _days(times, recipe, window, weekdays, ledger)
    windows = _Windows(window, chosen, times.cycle)

    counts = np.isin(times.day, covered)
    starts, of_row = np.unique((times.day * DAY_S + times.clock_s)[counts], return_inverse=True)
    day, seconds = windows.cut(starts, times.length_s)
    share = np.zeros(len(rows))
    share[np.flatnonzero(times.known)[counts]] = (seconds.sum(axis=1) / times.length_s)[of_row]
    with_rows = np.unique(day[seconds > 0])
    if 0 < window.start_s < DAY_S < window.end_s and recipe.window and not recipe.dates:
        # A table of Friday nights has rows on two days, yet says nothing of Saturday night.
        whole = np.isin(chosen, covered) & np.isin(_wrapped(chosen + 1, times.cycle), covered)
        windows = replace(windows, days=chosen[whole | np.isin(chosen, with_rows)])

    slots, lengths = _covered_time(times, covered, recipe)
    day, seconds = windows.cut(slots, lengths)
    if table.timezone and table.time and times.length_s <= HOUR_S:
        seconds *= _occurrences(slots, table.timezone)[:, None]
    hours, days = seconds.sum() / HOUR_S, np.unique(day[seconds > 0])
    if times.length_s == DAY_S:
        hours = len(days) * (table.hours or (24.0 if table.time else 1.0))
    if not (hours and len(with_rows)):
        return Period(0 * share, 1.0, times.known)
    _note_period(times, window, days, with_rows, hours, recipe, ledger)
    if times.length_s < DAY_S:
        _note_gaps(times, slots, seconds.sum(axis=1), recipe, ledger)
    if ((share > 0) & (share < 1)).any():
        ledger.note(f"Rows that {window} cuts through count by the part of their time inside it.")
    boost = np.ones(len(rows))
    if survey_days:
        assert recipe.trips is not None
        # The sample is spread over its days, and the chosen ones hold their share of it.
        weighted = rows[recipe.trips.weight].to_numpy()[times.known] > 0
        diaries = np.unique(times.day[weighted])
        hours *= survey_days * np.isin(diaries, days).mean() / len(days)
        ledger.note(f"The weights are taken to add up to the trips of {survey_days:g} × 24 hours.")
    elif times.cycle is None and times.length_s < DAY_S:
        boost[times.known] = _for_cut_days(times, counts, replace(windows, days=days), ledger)
    return Period(share, float(hours), times.known, boost)


def _survey_days(
    rows: pd.DataFrame, times: RowTimes, recipe: DemandRecipe, ledger: Ledger
) -> float | None:
    """Give the days of travel that a survey's weights add up to; None if they count own days."""
    table = recipe.table
    if not (isinstance(table, TripRecords) and table.weight) or table.weight_days == "own":
        return None
    weights, days = rows[table.weight], len(np.unique(times.day))
    if table.weight_days or days == 1 or recipe.total_per_hour:
        return table.weight_days
    ask = (
        "If they are a survey's, add 'weight_days' for the days of travel that they all add up to,"
        " such as 1. If each counts the trips of its own day, add 'weight_days: own'."
    )
    if (weights % 1).any() and weights.nunique() > 1:
        message = f"these weights are spread over {days:,} days. {ask}"
        raise InputError(Problem(message, table.weight, str(table.file)))
    if (weights != 1).any():
        ledger.warn(f"{table.file}: {table.weight}: is divided by its {days:,} days. {ask}")
    return None


def _for_cut_days(times: RowTimes, counts: Bools, windows: _Windows, ledger: Ledger) -> Floats:
    """Let the other days speak for the part of its first or last day that an export lacks."""
    day, clock = times.day[counts], times.clock_s[counts]
    days, lacking = np.unique(day), np.zeros(len(times.day))
    for verb, edge, sign in (("start", days[0], -1), ("end", days[-1], 1)):
        at = sign * (sign * clock[day == edge]).max()
        in_window = windows.cut(edge * DAY_S + times.clock_s, times.length_s)[1].any(axis=1)
        lacks = (sign * times.clock_s > sign * at) & in_window
        others = np.bincount(np.searchsorted(days, day), lacks[counts], len(days))[days != edge]
        if len(others) and np.quantile(others, 0.25) >= _MISSED_ROWS:
            lacking += lacks
            ledger.caution(
                f"The table's rows {verb} at {at // HOUR_S:02}:{at % HOUR_S // 60:02} on"
                f" {_written(np.array([edge]))[0]}, as if it was cut off. The hours that this day"
                " lacks are averaged over the other days."
            )
    return len(windows.days) / np.maximum(len(windows.days) - lacking, 1)


def _wrapped(values: Ints, cycle: int | None) -> Ints:
    return values % cycle if cycle else values


def _day_start_s(times: RowTimes) -> int:
    """Say when the table's day begins: after midnight, if its hours run past 24."""
    return min(int(times.clock_s.min()), max(int(times.clock_s.max()) // HOUR_S - 23, 0) * HOUR_S)


def _window(times: RowTimes, recipe: DemandRecipe) -> Window:
    if not recipe.window:
        return Window(start := _day_start_s(times), start + DAY_S)
    window, table = Window.parse(recipe.window), recipe.table
    if times.length_s == DAY_S and window != Window(0, DAY_S):
        message = (
            f"holds dates with no time of day, so the window {window} cannot be applied. Name the"
            f" column of clock times too, as in 'time: [{table.time}, clock]', or remove 'window'."
        )
        raise InputError(Problem(message, table.time or "", str(table.file)))
    return window


def _days(
    times: RowTimes, recipe: DemandRecipe, window: Window, weekdays: list[int], ledger: Ledger
) -> tuple[Ints, Ints]:
    """List the days that the table covers, and those whose windows are wanted."""
    if times.cycle:
        return np.unique(times.day), np.array(weekdays)
    if recipe.dates:
        first, last = _numbers(pd.DatetimeIndex(recipe.dates))
        near = np.arange(first, last + 1)
        covered = np.union1d(near, times.day)
    else:
        # A window may take its rows from the day after, or from the late hours of the day before.
        reach = [0, *[1] * (window.end_s > DAY_S), *[-1] * (window.start_s < _day_start_s(times))]
        covered = _dates_covered(times.day, np.add.outer(weekdays, reach).ravel() % 7, ledger)
        near = np.unique(np.subtract.outer(covered, reach))
    return covered, near[np.isin(near % 7, weekdays)]


def _dates_covered(day: Ints, weekdays: Ints, ledger: Ledger) -> Ints:
    """List the dates on those days of the week that have rows, and are not strays."""
    listed, counts = np.unique(day[np.isin(day % 7, weekdays)], return_counts=True)
    rows = pd.Series(counts, index=_dates(listed))
    strays = stray_dates(rows)
    if len(strays):
        ledger.note(
            f"Stray dates are left out, with {counted(int(rows[strays].sum()), 'row')}:"
            f" {first_few(_written(_numbers(strays)))}. To choose, give demand.dates."
        )
    covered = np.setdiff1d(listed, _numbers(strays))
    if len(covered):
        between = np.arange(covered[0], covered[-1] + 1)
        if absent := int(np.isin(between % 7, weekdays).sum()) - len(covered):
            ledger.note(
                f"The table has no row on {counted(absent, 'day')} between its first and last."
                " To count those as days without trips, give demand.dates."
            )
    return covered


def _covered_time(times: RowTimes, days: Ints, recipe: DemandRecipe) -> tuple[Ints, Ints]:
    """Give the start and the length of each interval that the table speaks for.

    Trip records speak for all of their days, since an hour with no record had no trip. Counts
    speak for the times of day that they list, as do records of a typical day with no window.
    """
    lists_its_hours = isinstance(recipe.table, CountTable) or (
        times.cycle and not recipe.window and times.length_s == HOUR_S
    )
    if times.length_s == DAY_S or (times.length_s > INSTANT_S and lists_its_hours):
        clocks = np.unique(times.clock_s)
        gaps = np.diff(clocks, append=clocks[0] + DAY_S)
        lengths = np.where((gaps > 0) & (gaps <= HOUR_S), gaps, times.length_s)
        lengths = np.full_like(gaps, times.length_s) if recipe.table.hours else lengths
    else:
        clocks, lengths = _day_start_s(times) + HOUR_S * np.arange(24), np.full(24, HOUR_S)
    starts = np.add.outer(days * DAY_S, clocks).ravel()
    starts, first = np.unique(_wrapped(starts, times.cycle and times.cycle * DAY_S), True)
    return starts, np.tile(lengths, len(days))[first]


def _occurrences(start_s: Ints, timezone: str) -> Floats:
    """Count how often each clock time comes: not at all, or twice, when the clocks change."""
    times = pd.DatetimeIndex(DAY_ZERO + start_s.astype("timedelta64[s]"))
    try:
        skipped = times.tz_localize(timezone, np.ones(len(times), bool), nonexistent="NaT").isna()
        odd = times.tz_localize(timezone, "NaT", nonexistent="NaT").isna()
    except (LookupError, ValueError, OSError):
        message = f"'{timezone}' is not a time zone. Name one such as Europe/Paris."
        raise InputError(Problem(message, "demand")) from None
    return np.where(skipped, 0.0, 1.0 + odd)


def _note_period(
    times: RowTimes,
    window: Window,
    days: Ints,
    with_rows: Ints,
    hours: float,
    recipe: DemandRecipe,
    ledger: Ledger,
) -> None:
    if times.cycle is None:
        first, last = _written(days[[0, -1]])
        what = f"{window}" if times.length_s < DAY_S else f"{hours / len(days):g} hours"
        ledger.note(
            f"Demand is the mean of {what} on {counted(len(days), 'day')}, {first} to {last}."
        )
    elif recipe.trips and recipe.trips.hour and not recipe.trips.weight_days:
        span = "week" if recipe.trips.day else "day"
        ledger.note(f"The trips have no dates, so they are taken to be those of one {span}.")
    if empty := len(np.setdiff1d(days, with_rows)):
        check = "days" if times.cycle else "dates"
        ledger.note(f"{empty:,} of those days have no trip then. Check demand.{check}.")
    whole = len(days) * window.hours
    if times.length_s < DAY_S and hours < whole - 1e-9:
        ledger.note(
            f"Demand is the mean of the {hours:,g} hours that the table covers, of {whole:,g} in"
            f" {window} on the chosen days."
        )


def _note_gaps(
    times: RowTimes, slots: Ints, seconds: Floats, recipe: DemandRecipe, ledger: Ledger
) -> None:
    """Say how much of the period has no row, and yet counts."""
    if isinstance(recipe.table, CountTable) and times.length_s > INSTANT_S:
        starts = _wrapped(times.day * DAY_S + times.clock_s, times.cycle and times.cycle * DAY_S)
        empty = ~np.isin(slots, starts)
    else:  # records may be thin, so only an hour that has none on any day is news
        empty = ~np.isin(slots // HOUR_S % 24, times.clock_s // HOUR_S % 24)
    if hours := seconds[empty].sum() / HOUR_S:
        # Records that stop for much of the window are most often an export that was cut off.
        is_much = recipe.trips and hours > seconds.sum() / HOUR_S / 4
        (ledger.caution if is_much else ledger.note)(
            f"{hours:,g} of the {seconds.sum() / HOUR_S:,g} hours have no row, and count as having"
            " no trips. If the table does not cover them, narrow demand.window or demand.dates."
        )


def _dates(days: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(DAY_ZERO + days.astype("timedelta64[D]"))


def _written(days: Ints) -> list[str]:
    return [str(each) for each in np.datetime_as_string(_dates(days).to_numpy(), "D")]


def _numbers(dates: pd.DatetimeIndex) -> Ints:
    return np.asarray(dates.to_numpy(dtype="datetime64[s]") - DAY_ZERO, dtype=np.int64) // DAY_S
