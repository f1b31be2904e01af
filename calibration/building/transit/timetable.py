"""What a GTFS feed runs on one service date."""

import datetime as dt
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.building.recipe.window import DAY_S, HOUR_S, Window, clock_time
from calibration.building.transit.clocks import local_clock
from calibration.building.transit.gtfs import Feed, Trip
from calibration.files.dates import WEEK, parse_date
from calibration.files.text import InputWarning
from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.display import Brief
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import counted, first_few

_InCity = Callable[[Floats], Bools]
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
    service = ServiceDay(tables, day, span)
    faults = (
        f"{counted(len(ids), 'trip')} left out ({why}): {first_few(ids)}."
        for why, ids in unusable_trips(tables).items()
        if len(ids)
    )
    for note in (*service.clock_notes, *faults):
        warnings.warn(f"{feed}: {note}", InputWarning, stacklevel=2)
    counts = service.trips.groupby("route_id")["departures"].sum()
    names = tables.routes["name"].items()
    routes = tuple(Route(str(key), name, int(counts.get(key, 0))) for key, name in names)
    return RouteList(service.date, routes)


class ServiceDay:
    """The `trips` of a date, by default the busiest, that start in a window by the local clock.

    Each has its number of `departures`. `in_city` tells which positions, in degrees, are the
    city's. Their clock is the local one.
    """

    def __init__(
        self,
        feed: Feed,
        date: dt.date | None,
        window: Window | None,
        in_city: _InCity | None = None,
    ) -> None:
        self._feed, self._window, self._all_day = feed, window, _departures(feed, None)
        first, last = _span(feed)
        self._busiest = self._busiest_date(first, last)
        self.date = date = date or self._busiest
        self._runs = _active(feed, [date])[feed.trips["service_id"]].to_numpy()[0]
        if not self._runs.any():
            message = (
                f"has no service on {date:%Y-%m-%d} ({WEEK[date.weekday()].title()}). Its dates run"
                f" from {first:%Y-%m-%d} to {last:%Y-%m-%d}. Try {self._busiest}."
            )
            raise InputError(Problem(message, file=str(feed.path)))
        counts, self._ahead_s, self.clock_notes = self._all_day * self._runs, 0, list[str]()
        if window:
            stops = feed.called_stops
            if in_city and (inside := in_city(stops[["lon", "lat"]].to_numpy())).any():
                stops = stops[inside]
            shifts, self.clock_notes = local_clock(feed, stops, date)
            runs = _active(feed, list(shifts))[feed.trips["service_id"]].to_numpy()
            starts = [_departures(feed, window.later(shift)) for shift in shifts.values()]
            counts, self._ahead_s = (runs * starts).sum(axis=0), shifts[date]
        self.trips = feed.trips.assign(departures=counts)[counts > 0]

    @cached_property
    def calls(self) -> dict[str, Trip]:
        return self._feed.calls(self.trips)

    def doubts(self) -> Iterator[str]:
        """Say what may make the departures misleading."""
        feed, window, day = self._feed, self._window, pd.Timestamp(self.date)
        today, most = (self._daily([each])[0] for each in (self.date, self._busiest))
        if today < most / 2:
            some = counted(today, "departure")
            yield f"{self.date} has {some} in all, and {self._busiest} has {most:,}."
        first, last = feed.stated_dates or (day, day)
        if not first <= day <= last:
            yield f"feed_info.txt vouches only for {first.date()} to {last.date()}."
        yield from self.clock_notes
        if window and window.hours <= 24 and not self._ahead_s:
            others = (_departures(feed, window.later(seconds)) for seconds in (-DAY_S, DAY_S))
            if missed := sum(each @ self._runs for each in others):
                yield (
                    f"{missed:,} departures at the same clock times are left out, since the feed"
                    " writes them on the other side of 24:00."
                )
        once = self.trips.assign(stops=[hash(each.stops) for each in self.calls.values()])
        once = once[~once.index.isin(feed.frequencies["trip_id"])]
        if copies := once.duplicated(["route_id", "start", "stops"]).sum():
            yield (
                f"the route, stops and start of {counted(copies, 'trip')} repeat another's, as when"
                " calendars overlap. All are counted."
            )
        spans = feed.frequencies.sort_values(["trip_id", "start_time"])
        overlapping = spans["start_time"] < spans.groupby("trip_id")["end_time"].shift()
        if names := first_few(spans["trip_id"][overlapping]):
            yield f"the frequencies of trips {names} overlap, and are added up."
        exceptions = feed.exceptions[feed.exceptions["date"] == day]
        kinds = exceptions.groupby("service_id")["exception_type"].nunique()
        if names := first_few(kinds.index[kinds > 1]):
            yield f"calendar_dates.txt both adds and removes {names}. The later row holds."

    def missing_service(self) -> str | None:
        """Say so if the day's service misses the window, or much of it."""
        window, spans = self._window, self._feed.frequencies
        starts = self._feed.trips["start"][self._all_day * self._runs > 0]
        spans = spans[spans["trip_id"].isin(starts.index)]
        times = pd.concat([starts.drop(spans["trip_id"]), spans["start_time"], spans["end_time"]])
        if window is None or times.empty:
            return None
        times = (times - self._ahead_s) % DAY_S if self._ahead_s else times
        covers = f"Its trips start from {clock_time(times.min())} to {clock_time(times.max())}"
        if self.trips.empty:
            return f"no trip starts within {window}, so the whole feed is left out. {covers}."
        hours = (min(times.max(), window.end_s) - max(times.min(), window.start_s)) / HOUR_S
        # Times on another clock are known only within the day, so a night cannot be judged.
        if hours >= _MOST * window.hours or (self._ahead_s and window.end_s > DAY_S):
            return None
        return (
            f"its service covers only part of the window {window}. {covers}, and departures an"
            " hour are the mean of the whole window."
        )

    def _busiest_date(self, first: pd.Timestamp, last: pd.Timestamp) -> dt.date:
        """Find the first date with the most departures, within the stated dates if one is."""
        feed, weekly = self._feed, self._feed.calendar
        stated = feed.stated_dates or (first, last)
        changes = weekly["start_date"], weekly["end_date"], feed.exceptions["date"], stated
        days = np.concatenate([np.array(each, dtype="datetime64[D]") for each in changes])
        # Any other date repeats one in the week after a change of service.
        dates = _as_index(np.unique(np.unique(days)[:, None] + np.arange(8)))
        counts = self._daily(dates := dates[(dates >= first) & (dates <= last)])
        busiest = dates[counts == counts.max()]
        vouched = (busiest >= stated[0]) & (busiest <= stated[1])
        return pd.DatetimeIndex(busiest)[int(vouched.argmax())].date()

    def _daily(self, dates: object) -> Ints:
        counts = pd.Series(self._all_day, self._feed.trips["service_id"]).groupby(level=0).sum()
        return np.asarray(_active(self._feed, dates) @ counts)


def unusable_trips(feed: Feed) -> dict[str, pd.Index]:
    """Give, by reason, the ids of trips that a fault of the feed keeps from running."""
    trips, spans, weekly = feed.trips, feed.frequencies, feed.calendar
    ids, service = trips.index, trips["service_id"]
    named = pd.Index(pd.concat([feed.stop_times["trip_id"], spans["trip_id"]]).unique())
    listed = service.isin(weekly["service_id"]) | service.isin(feed.exceptions["service_id"])
    timed = trips["start"].notna() | (ids.isin(spans["trip_id"]) & (trips["calls"] > 0))
    backwards = spans["trip_id"][spans["end_time"] <= spans["start_time"]]
    inverted = weekly["service_id"][weekly["end_date"] < weekly["start_date"]]
    return {
        "not in trips.txt": named[~named.isin(ids)],
        "service in no calendar": ids[~listed],
        "no stop with a time": ids[~timed],
        "nobody may board and then alight": ids[trips["closed"]].sort_values(),
        "calendar that ends before it starts": ids[service.isin(inverted)],
        "frequencies that end before they start": pd.Index(backwards.unique()),
    }


def _departures(feed: Feed, window: Window | None) -> Ints:
    """Count by trip the starts in the window: one at most, unless it has frequencies."""
    start, end = (window.start_s, window.end_s) if window else (0, np.inf)
    trips, spans = feed.trips, feed.frequencies
    elapsed = (spans["end_time"].clip(upper=time) - spans["start_time"] for time in (start, end))
    before, by_end = (np.ceil(each.clip(lower=0) / spans["headway_secs"]) for each in elapsed)
    repeated = pd.Series(by_end - before).groupby(spans["trip_id"]).sum().reindex(trips.index)
    counts = repeated.fillna(trips["start"].between(start, end, "left").astype(int))
    return (counts * (trips["calls"] > 0) * ~trips["closed"]).to_numpy(dtype=np.int64)


def _active(feed: Feed, days: object) -> pd.DataFrame:
    """Tell (date, service) whether it runs: by the weekly calendar, then by the exceptions."""
    weekly, exceptions, dates = feed.calendar, feed.exceptions, _as_index(days)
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
    return pd.DataFrame(active.T, columns=services)


def _as_index(dates: object) -> pd.DatetimeIndex:
    """Count in microseconds, since some feeds claim to run until 9999."""
    return pd.DatetimeIndex(np.array(dates, dtype="datetime64[us]"))


def _span(feed: Feed) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Give the first and last date of the services that have trips."""
    used = feed.trips["service_id"]
    weekly, added = (t[t["service_id"].isin(used)] for t in (feed.calendar, feed.exceptions))
    weekly = weekly[weekly[list(WEEK)].any(axis=1)]
    dates = [*weekly["start_date"], *weekly["end_date"]]
    dates += list(added["date"][added["exception_type"] == _ADDED])
    if not dates:
        message = "runs no trip on any date. Check that trips.txt and the calendar agree."
        raise InputError(Problem(message, file=str(feed.path)))
    return min(dates), max(dates)
