"""stations.csv, lines.csv and line_stops.csv."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from calibration.city_folder.folder import Folder, Table
from calibration.files import limits
from calibration.files.columns import LAT, LON
from calibration.files.spellings import quoted
from calibration.files.tables import Boolean, Number, Text
from equilibrium.model.city import Line, Pattern, Station

STATIONS = (
    Text("station"),
    Text("zone"),
    Number("access_mi", at_least=0, at_most=1e15, small=True),
    replace(LON, required=False),
    replace(LAT, required=False),
)
LINES = (
    Text("line"),
    Text("group"),
    Number("cost_per_departure", at_least=0, at_most=1e9),
    Boolean("own_track", required=False),
)
_RAILWAY = r"(?<![a-z])(?:metro|subway|underground|rail|railway|train|ferry)s?(?![a-z])"
"""Without the column `own_track`, a group with such a word in its name is taken to have it."""
LINE_STOPS = (
    Text("line"),
    Text("pattern"),
    Number("sequence", whole=True),
    Text("station"),
    Number("miles_from_previous", at_least=0, at_most=1e15, small=True, blank=True, no_value=("",)),
    Number(
        "minutes_from_previous", at_least=0, at_most=1440, small=True, blank=True, required=False
    ),
    Boolean("boards", required=False),
    Boolean("alights", required=False),
    Number("departures_per_hour", above=0, at_most=600, small=True, blank=True, required=False),
)


def read_stations(folder: Folder, zones: Sequence[str] | None) -> Table:
    stations = folder.table("stations", STATIONS)
    limits.STATIONS.check(len(stations.rows), file=stations.faults.file)
    stations.check_unique("station")
    stations.match("zone", zones, kind="zone")
    if stations.has("lon") != stations.has("lat"):
        stations.faults.add("has only one of the columns lon and lat. Give both, or neither.")
    return stations


def read_lines(folder: Folder, stations: Sequence[str] | None) -> tuple[Table, Table]:
    """Give the lines, and their stops in calling order."""
    lines = folder.table("lines", LINES)
    lines.check_unique("line")
    lines.unify_labels("group")

    stops = folder.table("line_stops", LINE_STOPS)
    limits.LINE_STOPS.check(len(stops.rows), file=stops.faults.file)
    stops.unify_labels("pattern")
    stops.match("station", stations, kind="station")
    all_known = stops.match("line", lines.ids("line"), kind="line")
    stops.check_unique("line", "pattern", "sequence")
    if all_known:
        names = lines.rows["line"]
        lines.faults.in_cells(
            names[~names.isin([*stops.rows["line"], ""])],
            lambda name: f"{quoted(name)} has no stops. Add them to line_stops.csv, or remove it.",
        )
        if stops.has("pattern", "sequence", "miles_from_previous"):
            _check_patterns(stops)
        if stops.has("pattern", "departures_per_hour") and lines.has("group"):
            _check_departures(lines, stops)
    return lines, stops


def _check_patterns(stops: Table) -> None:
    rows = stops.rows[stops.rows["pattern"] != ""]
    sequence = rows.groupby(["line", "pattern"])["sequence"]
    alone = sequence.transform("size") < 2
    stops.faults.in_cells(
        rows["pattern"][alone],
        lambda name: f"{quoted(name)} has only this stop. A pattern needs at least two.",
    )
    # Where the order is itself at fault, nobody knows which stop is the first.
    in_order = (sequence.transform("nunique") == sequence.transform("size")) & ~alone
    first = rows["sequence"] == sequence.transform("min")
    miles = rows["miles_from_previous"]
    for column in filter(stops.has, ("miles_from_previous", "minutes_from_previous")):
        stops.faults.in_cells(
            rows[column][in_order & first & (rows[column] > 0)],
            lambda _: (
                "is not 0 at a pattern's first stop. Each row gives the way from the last stop."
            ),
        )
    unreported = ~rows.index.isin(stops.faults.rows)
    stops.faults.in_cells(
        miles[in_order & ~first & miles.isna() & unreported],
        lambda _: "has no number. Only a pattern's first stop may leave it out.",
    )


def _check_departures(lines: Table, stops: Table) -> None:
    rows = stops.rows[~stops.rows.index.isin(stops.faults.rows)]
    departures = rows["departures_per_hour"]
    usual = departures.groupby([rows["line"], rows["pattern"]]).transform("first")
    stops.faults.in_cells(
        departures[departures.notna() & (departures != usual)],
        lambda _: "differs from the pattern's first row. Give a pattern one number on every row.",
    )
    group = rows["line"].map(dict(zip(lines.rows["line"], lines.rows["group"], strict=True)))
    lacking = usual.isna() & departures.notna().groupby(group).transform("any")
    stops.faults.in_cells(
        departures[lacking & ~rows.duplicated(["line", "pattern"])],
        lambda _: (
            "has no number, though other patterns of its line group have. Give one to each "
            "pattern of the group, or put this line in a group of its own."
        ),
    )


def as_stations(stations: Table, zones: Sequence[str]) -> tuple[Station, ...]:
    rows = stations.rows
    numbers = stations.positions("zone", zones)
    return tuple(map(Station, rows["station"], numbers.tolist(), rows["access_mi"].tolist()))


def as_lines(lines: Table, stops: Table, stations: Sequence[str]) -> tuple[Line, ...]:
    rows = stops.rows.assign(station=stops.positions("station", stations))
    patterns: dict[object, list[Pattern]] = {}
    for (line, name), calls in rows.groupby(["line", "pattern"], sort=False):
        patterns.setdefault(line, []).append(_as_pattern(str(name), calls.sort_values("sequence")))
    table = lines.rows
    if not lines.has("own_track"):
        table = table.assign(own_track=table["group"].str.contains(_RAILWAY, case=False))
    columns = (table[column.name].tolist() for column in LINES)
    return tuple(
        Line(name, group, cost, tuple(patterns[name]), bool(own_track))
        for name, group, cost, own_track in zip(*columns, strict=True)
    )


def _as_pattern(name: str, calls: pd.DataFrame) -> Pattern:
    minutes, departures = (
        [None if pd.isna(cell) else float(cell) for cell in calls.get(column, ())]
        for column in ("minutes_from_previous", "departures_per_hour")
    )
    boards, alights = (tuple(map(bool, calls.get(column, ()))) for column in ("boards", "alights"))
    return Pattern(
        name,
        tuple(calls["station"].tolist()),
        tuple(calls["miles_from_previous"].fillna(0.0).tolist()),
        (0.0, *minutes[1:]) if any(each is not None for each in minutes[1:]) else None,
        None if all(boards) else boards,
        None if all(alights) else alights,
        next(filter(None, departures), None),
    )
