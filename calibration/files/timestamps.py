"""Columns of dates and times."""

import contextlib
import warnings
from collections.abc import Callable
from datetime import date
from functools import partial
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calibration.files.columns import DateTime
from calibration.files.dates import parse_clock, parse_date, shows_day_first
from calibration.files.faults import Faults
from calibration.files.sheets import TEXT
from calibration.files.text import InputWarning

_PARTS = (
    r"(?is)^(?P<day>.*?)(?:(?:T|,? +(?:at )?)"
    r"(?P<clock>\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)?(?:[\s\x{a0}\x{202f}]*[ap]\.? ?m\.?)?)"
    r" *(?P<offset>Z|UTC|GMT|[+-]\d{2}(?::?\d{2})?)?)?$"
)
_SERIAL_WITH_TIME = r"[2-7]\d{4}[.,]\d+"  # a spreadsheet's days since 1899
_UNIX_EPOCH = date(1970, 1, 1)
_DAY_S = 86_400


def read_timestamps(cells: pd.Series, column: DateTime, faults: Faults) -> pd.Series:
    """Give local times with no zone, and NaT where a cell is empty or at fault."""
    if cells.dtype.kind == "M":
        times, empty = cells, cells.isna()
        if cells.dt.tz is not None:
            times = _local(cells, column, faults, shown=cells.dt.tz_localize(None))
    else:
        empty = cells.str.lower().isin(column.no_value)
        times = _parsed(cells[~empty], column, faults).reindex(cells.index)
    if not column.blank:
        faults.in_cells(cells[empty], lambda _: "is empty. Give a date such as 2019-09-04.")
    return times.astype("datetime64[us]")


def _parsed(cells: pd.Series, column: DateTime, faults: Faults) -> pd.Series:
    with contextlib.suppress(pa.ArrowInvalid):  # unless all are ISO 8601 with no offset
        pa.array(cells.iloc[:100]).cast(pa.timestamp("us"))  # failing is slow, so fail early
        return pd.Series(pa.array(cells).cast(pa.timestamp("us")).to_pandas()).set_axis(cells.index)
    parts = pc.extract_regex(pa.array(cells), _PARTS)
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
        return shown
    utc = _from_seconds(seconds - _each_distinct(offsets, _offset_s, faults)).dt.tz_localize("UTC")
    zoned = offsets != ""
    return shown.mask(zoned, _local(utc[zoned], column, faults, shown=shown[zoned]))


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
            return pd.Series(zoned.dt.tz_convert(ZoneInfo(column.timezone)).dt.tz_localize(None))
        except (ZoneInfoNotFoundError, ValueError, OSError):
            faults.add(f"'{column.timezone}' is not a time zone. Name one such as Europe/Paris.")
    elif (zoned.dt.tz_convert("UTC").dt.tz_localize(None) == shown).any():
        message = (
            "its times are marked as UTC, and were taken as the city's local time. If they are"
            " not, convert them, or name the 'timezone' in the recipe."
        )
        warnings.warn(f"{faults.file}: {column.name}: {message}", InputWarning, stacklevel=2)
    return shown
