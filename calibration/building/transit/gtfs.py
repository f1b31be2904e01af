"""The tables of a GTFS feed, from a zip or a folder."""

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from calibration.building.transit.members import find_members
from calibration.building.transit.places import is_placeholder, misplaced, places
from calibration.files.dates import WEEK
from calibration.files.faults import Faults
from calibration.files.spellings import on_one_line, quoted
from calibration.files.tables import Boolean, Column, DateTime, Member, Number, Text, read_table
from calibration.files.text import InputWarning
from equilibrium.arrays import Bools, Floats
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

_NEEDED = ("routes", "trips", "stop_times", "stops")
_TIME = r"^(\d{1,3}):([0-5]\d)(?::([0-5]\d))?$"
_NOT_AVAILABLE = 1
_ON_FOOT = (0, 1, 2)  # the other kinds of transfer forbid one, or are about staying on board
_CONTINUOUS = ("continuous_pickup", "continuous_drop_off")


class Calls(NamedTuple):
    """The places that a trip serves, as rows of `Feed.stops`, and what a rider may do at each."""

    stops: tuple[int, ...]
    boards: tuple[bool, ...]
    alights: tuple[bool, ...]


def _code(name: str) -> Number:
    return Number(name, required=False, blank=True)


def _optional(name: str) -> Text:
    return Text(name, required=False, blank=True)


def _lon_lat(prefix: str) -> list[Column]:
    bounds = {"lon": 180, "lat": 90}
    return [
        Number(f"{prefix}_{axis}", at_least=-most, at_most=most, blank=True, small=True)
        for axis, most in bounds.items()
    ]


def _parsed(times: pd.Series) -> pd.Series:
    """Give seconds into the service day, and NaN for what is not a time."""
    codes, spellings = times.factorize()
    parts = pd.Series(spellings, dtype=str).str.extract(_TIME).astype(float).fillna({2: 0})
    return pd.Series((parts.to_numpy() @ [3600, 60, 1])[codes], index=times.index)


class Feed:
    """Reads each table when it is first needed. Times are seconds into the service day.

    `in_city` tells which positions, in degrees, are the city's. Their clock is the local one.
    """

    def __init__(
        self,
        path: Path,
        *,
        encoding: str | None = None,
        in_city: Callable[[Floats], Bools] | None = None,
    ) -> None:
        self.path, self._encoding, self._in_city = path, encoding, in_city
        found = find_members(path)
        self._container, self._members = found.container, found.tables
        self.passed_over = found.passed_over
        missing = [f"{name}.txt" for name in _NEEDED if name not in self._members]
        if not {"calendar", "calendar_dates"} & set(self._members):
            missing.append("calendar.txt or calendar_dates.txt")
        if missing:
            message = f"is not a whole GTFS feed: it lacks {', '.join(missing)}. Download it again."
            raise InputError(Problem(message, file=self._container.name))

    @cached_property
    def routes(self) -> pd.DataFrame:
        """By route_id: `name`, `route_long_name` and `route_type`."""
        names = [_optional("route_short_name"), _optional("route_long_name")]
        codes = map(_code, ("route_type", *_CONTINUOUS))
        table = self._read("routes", [Text("route_id"), *names, *codes], unique=["route_id"])
        name = table["route_id"]
        for column in ("route_long_name", "route_short_name"):
            name = table[column].where(table[column] != "", name)
        return table.assign(name=name.map(on_one_line)).set_index("route_id")

    @cached_property
    def trips(self) -> pd.DataFrame:
        """By trip_id: `route_id`, `service_id`, `direction_id` and `shape_id`."""
        ids = map(Text, ("trip_id", "route_id", "service_id"))
        columns = [*ids, _optional("direction_id"), _optional("shape_id")]
        table = self._read("trips", columns, unique=["trip_id"])
        self._check_known("trips", table["route_id"], self.routes.index, "routes")
        way = table["direction_id"].str.removesuffix(".0")
        way = way.mask(way.str.lower().isin(Column.no_value), "")
        return table.assign(direction_id=way).set_index("trip_id")

    @cached_property
    def stops(self) -> pd.DataFrame:
        """By stop_id, as `places` gives them."""
        texts = map(_optional, ("stop_name", "parent_station", "stop_timezone"))
        columns = [Text("stop_id"), *texts]
        return places(self._read("stops", [*columns, *_lon_lat("stop")], unique=["stop_id"]))

    @cached_property
    def city_stops(self) -> pd.DataFrame:
        """The `stops` that trips call at in the city, or anywhere if none lies in it."""
        called = self.stops[self.stops.index.isin(self.stop_times["stop_id"])]
        if self._in_city is None:
            return called
        inside = self._in_city(called[["lon", "lat"]].to_numpy())
        return called[inside] if inside.any() else called

    @cached_property
    def stop_times(self) -> pd.DataFrame:
        """In calling order: `trip_id`, `stop_id`, `arrival`, `time`, `boards` and `alights`.

        `time` is the departure. Either stands in for the other, and both are NaN if blank.
        """
        table = self._all_stop_times
        table = table[table["stop_id"] != ""]
        self._check_known("stop_times", table["stop_id"], self.stops.index, "stops")
        departs = self._seconds("stop_times", table["departure_time"])
        arrives = _parsed(table["arrival_time"])
        unread = arrives.isna() & (table["arrival_time"] != "")
        # An arrival is needed only where there is no departure.
        self._seconds("stop_times", table["arrival_time"][unread & departs.isna()])
        if unread.any():
            message = (
                f"{self.file_name('stop_times')}: the departure stands in where arrival_time is"
                f" not a time: {first_few(map(quoted, table['arrival_time'][unread].unique()))}."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        table = table.assign(
            arrival=arrives.fillna(departs),
            time=departs.fillna(arrives),
            boards=table["pickup_type"] != _NOT_AVAILABLE,
            alights=table["drop_off_type"] != _NOT_AVAILABLE,
        )
        table = table.sort_values(["trip_id", "stop_sequence"])
        return table[["trip_id", "stop_id", "arrival", "time", "boards", "alights"]]

    @cached_property
    def _all_stop_times(self) -> pd.DataFrame:
        key = [Text("trip_id"), Number("stop_sequence", at_least=0, whole=True)]
        times = map(_optional, ("arrival_time", "departure_time"))
        rules = map(_code, ("pickup_type", "drop_off_type", *_CONTINUOUS))
        columns = [*key, Text("stop_id", blank=True), *times, *rules]
        return self._read("stop_times", columns, unique=["trip_id", "stop_sequence"])

    @cached_property
    def on_demand_calls(self) -> int:
        """The rows of stop_times.txt that name an area in place of a stop."""
        return int((self._all_stop_times["stop_id"] == "").sum())

    @cached_property
    def hailed_routes(self) -> set[str]:
        """The routes that also pick up or set down between their stops."""
        routes, calls = (
            table[table[list(_CONTINUOUS)].isin([0, 2, 3]).any(axis=1)]
            for table in (self.routes, self._all_stop_times)
        )
        by_trip = self.trips["route_id"][self.trips.index.isin(calls["trip_id"])]
        return {*routes.index, *by_trip}

    @cached_property
    def lost_stops(self) -> dict[str, list[str]]:
        """By reason, the ids of stops that trips call at, but whose position is of no use."""
        unplaced = self.stops.index[self.stops[["lon", "lat"]].isna().any(axis=1)]
        called = unplaced[unplaced.isin(self.stop_times["stop_id"])]
        return {
            "no position in stops.txt, or 0, 0": called.tolist(),
            "too far off in stops.txt to reach on time": misplaced(self.stops, self.stop_times),
        }

    @cached_property
    def _served(self) -> pd.DataFrame:
        times = self.stop_times
        lost = [stop for ids in self.lost_stops.values() for stop in ids]
        return times[(times["boards"] | times["alights"]) & ~times["stop_id"].isin(lost)]

    @cached_property
    def calls(self) -> dict[str, Calls]:
        """By trip_id. A trip passes lost stops, and those where nobody may board or alight."""
        times = self._served
        place = self.stops.index.get_indexer(pd.Index(self.stops["place"]))
        stop = place[self.stops.index.get_indexer(pd.Index(times["stop_id"]))]
        columns = stop, times["boards"].to_numpy(), times["alights"].to_numpy()
        found = dict.fromkeys(self.trips.index, Calls((), (), ()))
        distinct: dict[Calls, Calls] = {}  # most trips are alike, and can share their tuples
        for trip, rows in times.groupby("trip_id").indices.items():
            calls = Calls(*(tuple(column[rows].tolist()) for column in columns))
            found[str(trip)] = distinct.setdefault(calls, calls)
        return found

    @cached_property
    def call_times(self) -> dict[str, Floats]:
        """By trip_id, the arrival and departure (call, 2) of its `calls`; NaN if blank."""
        seconds = self._served[["arrival", "time"]].to_numpy(dtype=float)
        rows = self._served.groupby("trip_id").indices
        return {str(trip): seconds[each] for trip, each in rows.items()}

    @cached_property
    def first_calls(self) -> pd.DataFrame:
        """By trip_id: its first `time`, and whether its boarding rules leave it `closed`."""
        times = self.stop_times
        trips = times.groupby("trip_id")
        boarded_before = trips["boards"].cumsum() > times["boards"].astype(int)
        has_ride = (boarded_before & times["alights"]).groupby(times["trip_id"]).any()
        return pd.DataFrame(
            {"time": trips["time"].first(), "closed": ~has_ride & (trips.size() > 1)}
        )

    @cached_property
    def stated_dates(self) -> tuple[pd.Timestamp, pd.Timestamp] | None:
        """The period for which feed_info.txt vouches. Nothing needs it, so it may be faulty."""
        columns = [DateTime("feed_start_date"), DateTime("feed_end_date")]
        try:
            table = self._read("feed_info", columns)
        except InputError:
            return None
        return None if table.empty else (table.iloc[:, 0].min(), table.iloc[:, 1].max())

    @cached_property
    def time_zones(self) -> list[str]:
        """The agencies' time zones, in which all times are written. There should be one."""
        try:
            names = self._read("agency", [_optional("agency_timezone")])["agency_timezone"]
        except InputError:
            if (self.stops["time_zone"] != "").any():
                raise
            return []  # nothing else is read from it
        return list(names[~names.str.lower().isin(("", *Column.no_value))].unique())

    def walks(self, table: str) -> list[tuple[str, str]]:
        """List the pairs of stop ids between which `transfers` or `pathways` lets riders walk."""
        ends = ["from_stop_id", "to_stop_id"]
        rows = self._read(table, [*map(_optional, ends), _code("transfer_type")])
        rows = rows[rows["transfer_type"].fillna(0).isin(_ON_FOOT)]
        known = rows[ends].isin(list(self.stops.index)).all(axis=1)
        return list(rows.loc[known, ends].itertuples(index=False, name=None))

    @cached_property
    def frequencies(self) -> pd.DataFrame:
        """`trip_id`, `start_time`, `end_time` and `headway_secs`."""
        texts = map(Text, ("trip_id", "start_time", "end_time"))
        columns = [*texts, Number("headway_secs", at_least=1)]
        table = self._read("frequencies", columns, unique=["trip_id", "start_time"])
        times = {
            key: self._seconds("frequencies", table[key]) for key in ("start_time", "end_time")
        }
        return table.assign(**times)

    @cached_property
    def calendar(self) -> pd.DataFrame:
        days = [*map(Boolean, WEEK), DateTime("start_date"), DateTime("end_date")]
        return self._read("calendar", [Text("service_id"), *days])

    @cached_property
    def calendar_dates(self) -> pd.DataFrame:
        kind = Number("exception_type", at_least=1, at_most=2, whole=True)
        return self._read("calendar_dates", [Text("service_id"), DateTime("date"), kind])

    @cached_property
    def shapes(self) -> pd.DataFrame:
        """By shape_id, in order: `shape_pt_lon` and `shape_pt_lat`."""
        columns = [Text("shape_id"), Number("shape_pt_sequence"), *_lon_lat("shape_pt")]
        table = self._read("shapes", columns).dropna()
        table = table.sort_values(["shape_id", "shape_pt_sequence"]).set_index("shape_id")
        points = table[["shape_pt_lon", "shape_pt_lat"]]
        return points[~is_placeholder(points.to_numpy())]

    def file_name(self, table: str) -> str:
        return f"{self._container.name}/{self._members.get(table, f'{table}.txt')}"

    def _read(
        self, name: str, columns: Sequence[Column], *, unique: Sequence[str] = ()
    ) -> pd.DataFrame:
        """Read a table with all of `columns`. An optional one may be absent, or an empty file."""
        data = self._container.read(self._members[name]) if name in self._members else b""
        if name not in _NEEDED and len(data.strip().splitlines()[:2]) < 2:
            data = ",".join(column.name for column in columns).encode()
        member = Member(self.file_name(name), data)
        table = read_table(member, columns, unique=unique, encoding=self._encoding)
        absent = [column for column in columns if column.name not in table]
        return table.assign(**{c.name: "" if isinstance(c, Text) else np.nan for c in absent})

    def _seconds(self, name: str, cells: pd.Series) -> pd.Series:
        seconds = _parsed(cells)
        faults = Faults(self.file_name(name))
        fix = "Write it as 07:05:00, or as 25:10:00 after midnight."
        wrong = cells[seconds.isna() & (cells != "")]
        faults.in_cells(wrong, lambda text: f"{quoted(text)} is not a time. {fix}")
        if faults.problems:
            raise InputError(*faults.problems)
        return seconds

    def _check_known(self, name: str, ids: pd.Series, known: pd.Index, home: str) -> None:
        faults = Faults(self.file_name(name))
        unknown = ids[~ids.isin(known)].drop_duplicates()
        faults.in_cells(unknown, lambda text: f"{quoted(text)} is not in {home}.txt. Add it there.")
        if faults.problems:
            raise InputError(*faults.problems)
