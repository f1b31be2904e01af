"""A city with a faulty folder's names, so that a scenario can still be compared with it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calibration.city_folder.tables import Tables
from equilibrium.errors import Problem
from equilibrium.model.city import City, Geography, Line, Pattern, Station, Streets

UNREAD = "\0"
"""The only zone, class or group of a stand-in whose table could not be read. No id can be this."""
_NEGLIGIBLE = 1e-9


def stand_in(tables: Tables, *, streets: bool) -> City:
    """Keep the names and the sizes that could be read. The rest is too small to break a limit."""
    zones, classes = (tables.ids.get(kind) or (UNREAD,) for kind in ("zone", "class"))
    area = np.full(len(zones), _NEGLIGIBLE)
    if not tables.zones.problems:
        area = tables.zones.rows["area_sq_mi"].to_numpy()
    trips = tables.od.rows["trips_per_hour"].sum() if tables.od.has("trips_per_hour") else 0.0
    nothing, no_nodes = np.empty(0), np.empty(0, dtype=np.int64)
    graph = Streets(nothing, no_nodes, no_nodes, nothing) if streets else None
    return replace(
        named_city(zones, classes, tables.ids.get("group", (UNREAD,)), len(tables.stations.rows)),
        area_sq_mi=area,
        trips_per_hour=np.full((len(zones),) * 2, (trips + _NEGLIGIBLE) / len(zones) ** 2),
        geography=Geography(streets=graph),
    )


def named_city(
    zones: Sequence[str], classes: Sequence[str], groups: Sequence[str], stations: int = 2
) -> City:
    """Give the simplest city that has these names."""
    count, shuttle = len(zones), (Pattern("", (0, 1), (0.0, 1.0), departures_per_hour=6.0),)
    return City(
        name="",
        zones=tuple(zones),
        area_sq_mi=np.ones(count),
        underserved=np.ones(count, dtype=np.bool_),
        trips_per_hour=np.ones((count, count)),
        distance_mi=np.ones((count, count)),
        classes=tuple(classes),
        class_share=np.full((count, len(classes)), 1 / len(classes)),
        stations=tuple(Station(str(n), n % count, 0.1) for n in range(max(stations, 2))),
        lines=tuple(Line(group, group, 0.0, shuttle) for group in groups),
    )


def without_unread(problems: Sequence[Problem]) -> list[Problem]:
    """Drop the problems that come only from names that could not be read."""
    moot = [each.place for each in problems if UNREAD in each.message]
    return [each for each in problems if not any(at.startswith(each.place) for at in moot)]
