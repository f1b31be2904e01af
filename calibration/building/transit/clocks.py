"""A feed's times are in its agency's time zone, and a window is on the city's own clock."""

import datetime as dt
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from calibration.building.recipe.window import Window
from calibration.building.transit.gtfs import Feed
from calibration.files.spellings import quoted
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

# Few places keep a standard time that is further than this from the sun's.
_FROM_THE_SUN_H = 2.5


def service_windows(feed: Feed, date: dt.date, window: Window) -> dict[dt.date, Window]:
    """Give a local window as the feed writes it, for each service date that may reach into it.

    In another time zone the feed's day may turn in the middle of the city's.
    """
    if not hours_ahead(feed, date):
        return {date: window}
    own, local = _zones(feed)
    start = _noon(local, date)
    days = (date + dt.timedelta(days) for days in (-1, 0, 1, 2))
    shifts = {day: round(start - _noon(own, day)) for day in days}
    return {day: Window(window.start_s + s, window.end_s + s) for day, s in shifts.items()}


def hours_ahead(feed: Feed, date: dt.date) -> float:
    """Say how far the feed's times are ahead of the clock at the city's stops."""
    own, local = _names(feed)
    if own == local or not own:
        return 0.0
    agency, stops = _zones(feed)
    return (_noon(stops, date) - _noon(agency, date)) / 3600


def clock_notes(feed: Feed, date: dt.date) -> list[str]:
    """Say on which clock a window is read, where that is not plain."""
    (own, local), found = _names(feed), []
    if len(feed.time_zones) > 1:
        found.append(
            f"agency.txt has the time zones {first_few(feed.time_zones)}, where a feed may have"
            f" only one. All its times are taken as in {own}."
        )
    if ahead := hours_ahead(feed, date):
        found.append(
            f"its times are in {own}, {abs(ahead):g} h {'ahead of' if ahead > 0 else 'behind'} its"
            f" stops in {local}. The window is read on the stops' clock."
        )
    elif local and not own:
        found.append(f"it has no agency_timezone, so its times are taken as in {local}.")
    elif (gap := _hours_from_the_sun(feed, local, date)) > _FROM_THE_SUN_H:
        found.append(
            f"the window is read in its time zone, {local}, which is about {gap:.0f} h from the"
            " time of day at its stops. If its times are not local, give the stops a stop_timezone."
        )
    return found


def _names(feed: Feed) -> tuple[str, str]:
    """Name the feed's time zone, and that of most of its stops in the city."""
    own = next(iter(feed.time_zones), "")
    local = feed.city_stops["time_zone"].replace("", own).mode()
    return own, str(local.iloc[0]) if len(local) else own


def _zones(feed: Feed) -> tuple[ZoneInfo, ZoneInfo]:
    def known(name: str, table: str) -> ZoneInfo:
        if zone := _zone(name):
            return zone
        message = f"{quoted(name)} is not a time zone. Write one such as America/Los_Angeles."
        raise InputError(
            Problem(message, f"{table.removesuffix('s')}_timezone", feed.file_name(table))
        )

    own, local = _names(feed)
    return known(own, "agency"), known(local, "stops")


def _zone(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name.replace(" ", "_"))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def _noon(zone: ZoneInfo, date: dt.date) -> float:
    """GTFS counts a day's times from twelve hours before its noon, whatever the clocks do."""
    return dt.datetime.combine(date, dt.time(12), zone).timestamp()


def _hours_from_the_sun(feed: Feed, name: str, date: dt.date) -> float:
    lon = feed.city_stops["lon"].dropna()
    if lon.empty or not name or not (zone := _zone(name)):
        return 0.0
    noon, none = dt.datetime.combine(date, dt.time(12), zone), dt.timedelta()
    standard = ((noon.utcoffset() or none) - max(noon.dst() or none, none)).total_seconds() / 3600
    return abs((standard - float(lon.quantile(0.5, "lower")) / 15 + 12) % 24 - 12)
