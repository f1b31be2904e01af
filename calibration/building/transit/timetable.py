"""What a GTFS feed runs on one service date."""

import datetime as dt
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.building.recipe.window import DAY_S, Window
from calibration.building.transit.clocks import clock_notes, hours_ahead, service_windows
from calibration.building.transit.gtfs import Feed
from calibration.files.dates import WEEK, parse_date
from calibration.files.text import InputWarning
from equilibrium.display import Brief
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import counted, first_few

_ADDED = 1
# A feed that covers less of the window than this share was probably cut short.
_MOST = 0.75


@dataclass(frozen=True)
class Route:
    """A route, and its trips in both directions that start in the window."""

    route_id: str
    name: str
    departures: int


@dataclass(frozen=True, repr=False)
class RouteList(Brief):
    """Every route of a feed, with its departures on `date`."""

    date: dt.date
    routes: tuple[Route, ...]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.routes)


def list_routes(
    feed: str | Path, *, date: dt.date | str | None = None, window: str | None = None
) -> RouteList:
    """Count each route's trips in a GTFS feed, to help choose the routes of a recipe.

    Args:
        feed: The feed's zip file or folder.
        date: The service day, such as "2025-03-05". By default, the feed's busiest.
        window: Count the trips whose first departure lies in it, such as "07:00-19:00", by the
            clock at most of the stops. By default, the whole service day.

    Returns:
        A `RouteList`: the date used, and each route with its trips.

    Raises:
        InputError: The feed, the date or the window cannot be read.

    Example:
        >>> import fairfleet
        >>> found = fairfleet.list_routes("cities/small_town/sources/gtfs", window="07:00-19:00")
        >>> "Tram" in [route.name for route in found.routes]
        True
    """
    try:
        day = parse_date(date) if isinstance(date, str) else date
        span = Window.parse(window) if window else None
    except ValueError as error:
        raise InputError(Problem(f"{str(error).rstrip('.')}.")) from None
    tables = Feed(Path(feed))
    day = day or busiest_date(tables)
    counts = running_trips(tables, day, span).groupby("route_id")["departures"].sum()
    for note in clock_notes(tables, day) if span else ():
        warnings.warn(f"{feed}: {note}", InputWarning, stacklevel=2)
    for why, ids in unusable_trips(tables).items():
        if len(ids):
            message = f"{feed}: {counted(len(ids), 'trip')} left out ({why}): {first_few(ids)}."
            warnings.warn(message, InputWarning, stacklevel=2)
    names = tables.routes["name"].items()
    return RouteList(day, tuple(Route(str(n), name, int(counts.get(n, 0))) for n, name in names))


def running_trips(feed: Feed, date: dt.date, window: Window | None) -> pd.DataFrame:
    """Return the trips of a date that start in `window`, by the local clock, with `departures`."""
    windows = {date: None} if window is None else service_windows(feed, date, window)
    active = _active(feed, _as_index(list(windows))).reindex(feed.trips["service_id"]).to_numpy()
    if not active[:, list(windows).index(date)].any():
        raise InputError(_no_service(feed, date))
    starts = [
        _departures(feed, w).reindex(feed.trips.index, fill_value=0) for w in windows.values()
    ]
    trips = feed.trips.assign(departures=(np.column_stack(starts) * active).sum(axis=1))
    return trips[trips["departures"] > 0]


def busiest_date(feed: Feed) -> dt.date:
    """Find the first date with the most departures, within the feed's stated dates if one is."""
    counts = _daily_departures(feed, _telling_dates(feed))
    busiest = counts.index[counts == counts.max()]
    first, last = feed.stated_dates or _span(feed)
    stated = busiest[(busiest >= first) & (busiest <= last)]
    return pd.DatetimeIndex(stated if len(stated) else busiest)[0].date()


def doubts(feed: Feed, date: dt.date, window: Window | None) -> list[str]:
    """Say what may make the departures of a date misleading."""
    found, day, busiest = [], pd.Timestamp(date), busiest_date(feed)
    today, most = (_daily_departures(feed, _as_index([d])).iloc[0] for d in (date, busiest))
    if today < most / 2:
        found.append(
            f"{date} has {counted(today, 'departure')} in all, and {busiest} has {most:,}."
        )
    first, last = feed.stated_dates or (day, day)
    if not first <= day <= last:
        found.append(f"feed_info.txt vouches only for {first.date()} to {last.date()}.")
    if window:
        found += clock_notes(feed, date)
    if window and not hours_ahead(feed, date):
        shifted = (Window(window.start_s + s, window.end_s + s) for s in (-DAY_S, DAY_S))
        missed = sum(running_trips(feed, date, each)["departures"].sum() for each in shifted)
        if missed and window.hours <= 24:
            found.append(
                f"{missed:,} departures at the same clock times are left out, since the feed"
                " writes them on the other side of 24:00."
            )
    trips = running_trips(feed, date, window)
    trips = trips[~trips.index.isin(feed.frequencies["trip_id"])]
    runs = trips.join(feed.first_calls["time"])
    runs["stops"] = [hash(feed.calls[each].stops) for each in runs.index]
    if copies := runs.duplicated(["route_id", "time", "stops"]).sum():
        found.append(
            f"the route, stops and start of {counted(copies, 'trip')} repeat another's, as when"
            " calendars overlap. All are counted."
        )
    spans = feed.frequencies.sort_values(["trip_id", "start_time"])
    overlapping = spans["start_time"] < spans.groupby("trip_id")["end_time"].shift()
    if names := first_few(spans["trip_id"][overlapping]):
        found.append(f"the frequencies of trips {names} overlap, and are added up.")
    exceptions = feed.calendar_dates[feed.calendar_dates["date"] == day]
    kinds = exceptions.groupby("service_id")["exception_type"].nunique()
    if names := first_few(kinds.index[kinds > 1]):
        found.append(f"calendar_dates.txt both adds and removes {names}. The later row holds.")
    return found


def missing_service(feed: Feed, date: dt.date, window: Window | None) -> str | None:
    """Say so if the feed's service on a date misses the window, or much of it."""
    trips = running_trips(feed, date, None).index
    spans = feed.frequencies[feed.frequencies["trip_id"].isin(trips)]
    starts = feed.first_calls["time"].reindex(trips.difference(pd.Index(spans["trip_id"])))
    times = pd.concat([starts, spans["start_time"], spans["end_time"]])
    if window is None or times.empty:
        return None
    if ahead := hours_ahead(feed, date):
        times = (times - 3600 * ahead) % DAY_S
    first, last = times.min(), times.max()
    covers = f"Its trips start from {_clock(first)} to {_clock(last)}"
    if running_trips(feed, date, window).empty:
        return f"no trip starts in the window {window}, so the whole feed is left out. {covers}."
    # Times on another clock are known only within the day, so a night's window cannot be judged.
    if ahead and window.end_s > DAY_S:
        return None
    if min(last, window.end_s) - max(first, window.start_s) < _MOST * 3600 * window.hours:
        return (
            f"its service covers only part of the window {window}. {covers}, and departures an"
            " hour are the mean of the whole window."
        )
    return None


def _clock(seconds: float) -> str:
    return f"{seconds // 3600:02.0f}:{seconds % 3600 // 60:02.0f}"


def unusable_trips(feed: Feed) -> dict[str, pd.Series]:
    """Give, by reason, the ids of trips that a fault of the feed keeps from running."""
    trips, spans = feed.trips.reset_index(), feed.frequencies
    named = pd.concat([feed.stop_times["trip_id"], spans["trip_id"]]).drop_duplicates()
    services = pd.concat([feed.calendar["service_id"], feed.calendar_dates["service_id"]])
    first, closed = feed.first_calls["time"], feed.first_calls["closed"]
    timed = first.index[first.notna() | first.index.isin(spans["trip_id"])]
    backwards = spans["trip_id"][spans["end_time"] <= spans["start_time"]]
    weekly = feed.calendar
    inverted = weekly["service_id"][weekly["end_date"] < weekly["start_date"]]
    return {
        "not in trips.txt": named[~named.isin(trips["trip_id"])],
        "service in no calendar": trips["trip_id"][~trips["service_id"].isin(services)],
        "no stop with a time": trips["trip_id"][~trips["trip_id"].isin(timed)],
        "nobody may board and then alight": closed.index[closed].to_series(),
        "calendar that ends before it starts": trips["trip_id"][trips["service_id"].isin(inverted)],
        "frequencies that end before they start": backwards.drop_duplicates(),
    }


def _departures(feed: Feed, window: Window | None) -> pd.Series:
    """Count by trip the starts in the window: one at most, unless it has frequencies."""
    start, end = (window.start_s, window.end_s) if window else (0, np.inf)
    first = feed.first_calls["time"][~feed.first_calls["closed"]]
    once = ((first >= start) & (first < end)).astype(int)
    spans = feed.frequencies

    def starts_before(time: float) -> pd.Series:
        elapsed = spans["end_time"].clip(upper=time) - spans["start_time"]
        return pd.Series(np.ceil(elapsed.clip(lower=0) / spans["headway_secs"]))

    repeated = (starts_before(end) - starts_before(start)).groupby(spans["trip_id"]).sum()
    return repeated.reindex(once.index).fillna(once).astype(int)


def _active(feed: Feed, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Tell (service, date) whether it runs: by the weekly calendar, then by the exceptions."""
    weekly, exceptions = feed.calendar, feed.calendar_dates
    services = pd.Index(feed.trips["service_id"].unique())
    runs = weekly[list(WEEK)].to_numpy(dtype=bool)[:, dates.day_of_week]
    runs &= weekly[["start_date"]].to_numpy() <= dates.to_numpy()
    runs &= weekly[["end_date"]].to_numpy() >= dates.to_numpy()
    by_service = pd.DataFrame(runs).groupby(weekly["service_id"].to_numpy()).any()
    active = by_service.reindex(services, fill_value=False).to_numpy(dtype=bool, copy=True)
    row = services.get_indexer(pd.Index(exceptions["service_id"]))
    column = dates.get_indexer(pd.Index(exceptions["date"]))
    found = (row >= 0) & (column >= 0)
    active[row[found], column[found]] = exceptions["exception_type"].to_numpy()[found] == _ADDED
    return pd.DataFrame(active, index=services)


def _daily_departures(feed: Feed, dates: pd.DatetimeIndex) -> pd.Series:
    active = _active(feed, dates)
    by_trip = _departures(feed, None).reindex(feed.trips.index, fill_value=0)
    by_service = by_trip.groupby(feed.trips["service_id"]).sum().reindex(active.index)
    return pd.Series(by_service.to_numpy() @ active.to_numpy(), index=dates)


def _telling_dates(feed: Feed) -> pd.DatetimeIndex:
    """List the week from each change of service. Any other date repeats one of these."""
    weekly, (first, last) = feed.calendar, _span(feed)
    changes = [weekly["start_date"], weekly["end_date"], feed.calendar_dates["date"]]
    changes.append(_as_index(feed.stated_dates or ()).to_series())
    days = np.unique(np.concatenate([each.to_numpy(dtype="datetime64[D]") for each in changes]))
    dates = _as_index(np.unique(days[:, None] + np.arange(8)))
    return dates[(dates >= first) & (dates <= last)]


def _as_index(dates: object) -> pd.DatetimeIndex:
    """Count in microseconds, since some feeds claim to run until 9999."""
    return pd.DatetimeIndex(np.array(dates, dtype="datetime64[us]"))


def _span(feed: Feed) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Give the first and last date of the services that have trips."""
    used = feed.trips["service_id"]
    weekly, added = (t[t["service_id"].isin(used)] for t in (feed.calendar, feed.calendar_dates))
    weekly = weekly[weekly[list(WEEK)].any(axis=1)]
    dates = [*weekly["start_date"], *weekly["end_date"]]
    dates += list(added["date"][added["exception_type"] == _ADDED])
    if not dates:
        message = "runs no trip on any date. Check that trips.txt and the calendar agree."
        raise InputError(Problem(message, file=str(feed.path)))
    return min(dates), max(dates)


def _no_service(feed: Feed, date: dt.date) -> Problem:
    first, last = _span(feed)
    message = (
        f"has no service on {date:%Y-%m-%d} ({WEEK[date.weekday()].title()}). Its dates run from"
        f" {first:%Y-%m-%d} to {last:%Y-%m-%d}. Choose another, such as {busiest_date(feed)}."
    )
    return Problem(message, file=str(feed.path))
