"""The optional positions of a city, read in degrees and put on one flat map."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calibration.city_folder.folder import find_file
from calibration.city_folder.tables import LAT, LON, Tables, unknown_id
from calibration.files.faults import SHOWN_OF_A_KIND, Faults, refusal
from calibration.files.projection import Projection
from calibration.files.spellings import folded, listed, respellings, tidy_name
from calibration.files.tables import Number, Table, Text
from calibration.files.text import read_json
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import DemandPoints, Geography, Streets

DEMAND_POINTS = (
    Text("zone"),
    LON,
    LAT,
    Number("side_mi", at_least=0, at_most=500),
    Number("pickups", at_least=0, at_most=1e15),
    Number("dropoffs", at_least=0, at_most=1e15),
)
_FARTHEST_MI = 500

Polygon = list[Floats]
"""Closed rings: the outer one, and then its holes."""


class Positions:
    """Whatever a folder says about where things are. `problems` are those of its outlines."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.outlines: dict[str, list[Polygon]] = {}
        self.problems: list[Problem] = []
        if file := find_file(tables.folder, "outlines.geojson"):
            self.outlines, self.problems = read_outlines(file, tables.ids.get("zone"))
        self.points = tables.read("demand_points", DEMAND_POINTS, required=False)
        if tables.all_known(self.points, "zone") and not self.points.problems + tables.od.problems:
            _check_covered(self.points, "pickups", tables.od, "origin")
            _check_covered(self.points, "dropoffs", tables.od, "destination")
        rings = [ring for zone in self.outlines for ring in self._rings(zone)]
        self.projection = Projection.around(np.vstack(rings)) if rings else None
        for table in (self.points, tables.stations):
            if len(known := _lon_lat(table).dropna()):
                # The median is where the city is, even if a stray row stretches the bounding box.
                centre = self.projection or Projection(*known.quantile(0.5, interpolation="lower"))
                far = known["lon"][np.hypot(*centre.to_miles(known).T) > _FARTHEST_MI]
                message = (
                    f"is over {_FARTHEST_MI} miles from the city. Check their order and signs."
                )
                table.in_cells(far.rename("lon and lat"), message)
                self.projection = self.projection or Projection.around(known)

    def spots(self, table: Table) -> pd.DataFrame:
        """Give the `x` and `y` of each row, in miles; NaN if it is at fault or has none."""
        degrees = _lon_lat(table).drop(list(table.faulty)).reindex(table.rows.index)
        xy = self.projection.to_miles(degrees) if self.projection else degrees.to_numpy()
        return pd.DataFrame(xy, degrees.index, ["x", "y"])

    def spreads(self) -> pd.DataFrame:
        """Give, by zone, its centre, the mean squared miles from there, and any outline's area."""
        columns = ["x", "y", "variance", "area"]
        if self.projection and self.outlines:
            found = [spread(polygons, self.projection) for polygons in self.outlines.values()]
            return pd.DataFrame(found, list(self.outlines), columns)
        if not self.points.has("zone"):
            return pd.DataFrame(columns=columns, dtype=float)
        by_zone = self.spots(self.points).groupby(self.points.rows["zone"])
        return by_zone.mean().assign(variance=by_zone.var(ddof=0).sum(axis=1), area=np.nan)

    def streets(self, file: Path) -> Streets:
        from calibration.streets import read_streets

        if self.projection is None:
            fix = "Add outlines.geojson or demand_points.csv to its folder."
            raise refusal(
                f"the city has no coordinates to place these streets by. {fix}", file=file
            )
        return read_streets(file, self.projection)

    def geography(self, streets: Streets | None, angle: float) -> Geography:
        if self.projection is None:
            return Geography(grid_angle_deg=angle)
        to_miles, stations, points = self.projection.to_miles, self._tables.stations, None
        if self.points.has("zone"):
            zones = self._tables.numbers(self.points, "zone").to_numpy(dtype=np.int64, copy=True)
            sizes = (self.points.rows[each.name].to_numpy(copy=True) for each in DEMAND_POINTS[3:])
            points = DemandPoints(zones, to_miles(_lon_lat(self.points)), *sizes)
        outlines = [tuple(map(to_miles, self._rings(zone))) for zone in self._tables.ids["zone"]]
        return Geography(
            outlines=tuple(outlines) if self.outlines else None,
            station_xy=to_miles(_lon_lat(stations)) if stations.has("lon", "lat") else None,
            demand_points=points,
            streets=streets,
            grid_angle_deg=angle,
            centre_lon_lat=(float(self.projection.lon), float(self.projection.lat)),
        )

    def _rings(self, zone: str) -> list[Floats]:
        return [ring for polygon in self.outlines.get(zone, ()) for ring in polygon]


def _lon_lat(table: Table) -> pd.DataFrame:
    return table.rows.reindex(columns=["lon", "lat"]).astype(float)


def _check_covered(points: Table, weight: str, od: Table, end: str) -> None:
    covered = set(points.rows["zone"][points.rows[weight] > 0])
    with_trips = od.rows[end][od.rows["trips_per_hour"] > 0].unique()
    if bare := [zone for zone in with_trips if zone not in covered]:
        points.add(f"no point has {weight} in zone {listed(bare)}, the {end} of trips. Add one.")


def spread(polygons: list[Polygon], projection: Projection) -> list[float]:
    """Integrate 1, x, y and x² + y² over the inside, by the shoelace formula."""
    totals = np.zeros(4)
    for number, ring in (each for polygon in polygons for each in enumerate(polygon)):
        a, b = projection.to_miles(ring[:-1]), projection.to_miles(ring[1:])
        cross = a[:, 0] * b[:, 1] - b[:, 0] * a[:, 1]
        terms = np.column_stack((np.full(len(a), 6), 2 * (a + b), (a * a + a * b + b * b).sum(1)))
        totals += (-1 if number else 1) * np.sign(cross.sum()) * (cross @ terms) / 12
    x, y, squares = totals[1:] / (area := totals[0] if totals[0] > 0 else np.nan)
    return [x, y, np.maximum(squares - x * x - y * y, 0.0), area]


def read_outlines(
    file: Path, zones: Sequence[str] | None
) -> tuple[dict[str, list[Polygon]], list[Problem]]:
    """Give the polygons by zone. Several features may make up one zone."""
    outlines: dict[str, list[Polygon]] = {}
    faults = Faults(str(file))
    try:
        if not isinstance(features := read_json(file).get("features"), list):
            raise refusal("is not a GeoJSON FeatureCollection. Export it again as one.", file=file)
    except InputError as error:
        return {}, list(error.problems)
    for number, feature in enumerate(features, 1):
        try:
            polygons = _polygons(feature)
            outlines.setdefault(_zone(feature, zones), []).extend(polygons)
        except ValueError as error:
            faults.add(str(error), f"feature {number}")
    if not faults.problems and (absent := [zone for zone in zones or () if zone not in outlines]):
        faults.add(f"has no outline for zone {listed(absent)}. Add it, or remove the file.")
    return outlines, faults.problems[:SHOWN_OF_A_KIND]


def _zone(feature: dict[str, Any], zones: Sequence[str] | None) -> str:
    named = properties.items() if isinstance(properties := feature.get("properties"), dict) else ()
    values = (*(value for key, value in named if folded(key) == "zone"), feature.get("id"))
    if (value := next((each for each in values if each is not None), None)) is None:
        raise ValueError("has no property 'zone', nor an id. Give each feature its zone's id.")
    zone = tidy_name(str(value).removesuffix(".0") if isinstance(value, float) else str(value))
    if zones is None or zone in zones:
        return zone
    if respelt := respellings([zone], zones):
        return respelt[zone]
    raise ValueError(unknown_id("zone", zones, zone))


def _polygons(feature: dict[str, Any]) -> list[Polygon]:
    try:
        kind, given = feature["geometry"]["type"], feature["geometry"]["coordinates"]
        parts = {"Polygon": [given], "MultiPolygon": given}[kind]
        polygons = [[np.array(ring, dtype=float)[:, [0, 1]] for ring in part] for part in parts]
    except (LookupError, TypeError, ValueError, OverflowError):
        polygons = []
    rings = [ring for polygon in polygons for ring in polygon]
    if min(map(len, rings), default=0) < 3:
        raise ValueError("is not a Polygon or MultiPolygon with three corners or more.")
    if not (np.abs(np.vstack(rings)) <= (180, 90)).all():
        raise ValueError("is not in longitude and latitude. Export it in WGS84 (EPSG:4326).")
    return [[_closed(ring) for ring in polygon] for polygon in polygons]


def _closed(ring: Floats) -> Floats:
    return ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[0]])
