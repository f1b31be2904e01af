"""From a folder to a `City`, or to every problem of the folder at once."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.city_folder.about import About, scan_about
from calibration.city_folder.cross_checks import cross_check
from calibration.city_folder.folder import find_city, find_streets
from calibration.city_folder.geography import Positions
from calibration.city_folder.stand_in import stand_in
from calibration.city_folder.tables import Tables
from calibration.files.tables import Table
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import Catchment, City, Geography, Line, Pattern, Station
from equilibrium.model.consistency import unknown

_RAILWAY = re.compile(r"(?i)(?<![a-z])(metro|subway|underground|rail(way)?|train|ferry)s?(?![a-z])")
"""Without the column `own_track`, a group with such a word in its name is taken to have it."""


def load_city(city: str | Path, *, streets: bool | str | Path = False) -> City:
    """Read a city from its folder or by its bundled name.

    Args:
        city: A city folder, or a name such as "san_francisco".
        streets: `True` to read the folder's own streets.graphml too, or the path of another
            graph. Streets are slow to read, so they come only on request.

    Returns:
        The `City`: its zones, demand, income classes and transit lines.

    Raises:
        InputError: The city is missing or faulty. Its `problems` lists every fault.

    Example:
        >>> import fairfleet
        >>> fairfleet.load_city("small_town").classes
        ('low', 'medium', 'high')
    """
    loaded, problems = scan_city(find_city(city), streets=streets)
    if problems:
        raise InputError(*problems)
    return loaded


def scan_city(path: Path, *, streets: bool | str | Path = False) -> tuple[City, list[Problem]]:
    """Give a folder's problems and its city, which is only a stand-in if there are any."""
    about, _, problems = scan_about(path)
    tables = Tables(path)
    positions = Positions(tables)
    if tables.is_whole:
        cross_check(tables, positions, about.defaults)
    problems += tables.problems + positions.problems
    if zones := tables.ids.get("zone"):
        strangers = unknown("zone_names", about.zone_names, zones, "zone")
        problems += [replace(each, file=str(path / "city.yaml")) for each in strangers]
    if streets is True:
        streets = find_streets(path) or path / "streets.graphml"
    graph = None
    if streets and (positions.projection or not problems):
        try:
            graph = positions.streets(Path(streets))
        except InputError as error:
            problems += error.problems
    if problems:
        return stand_in(tables, streets=bool(streets)), problems
    return _city(tables, about, positions.geography(graph, about.grid_angle_deg)), []


def _city(tables: Tables, about: About, geography: Geography) -> City:
    zones, classes = tables.ids["zone"], tables.ids["class"]

    def grid(table: Table, down: str, across: str, column: str) -> Floats:
        values = np.zeros((len(zones), len(classes if across == "class" else zones)))
        values[tables.numbers(table, down), tables.numbers(table, across)] = table.rows[column]
        return values

    by_zone = {name: cells.to_numpy(copy=True) for name, cells in tables.zones.rows.items()}
    names = dict(zip(zones, by_zone.get("name", ()), strict=False)) | about.zone_names
    by_class = partial(grid, tables.population, "zone", "class")
    shares = by_class("share")
    stations, homes = tables.stations.rows, tables.numbers(tables.stations, "zone")
    return City(
        name=about.name or tables.folder.resolve().name,
        zones=zones,
        area_sq_mi=by_zone["area_sq_mi"],
        underserved=by_zone["underserved"],
        trips_per_hour=grid(tables.od, "origin", "destination", "trips_per_hour"),
        distance_mi=grid(tables.od, "origin", "destination", "distance_mi"),
        classes=classes,
        class_share=shares / shares.sum(axis=1, keepdims=True),
        stations=tuple(map(Station, stations["station"], homes, stations["access_mi"])),
        lines=_lines(tables),
        geography=geography,
        credits=about.credits,
        catchments=_catchments(tables),
        cautions=about.cautions,
        units=about.units,
        currency=about.currency,
        hours_per_year=about.hours_per_year,
        zone_names={zone: name for zone, name in names.items() if name and name != zone},
        residents=by_zone.get("residents"),
        no_car_share=by_class("no_car_share") if tables.population.has("no_car_share") else None,
        parking_cost=by_zone.get("parking_cost"),
    )


def _catchments(tables: Tables) -> tuple[Catchment, ...]:
    if (rows := tables.access.rows).empty:
        return ()
    ends = (tables.numbers(tables.access, column) for column in ("zone", "station"))
    catchments = map(Catchment, *ends, rows["share"], rows["access_mi"])
    return tuple(each for each in catchments if each.share > 0)


def _lines(tables: Tables) -> tuple[Line, ...]:
    stops = tables.stops.rows.assign(station=tables.numbers(tables.stops, "station"))
    patterns: dict[object, list[Pattern]] = {}
    for (name, pattern), calls in stops.groupby(["line", "pattern"], sort=False):
        patterns.setdefault(name, []).append(_pattern(str(pattern), calls.sort_values("sequence")))
    return tuple(
        Line(
            row["line"],
            row["group"],
            row["cost_per_departure"],
            tuple(patterns[row["line"]]),
            bool(row.get("own_track", _RAILWAY.search(row["group"]))),
        )
        for row in tables.lines.rows.to_dict("records")
    )


def _pattern(name: str, calls: pd.DataFrame) -> Pattern:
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
