"""A feed's times are in its agency's time zone, and a window is on the city's own clock."""

import contextlib
import datetime as dt
from zoneinfo import ZoneInfo

import pandas as pd

from calibration.building.transit.gtfs import Feed
from calibration.files.spellings import quoted
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

# Few places keep a standard time that is further than this from the sun's.
_FROM_THE_SUN_H = 2.5


def local_clock(
    feed: Feed, stops: pd.DataFrame, date: dt.date
) -> tuple[dict[dt.date, int], list[str]]:
    """Give the seconds by which the feed's times are ahead of those at most `stops`; and notes.

    In another time zone the feed's day may turn in the middle of the city's, so there is a figure
    for each service date that may reach into `date`.
    """
    zones, notes = feed.time_zones(), []
    own = zones[0] if zones else ""
    local = next(iter(stops["time_zone"].replace("", own).mode()), own)
    if len(zones) > 1:
        notes.append(f"agency.txt has the time zones {first_few(zones)}. Only {own} is used.")
    if own and own != local:
        days = [date + dt.timedelta(later) for later in (-1, 0, 1, 2)]
        noon_s = _noon(feed, "stops", local, date).timestamp()
        shifts = {day: round(noon_s - _noon(feed, "agency", own, day).timestamp()) for day in days}
        if ahead := shifts[date] / 3600:
            side = f"{abs(ahead):g} h {'ahead of' if ahead > 0 else 'behind'} its stops in {local}"
            notes.append(f"its times are in {own}, {side}. The window is read on the stops' clock.")
            return shifts, notes
    if local and not own:
        notes.append(f"it has no agency_timezone, so its times are taken as in {local}.")
    elif local:
        with contextlib.suppress(InputError):  # one zone for all needs no known name
            noon, none = _noon(feed, "agency", local, date), dt.timedelta()
            standard = ((noon.utcoffset() or none) - max(noon.dst() or none, none)).total_seconds()
            by_the_sun = stops["lon"].quantile(0.5, "lower") / 15
            if (gap := abs((standard / 3600 - by_the_sun + 12) % 24 - 12)) > _FROM_THE_SUN_H:
                notes.append(
                    f"the window is read in its time zone, {local}, which is about {gap:.0f} h from"
                    " the time of day at its stops. If its times are not local, give the stops a"
                    " stop_timezone."
                )
    return {date: 0}, notes


def _noon(feed: Feed, table: str, zone: str, date: dt.date) -> dt.datetime:
    """GTFS counts a day's times from twelve hours before its noon, whatever the clocks do."""
    try:
        return dt.datetime.combine(date, dt.time(12), ZoneInfo(zone.replace(" ", "_")))
    except (LookupError, ValueError, OSError):
        message = f"{quoted(zone)} is not a time zone. Write one such as America/Los_Angeles."
        place = f"{table.removesuffix('s')}_timezone"
        raise InputError(Problem(message, place, feed.file_name(table))) from None
