"""The usual spellings of a date and of a time of day."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta

from calibration.files.spellings import quoted

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# By whether the day comes before the month, where that could be in doubt. A general parser would
# fill in a missing part, and take 2019-09-04 for April when days come first.
_FORMATS = {
    None: ("%Y %m %d", "%Y %b %d", "%d %b %Y", "%b %d %Y", "%d %b %y", "%b %d %y"),
    True: ("%d %m %Y", "%d %m %y"),
    False: ("%m %d %Y", "%m %d %y"),
}
_NO_PART = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b")
_CLOCK = re.compile(r"(\d{1,2})(?:[:h.](\d{2})(?::(\d{2}(?:[.,]\d+)?))?)?\s*(?:([ap])\.? ?m\.?)?")
SPREADSHEET_EPOCH = date(1899, 12, 30)


def parse_date(text: str, *, day_first: bool | None = None) -> date:
    """Read a date. `04/09/2019` is refused unless `day_first` says which it is."""
    found = _readings(text)
    order = shows_day_first(text) if day_first is None else day_first
    dates = {day for first, day in found.items() if order is None or first in (None, order)}
    if len(dates) == 1:
        return dates.pop()
    if dates:
        raise ValueError(
            f"{quoted(text)} is ambiguous: the day or the month may come first. Write it as "
            f"{found[True]} or {found[False]}."
        )
    fault = f"does not put the {'day' if order else 'month'} first" if found else "is not a date"
    raise ValueError(f"{quoted(text)} {fault}. Write it as 2019-09-04.")


def shows_day_first(text: str) -> bool | None:
    """Tell whether a date proves that days come before months, or after, or neither."""
    orders = list(_readings(text))
    return orders[0] if len(orders) == 1 or (orders and "." in text) else None


def _readings(text: str) -> dict[bool | None, date]:
    bare = _NO_PART.sub("", text.strip().casefold())
    if re.fullmatch(r"[2-7]\d{4}", bare):
        return {None: SPREADSHEET_EPOCH + timedelta(days=int(bare))}
    bare = re.sub(r"^(\d{4})(\d\d)(\d\d)(\.0)?$", r"\1 \2 \3", bare)
    parts = " ".join(map("".join, re.findall(r"(\d+)|([^\W\d]{1,3})[^\W\d]*", bare)))
    found = {}
    for order, formats in _FORMATS.items():
        for each in formats:
            with suppress(ValueError):
                found[order] = datetime.strptime(parts, each).date()
    return found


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
