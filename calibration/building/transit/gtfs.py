"""The tables of a GTFS feed, from a zip or a folder."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from calibration.files import limits
from calibration.files.dates import WEEK
from calibration.files.faults import Faults
from calibration.files.spellings import on_one_line, quoted
from calibration.files.tables import Boolean, Column, DateTime, Member, Number, Text, read_table
from calibration.files.text import missing_file, read_bytes
from equilibrium.errors import InputError, Problem

_NEEDED = ("routes", "trips", "stop_times", "stops")
_TIME = r"^(\d{1,3}):([0-5]\d)(?::([0-5]\d))?$"


def _optional(name: str) -> Text:
    return Text(name, required=False, blank=True)


def _lon_lat(prefix: str) -> list[Column]:
    bounds = {"lon": 180, "lat": 90}
    return [
        Number(f"{prefix}_{axis}", at_least=-most, at_most=most, blank=True, small=True)
        for axis, most in bounds.items()
    ]


class Feed:
    """Reads each table when it is first needed. Times are seconds into the service day."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.exists():
            raise InputError(missing_file(path))
        self._members = _find_members(path)
        missing = [f"{name}.txt" for name in _NEEDED if name not in self._members]
        if not {"calendar", "calendar_dates"} & set(self._members):
            missing.append("calendar.txt or calendar_dates.txt")
        if missing:
            message = f"is not a whole GTFS feed: it lacks {', '.join(missing)}. Download it again."
            raise InputError(Problem(message, file=str(path)))

    @cached_property
    def routes(self) -> pd.DataFrame:
        """By route_id: `name` and `route_type`."""
        names = [_optional("route_short_name"), _optional("route_long_name")]
        kind = Number("route_type", required=False, blank=True)
        table = self._read("routes", [Text("route_id"), *names, kind], unique=["route_id"])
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
        return table.set_index("trip_id")

    @cached_property
    def stops(self) -> pd.DataFrame:
        """By stop_id: the `place` that it is part of, and that place's `name`, `lon` and `lat`."""
        columns = [Text("stop_id"), _optional("stop_name"), _optional("parent_station")]
        table = self._read("stops", [*columns, *_lon_lat("stop")], unique=["stop_id"])
        table = table.set_index("stop_id", drop=False)
        placed = table.dropna(subset=["stop_lon", "stop_lat"]).index
        parent = table["parent_station"]
        # Platforms belong together even if the feed does not list the parent that they name.
        first = table["stop_id"].groupby(parent).transform("first").where(parent != "", table.index)
        place = parent.where(parent.isin(placed), first)
        source = table.loc[place].set_index(table.index)
        name = source["stop_name"].where(source["stop_name"] != "", place).map(on_one_line)
        return pd.DataFrame(
            {"place": place, "name": name, "lon": source["stop_lon"], "lat": source["stop_lat"]}
        )

    @cached_property
    def stop_times(self) -> pd.DataFrame:
        """In calling order: `trip_id`, `stop_id`, `time` (NaN if blank) and `is_served`."""
        optional = ("arrival_time", "departure_time", "pickup_type", "drop_off_type")
        # Demand-responsive trips name an area, and leave stop_id blank.
        key = [Text("trip_id"), Number("stop_sequence", at_least=0, whole=True)]
        columns = [*key, Text("stop_id", blank=True), *map(_optional, optional)]
        table = self._read("stop_times", columns, unique=["trip_id", "stop_sequence"])
        table = table[table["stop_id"] != ""]
        self._check_known("stop_times", table["stop_id"], self.stops.index, "stops")
        departs = table["departure_time"].where(
            table["departure_time"] != "", table["arrival_time"]
        )
        passes = (table["pickup_type"] == "1") & (table["drop_off_type"] == "1")
        table = table.assign(time=self._seconds("stop_times", departs), is_served=~passes)
        table = table.sort_values(["trip_id", "stop_sequence"])
        return table[["trip_id", "stop_id", "time", "is_served"]]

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
        return table[["shape_pt_lon", "shape_pt_lat"]]

    def file_name(self, table: str) -> str:
        return f"{self.path}/{self._members.get(table, f'{table}.txt')}"

    def _read(
        self, name: str, columns: Sequence[Column], *, unique: Sequence[str] = ()
    ) -> pd.DataFrame:
        """Read a table with all of `columns`. An optional one may be absent, or an empty file."""
        data = self._bytes(self._members[name]) if name in self._members else b""
        if name not in _NEEDED and len(data.strip().splitlines()[:2]) < 2:
            data = ",".join(column.name for column in columns).encode()
        table = read_table(Member(self.file_name(name), data), columns, unique=unique)
        absent = [column for column in columns if column.name not in table]
        return table.assign(**{c.name: "" if isinstance(c, Text) else np.nan for c in absent})

    def _bytes(self, member: str) -> bytes:
        if self.path.is_dir():
            return read_bytes(self.path / member)
        with limits.open_zip(self.path) as archive:
            return limits.read_member(archive, member)

    def _seconds(self, name: str, cells: pd.Series) -> pd.Series:
        codes, spellings = cells.factorize()
        parts = pd.Series(spellings, dtype=str).str.extract(_TIME).astype(float).fillna({2: 0})
        seconds = pd.Series((parts.to_numpy() @ [3600, 60, 1])[codes], index=cells.index)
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


def _find_members(path: Path) -> dict[str, str]:
    """Name the tables in the shallowest folder that has a stop_times.txt."""
    if path.is_dir():
        found = [*path.glob("*"), *path.glob("*/*")]
        names = [each.relative_to(path).as_posix() for each in found]
    else:
        with limits.open_zip(path) as archive:
            names = archive.namelist()
    files = {PurePosixPath(name.replace("\\", "/").lower()): name for name in names}
    homes = sorted(
        (len(file.parts), str(file.parent)) for file in files if file.name == "stop_times.txt"
    )
    if len(homes) > 1 and homes[0][0] == homes[1][0]:
        message = f"holds several feeds, in {homes[0][1]} and {homes[1][1]}. Give each by itself."
        raise InputError(Problem(message, file=str(path)))
    home = homes[0][1] if homes else "."
    return {f.stem: n for f, n in files.items() if str(f.parent) == home and f.suffix == ".txt"}
