"""When each row of a table of travel starts and how long it lasts, however the table says so."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calibration.building.recipe.demand import TripRecords, TripTable
from calibration.building.recipe.window import DAY_S, HOUR_S
from calibration.building.summary import Ledger
from calibration.files.dates import WEEK
from calibration.files.faults import Faults
from calibration.files.tables import Clock, Column, DateTime, Number, Text
from calibration.files.timestamps import NAME_THE_UNIT, unmarked_to_local
from equilibrium.arrays import Bools, Ints
from equilibrium.errors import InputError
from equilibrium.phrases import counted

DAY_ZERO = np.datetime64("1970-01-05")
"""A Monday, so that a day's number modulo 7 is its weekday."""
INSTANT_S = 1
_SHORTEST_INTERVAL_S = 300
_ROUNDINGS_S = (3600, 1800, 900)
# Midnight stands for an unknown time if it has this many times the rows of any other moment.
_PILE = 4
_UNIT_S = {"hours": HOUR_S, "minutes": 60, "seconds": 1}
_NAMED_AS_PERIOD = re.compile("period|interval|slot|bin|minute|second", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class RowTimes:
    """The day and the clock time of each row that is `known`.

    Days count from `DAY_ZERO`, and come round every `cycle` days in a table without dates. A clock
    time may be past 24:00. Rows with no time of day last a whole day.
    """

    known: Bools
    day: Ints
    clock_s: Ints
    length_s: int
    cycle: int | None

    @property
    def has_clock(self) -> bool:
        return self.length_s < DAY_S

    @property
    def start_s(self) -> Ints:
        return self.day * DAY_S + self.clock_s

    @property
    def day_start_s(self) -> int:
        """When the table's day begins: after midnight, if its hours run past 24."""
        return int(min(self.clock_s.min(), max(self.clock_s.max() // HOUR_S - 23, 0) * HOUR_S))

    def wrapped(self, values: Ints, a_day: int = 1) -> Ints:
        return values % (self.cycle * a_day) if self.cycle else values


def time_columns(table: TripTable) -> list[Column]:
    columns: list[Column] = []
    if table.time and table.hour:  # the zone applies only once the two are joined
        columns.append(DateTime(table.time, blank=True, day_first=table.day_first))
    elif table.time:
        columns.append(_timestamps(table))
    if table.hour and (table.hour_is or table.periods):
        whole = table.hour_is in (None, "hhmm")
        columns.append(Number(table.hour, at_least=0, whole=whole, blank=True))
    elif table.hour:
        columns.append(Clock(table.hour, blank=bool(table.time)))
    if table.day:
        columns.append(Text(table.day))
    return columns


def row_times(rows: pd.DataFrame, table: TripTable, ledger: Ledger) -> RowTimes:
    known = rows[[name for name in (table.time, table.hour) if name]].notna().all(axis="columns")
    if not known.any():
        raise table.fault("has no row with a time. Check its columns.")
    rows = rows[known]
    day = clock = np.zeros(len(rows), dtype=np.int64)
    if table.hour:
        clock = _clock_s(rows[table.hour], table, ledger)
    if table.day:
        day = _weekdays(rows[table.day], table)
    if table.time and table.hour:
        day, clock = _joined(rows[table.time], clock, table)
    elif table.time:
        day, clock = _split(rows[table.time])
        _question_dates(day, clock, table, ledger)
    has_clock = bool(table.hour) or bool(clock.any())
    length = _length_s(day, clock, table, ledger) if has_clock else DAY_S
    cycle = None if table.time else 7 if table.day else 1
    return RowTimes(known.to_numpy(), day, clock, length, cycle)


def _clock_s(cells: pd.Series, table: TripTable, ledger: Ledger) -> Ints:
    """Turn the column `hour` into seconds after midnight, as the recipe says that it counts."""
    values = cells.to_numpy()
    if periods := table.periods:
        start = periods.start.hour * HOUR_S + periods.start.minute * 60
        seconds = start + (values - periods.first) * periods.minutes * 60
        wrong = (seconds < start) | (seconds >= start + DAY_S)
    elif table.hour_is == "hhmm":
        seconds = values // 100 * HOUR_S + values % 100 * 60
        wrong = values % 100 >= 60
    else:
        seconds, wrong = values * _UNIT_S[table.hour_is or "hours"], np.zeros(len(values), bool)
    if len(bad := cells[wrong | (seconds >= 2 * DAY_S)]):
        key, fix = "periods" if periods else "hour_is", "Check that key, or leave the cell empty."
        message = f"{bad.iloc[0]:g} is no time of day, as '{key}' reads it. {fix}"
        raise table.fault(message, f"row {bad.index[0]}, {table.hour}")
    clock: Ints = np.floor(seconds + 1e-6).astype(np.int64)
    if not (table.hour_is or periods or (clock % HOUR_S).any()):
        _question_hours(clock // HOUR_S, table, ledger)
    return clock


def _question_hours(hours: Ints, table: TripTable, ledger: Ledger) -> None:
    """Doubt whole numbers that nothing says are hours."""
    span = f"runs from {hours.min()} to {hours.max()}"
    fix = f"{NAME_THE_UNIT} If they are hours, add 'hour_is: hours'."
    if np.ptp(hours) > 24:
        raise table.fault(f"{span}, which is more than one day's hours. {fix}", table.hour)
    if _NAMED_AS_PERIOD.search(table.hour or "") and "hour" not in (table.hour or "").lower():
        ledger.warn(f"{table.file}: {table.hour}: {span}, and is taken as hours of the day. {fix}")
    elif (hours.min(), hours.max()) == (1, 24):
        ledger.warn(
            f"{table.file}: {table.hour}: {span}, and hour 1 is taken to start at 01:00. If it ends"
            " then, add 'periods: {minutes: 60, start: 00:00}'."
        )


def _timestamps(table: TripTable) -> DateTime:
    keys = table.model_dump(include={"day_first", "timezone", "utc"})
    return DateTime(table.time or "", blank=True, **keys)


def _split(times: pd.Series) -> tuple[Ints, Ints]:
    return np.divmod((times.to_numpy(dtype="datetime64[s]") - DAY_ZERO).astype(np.int64), DAY_S)


def _joined(dates: pd.Series, clock: Ints, table: TripTable) -> tuple[Ints, Ints]:
    day, own_clock = _split(dates)
    if own_clock.any():
        message = f"has its own time of day, so {table.hour} is not needed. Name only one of them."
        raise table.fault(message, f"row {dates.index[own_clock > 0][0]}, {table.time}")
    faults = Faults(str(table.file))
    local = unmarked_to_local(dates + clock.astype("timedelta64[s]"), _timestamps(table), faults)
    if faults.problems:
        raise InputError(*faults.problems)
    return _split(local) if table.utc else (day, clock)


def _length_s(day: Ints, clock: Ints, table: TripTable, ledger: Ledger) -> int:
    """Find how long a row lasts: as the recipe says, or else from how far apart the rows start."""
    starts = np.flatnonzero(np.bincount(clock % DAY_S))
    gaps = np.diff(starts, append=starts[0] + DAY_S)
    step, on_the_hour = int(gaps.min()), not (starts % HOUR_S).any()
    if table.hours:
        if not 1 <= round(table.hours * HOUR_S) <= min(step, DAY_S - 1):
            raise table.fault(
                f"its rows start {_duration(step)} apart, so each cannot count {table.hours:g}"
                " hours. Give 'hours' as the length of one row, or remove it."
            )
        return round(table.hours * HOUR_S)
    if table.periods:
        return 60 * table.periods.minutes
    if isinstance(table, TripRecords):
        # Records that share their times were rounded, or added up.
        rounded = table.hour or table.weight or not pd.Index(day * DAY_S + clock).is_unique
        steps = (each for each in _ROUNDINGS_S if rounded and not (starts % each).any())
        return next(steps, INSTANT_S)
    even = len(starts) > 1 and not (gaps % step).any() and step >= _SHORTEST_INTERVAL_S
    if even and (step <= HOUR_S or (gaps == step).all()):
        if step != HOUR_S:
            ledger.note(f"A row of {table.file.name} counts the {_duration(step)} from its time.")
        return step
    if step <= HOUR_S or (starts % (HOUR_S // 4)).any():
        ledger.note(f"The times of {table.file.name} are uneven, so each row is taken as a moment.")
        return INSTANT_S
    if table.hour and on_the_hour:
        ledger.note(f"Each row of {table.file.name} counts one hour. If not, give its 'hours'.")
        return HOUR_S
    message = (
        f"its rows start {_duration(step)} or more apart, which does not show how long each one"
        " counts. Give that as 'hours', such as 'hours: 1'."
    )
    raise table.fault(message, table.hour or table.time)


def _duration(seconds: int) -> str:
    return f"{seconds / 60:.3g} minutes" if seconds % HOUR_S else counted(seconds // HOUR_S, "hour")


def _question_dates(day: Ints, clock: Ints, table: TripTable, ledger: Ledger) -> None:
    rows = np.bincount(clock)
    if len(rows) > 1 and rows[0] >= _PILE * rows[1:].max():
        ledger.warn(
            f"{table.file}: {table.time}: {rows[0]:,} of {len(clock):,} rows are at midnight"
            " exactly, and are counted then. If they have only a date, give them a time of day."
        )
    gaps = np.diff(np.unique(day))
    far_apart = len(gaps) and (gaps.min() >= 28 or (gaps == 7).all())
    if far_apart and not (clock.any() or table.hours):
        ledger.warn(
            f"{table.file}: {table.time}: its dates are weeks or months apart, and each is taken as"
            " one day. If it stands for longer, give its 'hours', such as 168."
        )


def _weekdays(cells: pd.Series, table: TripTable) -> Ints:
    number = {day[:letters]: n for n, day in enumerate(WEEK) for letters in range(2, 10)}
    if table.monday_is is not None:
        number |= {str(n): (n - table.monday_is) % 7 for n in range(8)}
    day = cells.str.lower().str.replace(r"[.,]0+$|\.$", "", regex=True).map(number)
    if day.isna().any():
        row = day.index[day.isna()][0]
        message = (
            f"'{cells[row]}' does not name a day. Use English names; or, for numbers, say in the"
            " recipe which one is Monday, such as 'monday_is: 0'. A column of dates goes in 'time'."
        )
        raise table.fault(message, f"row {row}, {table.day}")
    return np.asarray(day, dtype=np.int64)
