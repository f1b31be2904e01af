"""The tables of a GTFS feed, from a zip or a folder."""

import warnings
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from calibration.building.transit.places import is_placeholder, misplaced, places
from calibration.files import limits
from calibration.files.dates import WEEK
from calibration.files.faults import Faults
from calibration.files.spellings import on_one_line, quoted
from calibration.files.tables import Boolean, Column, DateTime, Member, Number, Text, read_table
from calibration.files.text import InputWarning, missing_file, read_bytes
from equilibrium.arrays import Floats, Ints
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few, listing

_NEEDED = ("routes", "trips", "stop_times", "stops")
_DEEPEST_ZIP = 3
_TIME = r"^(\d{1,3}):([0-5]\d)(?::([0-5]\d))?$"
_NOT_AVAILABLE = 1
_ON_FOOT = (0, 1, 2)  # the other kinds of transfer forbid one, or are about staying on board
_NOT_A_TIME = "is not a time. Write it as 07:05:00, or as 25:10:00 after midnight."
_code = partial(Number, required=False, blank=True)
_optional = partial(Text, required=False, blank=True)
_lon = partial(Number, at_least=-180, at_most=180, blank=True, small=True)
_lat = partial(Number, at_least=-90, at_most=90, blank=True, small=True)


class Members:
    """The shallowest folder that has a stop_times.txt; failing that, that of the only inner zip.

    `tables` has the file of each table, and `passed_over` the other feeds that lie deeper.
    """

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(missing_file(path))
        self.name = str(path)
        self._source: Path | bytes = path
        for _ in range(_DEEPEST_ZIP):
            files = {PurePosixPath(name.replace("\\", "/").lower()): name for name in self._names()}
            files = {file: name for file, name in files.items() if not file.name.startswith(".")}
            tables = sorted(file for file in files if file.suffix in (".csv", ".txt"))
            timetables = (file for file in tables if file.stem == "stop_times")
            homes = sorted({(len(file.parts), str(file.parent)) for file in timetables})
            zips = [name for file, name in files.items() if file.suffix == ".zip"]
            if homes or len(zips) != 1:
                break
            self._source, self.name = self.read(zips[0]), f"{self.name}/{zips[0]}"
        depth, home = homes[0] if homes else (0, ".")
        if len(feeds := [folder for level, folder in homes if level == depth] or zips) > 1:
            message = f"holds the feeds {listing(feeds)}. Unpack it, and give each feed by itself."
            raise InputError(Problem(message, file=self.name))
        self.tables = {file.stem: files[file] for file in tables if str(file.parent) == home}
        self.passed_over = [folder for _, folder in homes[1:]] + zips

    def read(self, member: str) -> bytes:
        if isinstance(self._source, Path) and self._source.is_dir():
            return read_bytes(self._source / member)
        with limits.open_zip(self._source, name=self.name) as archive:
            return limits.read_member(archive, member, name=self.name)

    def _names(self) -> list[str]:
        if isinstance(self._source, Path) and self._source.is_dir():
            found = (each for glob in ("*", "*/*", "*/*/*") for each in self._source.glob(glob))
            return sorted(each.relative_to(self._source).as_posix() for each in found)
        with limits.open_zip(self._source, name=self.name) as archive:
            return archive.namelist()


class Trip(NamedTuple):
    """The places that a trip serves, as rows of `Feed.stops`, and what a rider may do at each."""

    direction: str
    shape_id: str
    stops: tuple[int, ...]
    boards: tuple[bool, ...]
    alights: tuple[bool, ...]
    seconds: Floats
    """(stop, 2): the arrival and the departure; NaN if blank."""
    departures: int


class Feed:
    """A feed's tables, with times in seconds into the service day.

    `stop_times` are in calling order. Their `arrival` and `departure` stand in for each other, and
    both are NaN if blank. Each of `trips` has its `start`, and its number of `calls`; it is
    `closed` if its boarding rules allow no ride. `stops` are as `places` gives them.
    """

    def __init__(self, path: Path, *, name: str = "", encoding: str | None = None) -> None:
        self.path, self.name, self._encoding = path, name, encoding
        self.members = Members(path)
        missing = [f"{table}.txt" for table in _NEEDED if table not in self.members.tables]
        if not {"calendar", "calendar_dates"} & self.members.tables.keys():
            missing.append("calendar.txt or calendar_dates.txt")
        if missing:
            message = f"is not a whole GTFS feed: it lacks {', '.join(missing)}. Download it again."
            raise InputError(Problem(message, file=self.members.name))
        days = [*map(Boolean, WEEK), DateTime("start_date"), DateTime("end_date")]
        self.calendar = self._read("calendar", Text("service_id"), *days)
        kind = Number("exception_type", at_least=1, at_most=2, whole=True)
        self.exceptions = self._read("calendar_dates", Text("service_id"), DateTime("date"), kind)
        texts = map(_optional, ("stop_name", "parent_station", "stop_timezone"))
        position = _lon("stop_lon"), _lat("stop_lat")
        self.stops = places(self._read("stops", Text("stop_id"), *texts, *position, keys=1))
        self.routes, self.frequencies = self._routes(), self._frequencies()
        self.stop_times, self.on_demand_calls = self._stop_times()
        self.trips = self._trips()

    def _routes(self) -> pd.DataFrame:
        names = map(_optional, ("route_short_name", "route_long_name"))
        table = self._read("routes", Text("route_id"), *names, _code("route_type"), keys=1)
        name = table["route_id"]
        for column in ("route_long_name", "route_short_name"):
            name = table[column].where(table[column] != "", name)
        return table.assign(name=name.map(on_one_line)).set_index("route_id")

    def _frequencies(self) -> pd.DataFrame:
        texts = map(Text, ("trip_id", "start_time", "end_time"))
        table = self._read("frequencies", *texts, Number("headway_secs", at_least=1), keys=2)
        for column in ("start_time", "end_time"):
            written, table[column] = table[column], _seconds(table[column])
            self._refuse("frequencies", written[table[column].isna()], _NOT_A_TIME)
        return table

    def _stop_times(self) -> tuple[pd.DataFrame, int]:
        """Give the calls at stops, and count those that name an area in place of one."""
        key = Text("trip_id"), Number("stop_sequence", at_least=0, whole=True)
        times = map(_optional, ("arrival_time", "departure_time"))
        rules = map(_code, ("pickup_type", "drop_off_type"))
        whole = self._read("stop_times", *key, Text("stop_id", blank=True), *times, *rules, keys=2)
        table = whole[whole["stop_id"] != ""]
        stop = self.stops.index.get_indexer(pd.Index(table["stop_id"]))
        unknown = table["stop_id"][stop < 0].drop_duplicates()
        self._refuse("stop_times", unknown, "is not in stops.txt. Add it there.")
        arrival, departure = table["arrival_time"], table["departure_time"]
        arrives, departs = _seconds(arrival), _seconds(departure)
        self._refuse("stop_times", departure[departs.isna() & (departure != "")], _NOT_A_TIME)
        unread = arrives.isna() & (arrival != "")
        self._refuse("stop_times", arrival[unread & departs.isna()], _NOT_A_TIME)
        if words := first_few(map(quoted, arrival[unread].unique())):
            message = f"the departure stands in where arrival_time is not a time: {words}."
            warnings.warn(f"{self.file_name('stop_times')}: {message}", InputWarning, stacklevel=2)
        table = table.assign(
            stop=stop,
            arrival=arrives.fillna(departs),
            departure=departs.fillna(arrives),
            boards=table["pickup_type"] != _NOT_AVAILABLE,
            alights=table["drop_off_type"] != _NOT_AVAILABLE,
        )
        return table.sort_values(["trip_id", "stop_sequence"]), len(whole) - len(table)

    def _trips(self) -> pd.DataFrame:
        ids = map(Text, ("trip_id", "route_id", "service_id"))
        table = self._read("trips", *ids, _optional("direction_id"), _optional("shape_id"), keys=1)
        unknown = table["route_id"][~table["route_id"].isin(self.routes.index)].drop_duplicates()
        self._refuse("trips", unknown, "is not in routes.txt. Add it there.")
        table, times = table.set_index("trip_id"), self.stop_times
        way, by_trip = table["direction_id"].str.removesuffix(".0"), times.groupby("trip_id")
        boarded_before = by_trip["boards"].cumsum() > times["boards"].astype(int)
        has_ride = table.index.isin(times["trip_id"][boarded_before & times["alights"]].unique())
        calls = by_trip.size().reindex(table.index, fill_value=0)
        return table.assign(
            direction_id=way.mask(way.str.lower().isin(Column.no_value), ""),
            start=by_trip["departure"].first().reindex(table.index),
            calls=calls,
            closed=(calls > 1) & ~has_ride,
        )

    def calls(self, trips: pd.DataFrame) -> dict[str, Trip]:
        """Follow `trips`, which have `departures`. They pass lost stops, and closed ones."""
        times = self.stop_times
        lost = self.stops.index.isin([stop for ids in self.lost_stops.values() for stop in ids])
        times = times[(times["boards"] | times["alights"]) & ~lost[times["stop"]]]
        place = self.stops["place"].to_numpy()[times["stop"]]
        columns = place, times["boards"].to_numpy(), times["alights"].to_numpy()
        seconds, rows = times[["arrival", "departure"]].to_numpy(), times.groupby("trip_id").indices
        found, facts = {}, trips[["direction_id", "shape_id", "departures"]]
        for trip, way, shape, count in facts.itertuples():
            own = rows.get(trip, [])
            stops, boards, alights = (tuple(column[own].tolist()) for column in columns)
            found[trip] = Trip(way, shape, stops, boards, alights, seconds[own], count)
        return found

    @cached_property
    def lost_stops(self) -> dict[str, list[str]]:
        """By reason, the ids of stops that trips call at, but whose position is of no use."""
        unplaced = self.called_stops[["lon", "lat"]].isna().any(axis=1)
        return {
            "no position in stops.txt, or 0, 0": unplaced.index[unplaced].tolist(),
            "too far off in stops.txt to reach on time": misplaced(self.stops, self.stop_times),
        }

    @property
    def called_stops(self) -> pd.DataFrame:
        return self.stops.iloc[np.unique(self.stop_times["stop"])]

    @cached_property
    def stated_dates(self) -> tuple[pd.Timestamp, pd.Timestamp] | None:
        """The period for which feed_info.txt vouches. Nothing needs it, so it may be faulty."""
        try:
            table = self._read("feed_info", DateTime("feed_start_date"), DateTime("feed_end_date"))
        except InputError:
            return None
        return None if table.empty else (table.iloc[:, 0].min(), table.iloc[:, 1].max())

    def time_zones(self) -> list[str]:
        """List the agencies' time zones, in which all times are written. There should be one."""
        try:
            names = self._read("agency", _optional("agency_timezone"))["agency_timezone"]
        except InputError:
            if (self.stops["time_zone"] != "").any():
                raise
            return []  # nothing else is read from it
        return list(names[~names.str.lower().isin(Column.no_value)].unique())

    def walks(self, table: str) -> Ints:
        """List the pairs of places between which `transfers` or `pathways` lets riders walk."""
        ends = ["from_stop_id", "to_stop_id"]
        try:
            rows = self._read(table, *map(_optional, ends), _code("transfer_type"))
        except InputError as error:
            message = f"{error.problems[0]} No interchange is taken from that file."
            warnings.warn(message, InputWarning, stacklevel=2)
            return np.empty((0, 2), dtype=np.int64)
        rows = rows[rows["transfer_type"].fillna(0).isin(_ON_FOOT)]
        pairs = np.column_stack([rows[end].map(self.stops["place"]).astype(float) for end in ends])
        return np.asarray(pairs[~np.isnan(pairs).any(axis=1)], dtype=np.int64)

    @cached_property
    def shapes(self) -> dict[str, Floats]:
        """By shape_id, the longitudes and latitudes in order."""
        key = Text("shape_id"), Number("shape_pt_sequence")
        table = self._read("shapes", *key, _lon("shape_pt_lon"), _lat("shape_pt_lat")).dropna()
        table = table.sort_values(["shape_id", "shape_pt_sequence"])
        lon_lat = table[["shape_pt_lon", "shape_pt_lat"]].to_numpy(dtype=float)
        real = ~is_placeholder(lon_lat)
        by_shape = table.groupby("shape_id").indices
        return {str(shape): lon_lat[rows][real[rows]] for shape, rows in by_shape.items()}

    def file_name(self, table: str) -> str:
        return f"{self.members.name}/{self.members.tables.get(table, f'{table}.txt')}"

    def _read(self, name: str, *columns: Column, keys: int = 0) -> pd.DataFrame:
        """Read a table whose first `keys` columns tell its rows apart, and add those it lacks."""
        data = self.members.read(self.members.tables[name]) if name in self.members.tables else b""
        names = [column.name for column in columns]
        if name not in _NEEDED and len(data.strip().splitlines()[:2]) < 2:  # absent, or empty
            data = ",".join(names).encode()
        member = Member(self.file_name(name), data)
        table = read_table(member, columns, unique=names[:keys], encoding=self._encoding)
        absent = [column for column in columns if column.name not in table]
        return table.assign(**{c.name: "" if isinstance(c, Text) else np.nan for c in absent})

    def _refuse(self, table: str, cells: pd.Series, fault: str) -> None:
        faults = Faults(self.file_name(table))
        faults.in_cells(cells, lambda text: f"{quoted(text)} {fault}")
        if faults.problems:
            raise InputError(*faults.problems)


def _seconds(times: pd.Series) -> pd.Series:
    """Give seconds into the service day, and NaN for what is not a time."""
    codes, spellings = times.factorize()
    parts = pd.Series(spellings, dtype=str).str.extract(_TIME).astype(float).fillna({2: 0})
    return pd.Series((parts.to_numpy() @ [3600, 60, 1])[codes], index=times.index)
