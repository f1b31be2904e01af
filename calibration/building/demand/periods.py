"""Which rows of a table of travel fall in the chosen days and hours, and how long those last.

The rows and the time that the table covers are both intervals, and one function cuts both to the
window. So a row is never counted without its hours, nor an hour without its rows.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calibration.building.demand.row_times import DAY_ZERO, INSTANT_S, row_times
from calibration.building.recipe.demand import DemandRecipe
from calibration.building.recipe.window import DAY_S, HOUR_S, WHOLE_DAY, Window, clock_time
from calibration.building.summary import Ledger
from calibration.files.dates import WEEK
from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import counted, first_few

# A day was cut off if the others usually have this many rows in the part that it lacks.
_MISSED_ROWS = 12
# Programs write dates outside these for one that they do not know.
_EARLIEST, _LATEST = np.array(["1971-01-01", "2199-12-31"], dtype="datetime64[D]")
_FEW, _THIN = 0.1, 0.25
_WEEK, _YEAR = 7, 366
# A quiet season has this many days, at most a weekend apart, with this share of the usual rows.
_SEASON_DAYS, _WEEKEND, _QUIET = 5, 3, 0.005


class Period:
    """The `share` of each row that lies in the period, and the `hours` that those rows cover.

    Where a table was cut off, the rows at the times of day that it lacks have a `boost` above 1.
    A window's small hours belong to the evening before.
    """

    def __init__(self, rows: pd.DataFrame, recipe: DemandRecipe, ledger: Ledger) -> None:
        self._recipe, self._ledger, table = recipe, ledger, recipe.table
        self._times = times = row_times(rows, table, ledger)
        self._window = window = self._asked_window()
        self.has_time, self.hours = times.known, 1.0
        self.share, self.boost = np.zeros(len(rows)), np.ones(len(rows))
        survey_days = self._survey_days(rows)
        covered, chosen = self._days()

        counts = np.isin(times.day, covered)
        starts, of_row = np.unique(times.start_s[counts], return_inverse=True)
        day, seconds = self._cut(starts, times.length_s, chosen)
        with_rows, share = np.unique(day[seconds > 0]), seconds.sum(axis=1) / times.length_s
        if 0 < window.start_s < DAY_S < window.end_s and recipe.window and not recipe.dates:
            # A table of Friday nights has rows on two days, yet says nothing of Saturday night.
            whole = np.isin(chosen, covered) & np.isin(times.wrapped(chosen + 1), covered)
            chosen = chosen[whole | np.isin(chosen, with_rows)]

        slots, lengths = self._covered_time(covered)
        day, seconds = self._cut(slots, lengths, chosen)
        if table.timezone and table.time and times.length_s <= HOUR_S:
            seconds *= _occurrences(slots, table.timezone)[:, None]
        hours, days = seconds.sum() / HOUR_S, np.unique(day[seconds > 0])
        if not times.has_clock:
            hours = len(days) * (table.hours or (24.0 if table.time else 1.0))
        if not (hours and len(with_rows)):
            return
        self.share[np.flatnonzero(times.known)[counts]], self.hours = share[of_row], float(hours)
        self._note_days(days, with_rows)
        if times.has_clock:
            self._note_hours(len(days), slots, seconds.sum(axis=1))
        if ((share > 0) & (share < 1)).any():
            ledger.note(f"Rows that {window} cuts through count by their time inside it.")
        if survey_days:
            # The sample is spread over its days, and the chosen ones hold their share of it.
            diaries = np.unique(times.day[rows[recipe.counts["trips"]][times.known] > 0])
            self.hours *= survey_days * np.isin(diaries, days).mean() / len(days)
            ledger.note(f"The weights are taken to add up to {survey_days:g} × 24 hours of trips.")
        elif table.time and times.has_clock:
            self.boost[times.known] = self._for_cut_days(counts, days)

    def _cut(self, start_s: Ints, length_s: Ints | int, days: Ints) -> tuple[Ints, Floats]:
        """Give (interval, 3) days nearby, and the interval's seconds in the window of `days`."""
        day = start_s[:, None] // DAY_S + np.arange(-1, 2)
        first = np.maximum(start_s[:, None], day * DAY_S + self._window.start_s)
        last = np.minimum((start_s + length_s)[:, None], day * DAY_S + self._window.end_s)
        day = self._times.wrapped(day)
        return day, ((last - first).clip(min=0) * np.isin(day, days)).astype(float)

    def _asked_window(self) -> Window:
        if not self._recipe.window:
            return WHOLE_DAY.later(self._times.day_start_s)
        window, table = Window.parse(self._recipe.window), self._recipe.table
        if not self._times.has_clock and window != WHOLE_DAY:
            message = (
                f"holds dates with no time of day, so the window {window} cannot be applied. Name"
                f" the column of clock times too, as in 'time: [{table.time}, clock]', or remove"
                " 'window'."
            )
            raise table.fault(message, table.time)
        return window

    def _survey_days(self, rows: pd.DataFrame) -> float | None:
        """Give the days of travel that a survey's weights add up to; None if each has its own."""
        table = self._recipe.trips
        if not (table and table.weight) or table.weight_days == "own":
            return None
        weights, days = rows[table.weight], len(np.unique(self._times.day))
        if table.weight_days or days == 1 or self._recipe.total_per_hour:
            return table.weight_days
        ask = (
            "If they are a survey's, add 'weight_days' for the days of travel that they all add up"
            " to, such as 1. If each counts the trips of its own day, add 'weight_days: own'."
        )
        if (weights % 1).any() and weights.nunique() > 1:
            raise table.fault(f"these weights are spread over {days:,} days. {ask}", table.weight)
        if (weights != 1).any():
            doubt = f"is divided by its {days:,} days. {ask}"
            self._ledger.warn(f"{table.file}: {table.weight}: {doubt}")
        return None

    def _days(self) -> tuple[Ints, Ints]:
        """List the days that the table covers, and those whose windows are wanted."""
        times, window = self._times, self._window
        weekdays = np.array([WEEK.index(day) for day in self._recipe.days or WEEK])
        if times.cycle:
            return np.unique(times.day), weekdays
        if dates := self._recipe.dates:
            first, last = (np.array(dates, "datetime64[D]") - DAY_ZERO).astype(np.int64)
            near = np.arange(first, last + 1)
            return np.union1d(near, times.day), near[np.isin(near % 7, weekdays)]
        # A window may take its rows from the day after, or from the late hours of the day before.
        reach = [0, *[1] * (window.end_s > DAY_S), *[-1] * (window.start_s < times.day_start_s)]
        wanted = np.add.outer(weekdays, reach) % 7
        listed, rows = np.unique(times.day[np.isin(times.day % 7, wanted)], return_counts=True)
        if (stray := stray_dates(DAY_ZERO + listed, rows)).any():
            self._ledger.note(
                f"Stray dates are left out, with {counted(int(rows[stray].sum()), 'row')}:"
                f" {first_few(map(str, DAY_ZERO + listed[stray]))}. To choose, give demand.dates."
            )
        covered = listed[~stray]
        between = np.arange(covered[0], covered[-1] + 1) if len(covered) else covered
        if absent := int(np.isin(between % 7, wanted).sum()) - len(covered):
            self._ledger.note(
                f"The table has no row on {counted(absent, 'day')} between its first and last."
                " To count those as days without trips, give demand.dates."
            )
        near = np.unique(np.subtract.outer(covered, reach))
        return covered, near[np.isin(near % 7, weekdays)]

    def _covered_time(self, days: Ints) -> tuple[Ints, Ints]:
        """Give the start and the length of each interval that the table speaks for.

        Trip records speak for all of their days, since an hour with no record had no trip. Counts
        speak for the times of day that they list, as do records of a typical day with no window.
        """
        times, recipe = self._times, self._recipe
        typical_day = times.cycle and not recipe.window and times.length_s == HOUR_S
        if not times.has_clock or typical_day or (times.length_s > INSTANT_S and not recipe.trips):
            clocks = np.unique(times.clock_s)
            gaps = np.diff(clocks, append=clocks[0] + DAY_S)
            fills_gap = (gaps > 0) & (gaps <= HOUR_S) & (not recipe.table.hours)
            lengths = np.where(fills_gap, gaps, times.length_s)
        else:
            clocks, lengths = times.day_start_s + HOUR_S * np.arange(24), np.full(24, HOUR_S)
        starts = times.wrapped(np.add.outer(days * DAY_S, clocks).ravel(), DAY_S)
        starts, first = np.unique(starts, return_index=True)
        return starts, np.tile(lengths, len(days))[first]

    def _for_cut_days(self, counts: Bools, chosen: Ints) -> Floats:
        """Let the other days speak for the part of its first or last day that an export lacks."""
        times = self._times
        day, clock = times.day[counts], times.clock_s[counts]
        days, lacking = np.unique(day), np.zeros(len(times.day))
        for verb, edge, sign in (("start", days[0], -1), ("end", days[-1], 1)):
            at = sign * (sign * clock[day == edge]).max()
            seconds = self._cut(edge * DAY_S + times.clock_s, times.length_s, chosen)[1]
            lacks = (sign * times.clock_s > sign * at) & seconds.any(axis=1)
            others = np.bincount(np.searchsorted(days, day), lacks[counts], len(days))[days != edge]
            if len(others) and np.quantile(others, 0.25) >= _MISSED_ROWS:
                lacking += lacks
                self._ledger.caution(
                    f"The table's rows {verb} at {clock_time(at)} on {DAY_ZERO + edge}, as if it"
                    " was cut off. The hours that this day lacks are averaged over the other days."
                )
        return len(chosen) / np.maximum(len(chosen) - lacking, 1)

    def _note_days(self, days: Ints, with_rows: Ints) -> None:
        times, records, note = self._times, self._recipe.trips, self._ledger.note
        if not times.cycle:
            first, last = DAY_ZERO + days[[0, -1]]
            what = f"{self._window}" if times.has_clock else f"{self.hours / len(days):g} hours"
            note(f"Demand is the mean of {what} on {counted(len(days), 'day')}, {first} to {last}.")
        elif records and records.hour and not records.weight_days:
            span = "week" if records.day else "day"
            note(f"The trips have no dates, so they are taken to be those of one {span}.")
        if empty := len(np.setdiff1d(days, with_rows)):
            key = "days" if times.cycle else "dates"
            note(f"{empty:,} of those days have no trip then. Check demand.{key}.")

    def _note_hours(self, days: int, slots: Ints, seconds: Floats) -> None:
        """Say how much of the period the table does not cover, or has no row for."""
        times, ledger, records = self._times, self._ledger, self._recipe.trips
        if self.hours < (whole := days * self._window.hours) - 1e-9:
            ledger.note(
                f"Demand is the mean of the {self.hours:,g} hours that the table covers, of"
                f" {whole:,g} in {self._window} on the chosen days."
            )
        if not records and times.length_s > INSTANT_S:
            empty = ~np.isin(slots, times.wrapped(times.start_s, DAY_S))
        else:  # records may be thin, so only an hour that has none on any day is news
            empty = ~np.isin(slots // HOUR_S % 24, times.clock_s // HOUR_S % 24)
        if hours := seconds[empty].sum() / HOUR_S:
            # Records that stop for much of the window are most often an export that was cut off.
            (ledger.caution if records and hours > self.hours / 4 else ledger.note)(
                f"{hours:,g} of the {self.hours:,g} hours have no row, and count as having no"
                " trips. If the table does not cover them, narrow demand.window or demand.dates."
            )


def stray_dates(dates: NDArray[np.datetime64], rows: Ints) -> Bools:
    """Mark, of dates in order, those that are no part of the period that a table covers.

    Each would count as a whole day of few trips. A date is stray if it is a placeholder; if it is
    one of few rows that lie a year from all others; if it is thin and a week from any full day; or
    if it is nearly empty, and before or after all full days, as when a month's file has a few trips
    of the next. But several such dates in a row are a quiet season.
    """
    found: Bools = (dates < _EARLIEST) | (dates > _LATEST)
    if found.all():
        return ~found
    day, count = dates[~found].astype(np.int64), rows[~found]
    period = np.cumsum(np.diff(day, prepend=day[0]) > _YEAR)
    by_period = np.bincount(period, count)
    stray = by_period[period] <= _FEW * by_period.max()
    usual = np.quantile(count, 0.5, weights=count, method="inverted_cdf")  # the median row's day
    if len(full := day[(count > _THIN * usual) & ~stray]):
        stray |= np.abs(day[:, None] - full).min(axis=1) > _WEEK
        stray |= (count <= _FEW * usual) & ((day < full[0]) | (day > full[-1]))
    quiet = np.flatnonzero(stray & (count > _QUIET * usual))
    season = np.cumsum(np.diff(day[quiet], prepend=0) > _WEEKEND)
    stray[quiet[np.bincount(season)[season] >= _SEASON_DAYS]] = False
    found[~found] = stray
    return found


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
