"""A city's tables: their columns, the ids that join them, and the rules among their rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from calibration.city_folder.folder import find_tables
from calibration.files import limits
from calibration.files.spellings import as_label, listed, quoted, respellings
from calibration.files.tables import Boolean, Column, Number, Table, Text, scan_table
from calibration.files.text import missing_file
from equilibrium.errors import Problem, suggestion
from equilibrium.model.parameters import PAPER_CLASSES

LON = Number("lon", at_least=-180, at_most=180, aliases=("longitude", "lng", "long"))
LAT = Number("lat", at_least=-90, at_most=90, aliases=("latitude",))
_Amount = partial(Number, at_least=0, at_most=1e9)
_Share = partial(Number, at_least=0, at_most=1)
# Its real bound comes after its unit is judged: see cross_checks.py.
_Length = partial(Number, at_least=0, at_most=1e15, small=True)

_ZONES = (
    Text("zone"),
    Number("area_sq_mi", above=0, at_most=1e15, small=True),
    Boolean("underserved"),
    Text("name", required=False, blank=True),
    _Amount("residents", required=False),
    _Amount("parking_cost", required=False),
)
_OD = (Text("origin"), Text("destination"), _Amount("trips_per_hour"), _Length("distance_mi"))
_POPULATION = (Text("zone"), Text("class"), _Share("share"), _Share("no_car_share", required=False))
_STATIONS = (
    Text("station"),
    Text("zone"),
    _Length("access_mi"),
    replace(LON, required=False),
    replace(LAT, required=False),
)
_LINES = (
    Text("line"),
    Text("group"),
    _Amount("cost_per_departure"),
    Boolean("own_track", required=False),
)
_LINE_STOPS = (
    Text("line"),
    Text("pattern"),
    Number("sequence", whole=True),
    Text("station"),
    _Length("miles_from_previous", blank=True, no_value=("",)),
    _Amount("minutes_from_previous", at_most=1440, small=True, blank=True, required=False),
    Boolean("boards", required=False),
    Boolean("alights", required=False),
    Number("departures_per_hour", above=0, at_most=600, small=True, blank=True, required=False),
)
_ACCESS = (Text("zone"), Text("station"), _Share("share"), _Length("access_mi", at_most=25))

_HOMES = {"zone": "zones", "station": "stations", "line": "lines"}
"""The table that defines each kind of id. Every other table refers to it."""
_KINDS = {"origin": "zone", "destination": "zone"}
_LABELS = {"class": tuple(PAPER_CLASSES), "group": (), "pattern": ()}
"""Names that no table defines, and their preferred spellings."""
_SHARE_ROUNDING, _ACCESS_ROUNDING = 0.002, 0.01  # as in 0.333 three times


class Tables:
    """A folder's tables as far as they can be read, each with its faults.

    `ids` has the zones, stations, lines, classes and groups in order, where they could be read.
    `is_whole` says that no required table or column is missing.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.is_whole = folder, True
        self.ids: dict[str, tuple[str, ...]] = {}
        self._all: list[Table] = []
        self.zones = self.read("zones", _ZONES, key=1, limit=limits.ZONES)
        if not self.ids.get("zone"):  # then no other table is blamed for naming one
            self.ids.pop("zone", None)
            if not self.zones.problems:
                self.zones.add("has no zones. Add a row for each.")
        self.od = self.read("od", _OD, key=2)
        self.population = self.read("population", _POPULATION, key=2)
        limits.CLASSES.check(len(self.ids.get("class", ())), file=self.population.file)
        self.stations = self.read("stations", _STATIONS, key=1, limit=limits.STATIONS)
        self.lines = self.read("lines", _LINES, key=1)
        self.stops = self.read("line_stops", _LINE_STOPS, key=3, limit=limits.LINE_STOPS)
        self.access = self.read("access", _ACCESS, key=2, required=False)
        self._check_demand()
        self._check_shares()
        self._check_transit()

    @property
    def problems(self) -> list[Problem]:
        return [problem for table in self._all for problem in table.problems]

    def read(
        self,
        name: str,
        columns: Sequence[Column],
        *,
        key: int = 0,
        limit: limits.Limit | None = None,
        required: bool = True,
    ) -> Table:
        """Read a table in which no two rows agree in the first `key` columns."""
        files, needed = find_tables(self.folder, name), [c.name for c in columns if c.required]
        table = scan_table(files[0], columns) if files else Table(str(self.folder / f"{name}.csv"))
        if len(files) > 1:
            table.add(f"{files[1].name} gives the same table. Keep one of them.")
        elif required and not files:
            fix = f"A city needs it, with the columns {','.join(needed)}."
            table.problems.append(missing_file(Path(table.file), otherwise=fix))
        if limit:
            limit.check(len(table.rows), file=table.file)
        for column in columns:
            if isinstance(column, Text) and table.has(column.name):
                table.rows[column.name] = self._tidied(table, name, table.rows[column.name])
        table.in_repeats(table.rows, [column.name for column in columns[:key]])
        self.is_whole &= table.has(*needed) or not required
        self._all.append(table)
        return table

    def numbers(self, table: Table, column: str) -> pd.Series:
        """Give each id in `column` its position among those of its kind; -1 if it is unknown."""
        known = pd.Index(self.ids.get(_KINDS.get(column, column), ()), dtype=object)
        return pd.Series(known.get_indexer(pd.Index(table.rows[column])), table.rows.index)

    def all_known(self, table: Table, column: str) -> bool:
        is_read = table.has(column) and column in self.ids
        return is_read and bool((self.numbers(table, column) >= 0).all())

    def _tidied(self, table: Table, name: str, cells: pd.Series) -> pd.Series:
        """Give each id or label one spelling, and note the ids that this column defines."""
        kind = _KINDS.get(str(cells.name), str(cells.name))
        garbled = cells.str.contains(r"[\x00-\x1f\x7f]")
        message = "{} has a line break or a control character. Retype it; check the quotes."
        table.in_cells(cells[garbled], message)
        cells = cells.mask(garbled, "")
        if kind in _LABELS:
            cells = _unified(cells, _LABELS[kind])
        if kind in _LABELS or _HOMES.get(kind) == name:
            self.ids[kind] = tuple(each for each in cells.unique() if each)
        elif (known := self.ids.get(kind)) is not None:
            cells = cells.replace(respellings(cells.unique(), known))
            unknown = cells[~cells.isin([*known, ""])].drop_duplicates()
            table.in_cells(unknown, partial(unknown_id, kind, known))
        return cells

    def _check_demand(self) -> None:
        zones, od = self.zones, self.od
        if zones.has("residents") and set(zones.rows["residents"]) == {0}:
            zones.add("is 0 in every zone. Give the counts, or remove the column.", "residents")
        if od.has("trips_per_hour", "distance_mi"):
            trips, distance = od.rows["trips_per_hour"], od.rows["distance_mi"]
            if (trips == 0).all():
                od.add("has no trips at all. Give some pair a trips_per_hour above 0.")
            message = "is 0 for a pair with trips. Give their mean length, also within a zone."
            od.in_cells(distance[(distance == 0) & (trips > 0)], message)

    def _check_shares(self) -> None:
        population, access = self.population, self.access
        if population.has("zone", "class", "share"):
            # A row with an unknown zone may be what another zone lacks.
            all_known = self.all_known(population, "zone")
            least = 1 - _SHARE_ROUNDING if all_known else 0
            _check_sums(population, least, 1 + _SHARE_ROUNDING, "Make them sum to 1.")
            given = set(population.rows["zone"])
            if all_known and (absent := [zone for zone in self.ids["zone"] if zone not in given]):
                population.add(f"no shares are given for zone {listed(absent)}. Add rows.")
        if access.has("zone", "share"):
            fix = "Each is a part of the zone's trip ends, so make them sum to at most 1."
            _check_sums(access, 0, 1 + _ACCESS_ROUNDING, fix)
            if self.ids.get("station") and (access.rows["share"] == 0).all():
                access.add("gives no station a share of any zone. Add some, or remove the file.")

    def _check_transit(self) -> None:
        stations, lines, stops = self.stations, self.lines, self.stops
        if stations.has("lon") != stations.has("lat"):
            stations.add("has only one of the columns lon and lat. Give both, or neither.")
        if not self.all_known(stops, "line"):
            return
        names = lines.rows["line"]
        message = "{} has no stops. Add them to line_stops.csv, or remove it."
        lines.in_cells(names[~names.isin([*stops.rows["line"], ""])], message)
        if stops.has("pattern", "sequence", "miles_from_previous"):
            _check_patterns(stops)
        if stops.has("pattern", "departures_per_hour") and lines.has("group"):
            _check_departures(stops, dict(zip(names, lines.rows["group"], strict=True)))


def unknown_id(kind: str, known: Sequence[str], name: str) -> str:
    fix = suggestion(name, known) if known else f"Add it to {_HOMES[kind]}.csv."
    for each in known:
        if each.lstrip("0") == name.removesuffix(".0").lstrip("0"):
            fix = f"Did you mean '{each}'? A spreadsheet drops zeros unless the column is text."
    return f"unknown {kind} {quoted(name)}. {fix}"


def _unified(labels: pd.Series, preferred: Sequence[str]) -> pd.Series:
    """Give `High`, `high` and `high.` one spelling: the `preferred`, else the commonest."""
    counts = Counter(labels.tolist())
    names = sorted(counts, key=lambda name: (counts[name], name == as_label(name)))
    chosen = {as_label(name): name for name in (*names, *preferred)}
    return labels.map({name: chosen[as_label(name)] for name in names}).astype(labels.dtype)


def _check_sums(table: Table, least: float, most: float, fix: str) -> None:
    """Check each zone's shares, unless a fault that is already reported would explain them."""
    zones = table.rows["zone"]
    totals = table.rows.groupby("zone")["share"].sum()
    is_explained = zones.isin(zones[zones.index.isin(table.faulty)])
    table.in_cells(
        zones[~zones.map(totals).between(least, most) & ~is_explained].drop_duplicates(),
        lambda zone: f"the shares of zone {quoted(zone)} sum to {totals[zone]:.6g}. {fix}",
    )


def _check_patterns(stops: Table) -> None:
    rows = stops.rows[stops.rows["pattern"] != ""]
    sequence = rows.groupby(["line", "pattern"])["sequence"]
    alone = sequence.transform("size") < 2
    stops.in_cells(rows["pattern"][alone], "{} has only this stop. A pattern needs at least two.")
    # Where the order is itself at fault, nobody knows which stop is the first.
    in_order = (sequence.transform("nunique") == sequence.transform("size")) & ~alone
    first = rows["sequence"] == sequence.transform("min")
    for column in filter(stops.has, ("miles_from_previous", "minutes_from_previous")):
        message = "is not 0 at a pattern's first stop. Each row gives the way from the last stop."
        stops.in_cells(rows[column][in_order & first & (rows[column] > 0)], message)
    miles = rows["miles_from_previous"][in_order & ~first & ~rows.index.isin(stops.faulty)]
    message = "has no number. Only a pattern's first stop may leave it out."
    stops.in_cells(miles[miles.isna()], message)


def _check_departures(stops: Table, groups: dict[str, str]) -> None:
    rows = stops.rows[~stops.rows.index.isin(stops.faulty)]
    departures = rows["departures_per_hour"]
    usual = departures.groupby([rows["line"], rows["pattern"]]).transform("first")
    message = "differs from the pattern's first row. Give a pattern one number on every row."
    stops.in_cells(departures[departures.notna() & (departures != usual)], message)
    lacking = usual.isna() & departures.notna().groupby(rows["line"].map(groups)).transform("any")
    message = (
        "has no number, though other patterns of its line group have. Give one to each pattern of"
        " the group, or put this line in a group of its own."
    )
    stops.in_cells(departures[lacking & ~rows.duplicated(["line", "pattern"])], message)
