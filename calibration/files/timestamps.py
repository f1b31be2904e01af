"""Columns of dates and times. A cell at fault comes back as NaT or NaN."""

import contextlib
import re
from collections.abc import Callable
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from calibration.files.columns import DateTime
from calibration.files.dates import SPREADSHEET_EPOCH, parse_clock, parse_date, shows_day_first
from calibration.files.faults import Faults
from calibration.files.spellings import quoted
from calibration.files.text import warn

NAME_THE_UNIT = (
    "If the column counts seconds or minutes after midnight, or has 0715 for 07:15, name it as the"
    " recipe's 'hour' and add 'hour_is': seconds, minutes or hhmm. For numbered periods, add"
    " 'periods'."
)
_PARTS = (
    r"(?is)^(?P<day>.*?)(?:(?:T|,? +(?:at )?)"
    r"(?P<clock>\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)?(?:\W*[ap]\.? ?m\.?)?)"
    r" *(?P<offset>Z|UTC|GMT|[+-]\d{2}(?::?\d{2})?)?)?$"
)
_COMPACT = r"^((?:19|20)\d{6})[T ]?([0-2]\d)([0-5]\d)([0-5]\d)?(Z|[+-]\d{4})?$"
_NUMBER = r"-?\d+(?:[.,]\d+)?|\d\.\d{7,}[eE]\+?\d+"  # with fewer digits, a spreadsheet rounded it
# From 1985 to 2033. Any later, and 2024030408 would be a Unix time rather than a date and hour.
_UNIX_RANGE_S = (4.8e8, 1.99e9)
# A spreadsheet's days from 2000 to 2039. Seconds after midnight soon spread wider than five years.
_DAY_NUMBERS, _WIDEST_DAYS = (36_526, 51_136), 1_830
_DAY_S = 86_400


def read_clocks(cells: pd.Series, faults: Faults) -> pd.Series:
    """Give hours after midnight."""
    large = cells[cells.str.fullmatch(r"(\d{3,}|4[89]|[5-9]\d)([.,]\d+)?")]
    faults.in_cells(large[:1], f"{{}} is not an hour. {NAME_THE_UNIT}")
    return _each_distinct(cells.drop(large.index), _hours, faults)


def _hours(text: str) -> float:
    text = re.sub(r"^(\d+)(?:[.,]0+| ?h)$|^(?:1899-12-3[01]|1900-01-01)[T ]", r"\1", text)
    if re.fullmatch(r"\d+[.,]\d+", text):
        fix = "Write it as 07:30, or add 'hour_is: hours' to the recipe."
        raise ValueError(f"{quoted(text)} may be a decimal or a clock time. {fix}")
    if re.fullmatch(r"[\d:]+ ?[-–] ?[\d:]+", text):
        raise ValueError(f"{quoted(text)} is a span. Give only its start, such as 07:00.")
    return parse_clock(text, latest_s=2 * _DAY_S - 1) / 3600


def read_timestamps(cells: pd.Series, column: DateTime, faults: Faults) -> pd.Series:
    """Give local times with no zone."""
    with contextlib.suppress(pa.ArrowInvalid):  # unless all are ISO 8601 with no offset
        if cells.dtype.kind != "M":
            pa.array(cells.iloc[:100]).cast(pa.timestamp("us"))  # failing is slow, so fail early
            cells = pa.array(cells).cast(pa.timestamp("us")).to_pandas().set_axis(cells.index)
    if cells.dtype.kind != "M":
        return _local(*_parsed(cells, column, faults), column, faults)
    if cells.dt.tz is None:
        return unmarked_to_local(cells, column, faults)
    return _local(cells.dt.tz_localize(None), cells.dt.tz_convert(None), column, faults)


def unmarked_to_local(times: pd.Series, column: DateTime, faults: Faults) -> pd.Series:
    """Take times that name no zone as local, unless the caller knows them to be in UTC."""
    return _local(times, times.iloc[:0], column, faults)


def _local(shown: pd.Series, utc: pd.Series, column: DateTime, faults: Faults) -> pd.Series:
    """Move times to the city's clock. `utc` has the instants of those that name their zone."""
    utc = utc.reindex(shown.index)
    utc = utc.fillna(shown) if column.utc else utc
    if column.timezone is None:
        if (utc == shown).any():
            found = "its times are marked as UTC, and were taken as the city's local time."
            fix = "If they are not, convert them, or name the 'timezone' in the recipe."
            warn(faults.file, f"{found} {fix}", column.name)
        return shown
    if (shown.notna() & utc.isna()).any():
        found = "its times name no zone, so 'timezone' had no effect, and they were taken as the"
        fix = "If they are in UTC, add 'utc: true' to the recipe."
        warn(faults.file, f"{found} city's local time. {fix}", column.name)
    marked = shown[utc.notna()]
    # Nothing but midnights is a column of dates, which no zone moves to the evening before.
    if len(marked) != 1 and (marked == marked.dt.normalize()).all():
        return shown
    try:
        local = utc.dt.tz_localize("UTC").dt.tz_convert(ZoneInfo(column.timezone))
    except (LookupError, ValueError, OSError):
        faults.add(f"'{column.timezone}' is not a time zone. Name one such as Europe/Paris.")
        return shown
    return pd.Series(local.dt.tz_localize(None)).fillna(shown)


def _parsed(cells: pd.Series, column: DateTime, faults: Faults) -> tuple[pd.Series, pd.Series]:
    """Give the times as they are shown, and in UTC where that is known."""
    numbers = cells.where(cells.str.fullmatch(_NUMBER)).str.replace(",", ".").astype(float)
    unix = pd.Series(np.nan, index=cells.index)
    for per_second in (1, 1e3, 1e6, 1e9):
        unix = unix.mask((numbers / per_second).between(*_UNIX_RANGE_S), numbers / per_second)
    if unix.notna().mean() > 0.5:
        times = pd.to_datetime(unix.mask(numbers.isin([0, -1]), 0.0), unit="s")
        message = "{} is no Unix time. Write it as the others, or leave it empty."
        faults.in_cells(cells[times.isna()], message)
        if column.timezone is None:
            fix = "Name the city's 'timezone' in the recipe, such as Europe/Paris."
            faults.add(f"has Unix times, which count from midnight in UTC. {fix}", str(cells.name))
        return times, times if column.timezone else times.iloc[:0]
    days = numbers[numbers.between(0, 1e6)]
    if not days.between(*_DAY_NUMBERS).all() or days.max() - days.min() > _WIDEST_DAYS:
        message = f"has numbers from {days.min():g} to {days.max():g}, which are not dates."
        fix = "If they are a spreadsheet's days, format them as dates."
        faults.add(f"{message} {NAME_THE_UNIT} {fix}", str(cells.name))
    seconds, offsets = _from_text(cells.drop(days.index), column.day_first, faults)
    seconds = seconds.reindex(cells.index).fillna((days * _DAY_S).round())
    return _from_seconds(seconds), _from_seconds(seconds - offsets)


def _from_text(cells: pd.Series, day_first: bool | None, faults: Faults) -> list[pd.Series]:
    """Give the seconds since a spreadsheet's first day, and those of any offset from UTC."""
    text = cells.astype(pd.ArrowDtype(pa.string()))
    text = text.str.replace(_COMPACT, r"\1 \2:\3:\4\5", regex=True)
    parts = text.str.replace(r"(:\d\d):(\D|$)", r"\1\2", regex=True).str.extract(_PARTS)
    days, clocks, offsets = (parts[each].rename(str(cells.name)) for each in parts)
    if day_first is None:
        orders = [order for order in map(shows_day_first, days.unique()) if order is not None]
        day_first = 2 * sum(orders) > len(orders) if orders else None
    seconds = _each_distinct(days, partial(_midnight, day_first=day_first), faults)
    seconds += _each_distinct(clocks, lambda text: parse_clock(text or "0:00"), faults)
    return [seconds, _each_distinct(offsets[offsets != ""], _offset_s, faults)]


def _each_distinct(cells: pd.Series, parse: Callable[[str], float], faults: Faults) -> pd.Series:
    """Parse each spelling once: a million rows hold few days, and at most 86,400 seconds."""
    codes, spellings = cells.factorize()
    values, reasons = np.full(len(spellings), np.nan), {}
    for number, text in enumerate(map(str, spellings.tolist())):
        try:
            values[number] = parse(text)
        except ValueError as error:
            reasons[text] = str(error)
    faults.in_cells(cells[np.isnan(values[codes])], reasons.__getitem__)
    return pd.Series(values[codes], index=cells.index)


def _midnight(text: str, *, day_first: bool | None) -> float:
    if re.match(r"\d{1,2}:\d\d", text):
        fix = "In a recipe, name both columns as 'time: [date, clock]', or this one as 'hour'."
        raise ValueError(f"{quoted(text)} is a time of day, and not a date. {fix}")
    return (parse_date(text, day_first=day_first) - SPREADSHEET_EPOCH).days * _DAY_S


def _offset_s(text: str) -> float:
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    return (3600 * int(digits[:2]) + 60 * int(digits[2:])) * (-1 if "-" in text else 1)


def _from_seconds(seconds: pd.Series) -> pd.Series:
    elapsed = (seconds * 1e6).round().to_numpy().astype("timedelta64[us]")
    return pd.Series(np.datetime64(SPREADSHEET_EPOCH) + elapsed, index=seconds.index)
