"""The usual spellings of a date and of a time of day."""

import re
from datetime import date, timedelta

from calibration.files.spellings import quoted

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d{2})\.?")
_CLOCK = re.compile(r"(\d{1,2})(?:[:h.](\d{2})(?::(\d{2}(?:[.,]\d+)?))?)?\s*(?:([ap])\.? ?m\.?)?")
_SPREADSHEET_EPOCH = date(1899, 12, 30)


def parse_date(text: str, *, day_first: bool | None = None) -> date:
    """Read a date. `04/09/2019` is refused unless `day_first` says which it is."""
    bare = _WEEKDAY.sub("", text.strip().casefold())
    if match := _YEAR_LAST.fullmatch(bare):
        first, second, year = int(match[1]), int(match[3]), _year(match[4])
        if day_first is None:
            day_first = shows_day_first(bare)
        if day_first is None and first != second:
            raise ValueError(
                f"{quoted(text)} is ambiguous: the day or the month may come first. Write it as "
                f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}."
            )
        parts = (year, second, first) if day_first else (year, first, second)
    else:
        parts = _unambiguous(bare)
    try:
        return date(*parts)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a date. Write it as 2019-09-04.") from None


def shows_day_first(text: str) -> bool | None:
    """Tell whether a date proves that days come before months, or after, or neither."""
    match = _YEAR_LAST.fullmatch(_WEEKDAY.sub("", text.strip().casefold()))
    if match is None:
        return None
    if int(match[1]) > 12 or int(match[3]) > 12:
        return int(match[1]) > 12
    return True if match[2] == "." else None


def parse_clock(text: str, *, latest_s: float = 86_400) -> float:
    """Read `7:05`, `07:05:30.5` or `7:05 PM` as seconds after midnight."""
    if match := _CLOCK.fullmatch(text.strip().casefold()):
        hours, minutes = int(match[1]), int(match[2] or 0)
        seconds = float((match[3] or "0").replace(",", "."))
        valid = minutes < 60 and seconds < 61 and (hours <= 12 or not match[4])
        if match[4]:
            hours = hours % 12 + (12 if match[4] == "p" else 0)
        total = 3600 * hours + 60 * minutes + seconds
        if valid and total <= latest_s:
            return total
    raise ValueError(f"{quoted(text)} is not a time of day. Write it as 07:00 or 19:30:00.")


def _unambiguous(text: str) -> tuple[int, int, int]:
    """Give year, month and day; or zeros, which are no date."""
    year_first = re.fullmatch(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})", text)
    if match := year_first or re.fullmatch(r"(\d{4})(\d{2})(\d{2})(?:\.0)?", text):
        return int(match[1]), int(match[2]), int(match[3])
    if re.fullmatch(r"[2-7]\d{4}", text):
        day = _SPREADSHEET_EPOCH + timedelta(days=int(text))
        return day.year, day.month, day.day
    words = re.findall(r"[a-z]{3,}", text)
    numbers = re.findall(r"\d{1,4}", text)
    if len(words) == 1 and len(numbers) == 2:
        month = next((n for n, name in enumerate(_MONTHS, 1) if name.startswith(words[0])), 0)
        year, day_of_month = numbers if len(numbers[0]) == 4 else numbers[::-1]
        if len(year) in (2, 4):
            return _year(year), month, int(day_of_month)
    return 0, 0, 0


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)
