"""Columns of dates and times."""

import contextlib
import re
import warnings
from collections.abc import Callable
from datetime import date
from functools import partial
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calibration.files.columns import TEXT, Clock, DateTime
from calibration.files.dates import parse_clock, parse_date, shows_day_first
from calibration.files.faults import Faults
from calibration.files.spellings import quoted
from calibration.files.text import InputWarning

_PARTS = (
    r"(?is)^(?P<day>.*?)(?:(?:T|,? +(?:at )?)"
    r"(?P<clock>\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)?(?:[\s\x{a0}\x{202f}]*[ap]\.? ?m\.?)?)"
    r" *(?P<offset>Z|UTC|GMT|[+-]\d{2}(?::?\d{2})?)?)?$"
)
_SERIAL_WITH_TIME = r"[2-7]\d{4}[.,]\d+"  # a spreadsheet's days since 1899
_COMPACT = r"^((?:19|20)\d{6})[T ]?([0-2]\d)([0-5]\d)([0-5]\d)?(Z|[+-]\d{4})?$"
_LONG_NUMBER = r"\d{9,19}(?:\.\d+)?|\d\.\d{7,}[eE]\+?\d+"
# From 1985 to 2033. Any later, and 2024030408 would be a Unix time rather than a date and hour.
_UNIX_RANGE_S = (4.8e8, 1.99e9)
_UNIX_EPOCH = date(1970, 1, 1)
_DAY_S = 86_400


def read_timestamps(cells: pd.Series, column: DateTime, faults: Faults) -> pd.Series:
    """Give local times with no zone, and NaT where a cell is empty or at fault."""
    if cells.dtype.kind == "M":
        times, empty = cells, cells.isna()
        if cells.dt.tz is not None:
            times = _local(cells, column, faults, shown=cells.dt.tz_localize(None))
        else:
            times = unmarked_to_local(cells, column, faults)
    else:
        empty = cells.str.lower().isin(column.no_value)
        filled = cells[~empty]
        times = (
            _unix(filled, column, faults) if _is_unix(filled) else _parsed(filled, column, faults)
        )
        times = times.reindex(cells.index)
    if not column.blank:
        faults.in_cells(cells[empty], lambda _: "is empty. Give a date such as 2019-09-04.")
    return times.astype("datetime64[us]")


def read_clocks(cells: pd.Series, column: Clock, faults: Faults) -> pd.Series:
    """Give hours after midnight, and NaN where a cell is empty or at fault."""
    empty = cells.str.lower().isin(column.no_value)
    if not column.blank:
        faults.in_cells(cells[empty], lambda _: "is empty. Give an hour such as 7 or 07:30.")
    return _each_distinct(cells[~empty], _hours, faults).reindex(cells.index)


def _hours(text: str) -> float:
    text = re.sub(r"^(\d+)(?:[.,]0+| ?h)$|^(?:1899-12-3[01]|1900-01-01)[T ]", r"\1", text)
    if re.fullmatch(r"\d+[.,]\d+", text):
        raise ValueError(f"{quoted(text)} may be a decimal or a clock time. Write it as 07:30.")
    if re.fullmatch(r"[\d:]+ ?[-–] ?[\d:]+", text):
        raise ValueError(f"{quoted(text)} is a span. Give only its start, such as 07:00.")
    return parse_clock(text, latest_s=2 * _DAY_S - 1) / 3600


def _is_unix(cells: pd.Series) -> bool:
    top = cells.iloc[:1000]
    return bool(len(top) and _unix_seconds(top).notna().mean() > 0.5)


def _unix_seconds(cells: pd.Series) -> pd.Series:
    """Read seconds, or their thousandths, millionths or billionths, since 1970."""
    numbers = cells.where(cells.str.fullmatch(_LONG_NUMBER), "nan").astype(float)
    seconds = pd.Series(np.nan, index=cells.index)
    for per_second in (1, 1e3, 1e6, 1e9):
        seconds = seconds.mask((numbers / per_second).between(*_UNIX_RANGE_S), numbers / per_second)
    return seconds


def _unix(cells: pd.Series, column: DateTime, faults: Faults) -> pd.Series:
    seconds = _unix_seconds(cells).mask(cells.str.fullmatch(r"0+(\.0+)?|-1"), 0.0)
    fix = "Write it as the others, or leave it empty."
    faults.in_cells(cells[seconds.isna()], lambda text: f"{quoted(text)} is no Unix time. {fix}")
    shown = _from_seconds(seconds)
    if column.timezone is None:
        fix = "Name the city's 'timezone' in the recipe, such as Europe/Paris."
        faults.add(f"has Unix times, which count from midnight in UTC. {fix}", str(cells.name))
        return shown
    return _local(shown.dt.tz_localize("UTC"), column, faults, shown=shown)


def unmarked_to_local(times: pd.Series, column: DateTime, faults: Faults) -> pd.Series:
    """Take times that name no zone as local, unless the caller knows them to be in UTC."""
    if column.utc:
        return _local(times.dt.tz_localize("UTC"), column, faults, shown=times)
    if column.timezone is not None and times.notna().any():
        message = (
            "its times name no zone, so 'timezone' had no effect, and they were taken as the"
            " city's local time. If they are in UTC, add 'utc: true' to the recipe."
        )
        warnings.warn(f"{faults.file}: {column.name}: {message}", InputWarning, stacklevel=2)
    return times


def _parsed(cells: pd.Series, column: DateTime, faults: Faults) -> pd.Series:
    with contextlib.suppress(pa.ArrowInvalid):  # unless all are ISO 8601 with no offset
        pa.array(cells.iloc[:100]).cast(pa.timestamp("us"))  # failing is slow, so fail early
        times = pd.Series(pa.array(cells).cast(pa.timestamp("us")).to_pandas())
        return unmarked_to_local(times.set_axis(cells.index), column, faults)
    parts = pc.extract_regex(_punctuated(pa.array(cells)), _PARTS)
    days, clocks, offsets = (
        pd.Series(pc.struct_field(parts, n), dtype=TEXT, name=cells.name).set_axis(cells.index)
        for n in range(3)
    )
    serial = days.str.fullmatch(_SERIAL_WITH_TIME)
    fraction = ("0." + days[serial].str.slice(6)).astype(float).reindex(days.index, fill_value=0)
    days = days.mask(serial, days.str.slice(0, 5))

    day_first = column.day_first
    if day_first is None:
        orders = [order for order in map(shows_day_first, days.unique()) if order is not None]
        day_first = 2 * sum(orders) > len(orders) if orders else None
    seconds = _each_distinct(days, partial(_midnight, day_first=day_first), faults)
    seconds += _each_distinct(clocks, lambda text: parse_clock(text or "0:00"), faults)
    shown = _from_seconds(seconds + (fraction * _DAY_S).round())
    if (offsets == "").all():
        return unmarked_to_local(shown, column, faults)
    utc = _from_seconds(seconds - _each_distinct(offsets, _offset_s, faults)).dt.tz_localize("UTC")
    zoned = offsets != ""
    local = _local(utc[zoned], column, faults, shown=shown[zoned])
    return pd.Series(
        pd.concat([local, unmarked_to_local(shown[~zoned], column, faults)]), cells.index
    )


def _punctuated(cells: pa.Array) -> pa.Array:
    """Spell 20240304T080000 and 202403040800 with a space and colons."""
    spaced = pc.replace_substring_regex(cells, _COMPACT, r"\1 \2:\3:\4\5")
    return pc.replace_substring_regex(spaced, r"^(\d{8} \d\d:\d\d):(\D|$)", r"\1\2")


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
    if day_first is not None and shows_day_first(text) == (not day_first) and "." not in text:
        first = "day" if day_first else "month"
        raise ValueError(f"'{text}' does not put the {first} first. Write dates as 2019-09-04.")
    return (parse_date(text, day_first=day_first) - _UNIX_EPOCH).days * _DAY_S


def _offset_s(text: str) -> float:
    digits = text[1:].replace(":", "")
    if not digits.isdigit():
        return 0.0
    return (3600 * int(digits[:2]) + 60 * int(digits[2:] or 0)) * (-1 if text[0] == "-" else 1)


def _from_seconds(seconds: pd.Series) -> pd.Series:
    microseconds = (seconds * 1e6).round().to_numpy()
    return pd.Series(microseconds.astype("datetime64[us]"), index=seconds.index)


def _local(zoned: pd.Series, column: DateTime, faults: Faults, *, shown: pd.Series) -> pd.Series:
    if column.timezone is not None:
        try:
            local = zoned.dt.tz_convert(ZoneInfo(column.timezone)).dt.tz_localize(None)
            # Nothing but midnights is a column of dates, which no zone moves to the evening before.
            are_dates = len(shown) > 1 and not (shown > shown.dt.normalize()).any()
            return shown if are_dates else pd.Series(local)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            faults.add(f"'{column.timezone}' is not a time zone. Name one such as Europe/Paris.")
    elif (zoned.dt.tz_convert("UTC").dt.tz_localize(None) == shown).any():
        message = (
            "its times are marked as UTC, and were taken as the city's local time. If they are"
            " not, convert them, or name the 'timezone' in the recipe."
        )
        warnings.warn(f"{faults.file}: {column.name}: {message}", InputWarning, stacklevel=2)
    return shown
