"""The optional positions of a city, read in degrees and put on one flat map."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibration.city_folder.folder import Folder, Table, find_file
from calibration.city_folder.outlines import Outlines, read_outlines
from calibration.files.columns import LAT, LON
from calibration.files.projection import Projection
from calibration.files.spellings import listed
from calibration.files.tables import Number, Text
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


@dataclass(frozen=True, eq=False)
class Positions:
    """Whatever a folder says about where things are."""

    outlines: Outlines
    points: Table
    stations: Table
    projection: Projection | None

    def streets(self, file: Path) -> Streets:
        from calibration.streets import read_streets

        if self.projection is None:
            message = (
                "the city has no coordinates to place these streets by. Add outlines.geojson or "
                "demand_points.csv to its folder."
            )
            raise InputError(Problem(message, file=str(file)))
        return read_streets(file, self.projection)

    def geography(self, zones: Sequence[str], streets: Streets | None, angle: float) -> Geography:
        if self.projection is None:
            return Geography(grid_angle_deg=angle)
        to_miles, stations, points = self.projection.to_miles, _lon_lat(self.stations), None
        if self.points.has("zone"):
            numbers = self.points.positions("zone", zones).to_numpy(dtype=np.int64, copy=True)
            sizes = (self.points.rows[each.name].to_numpy(copy=True) for each in DEMAND_POINTS[3:])
            points = DemandPoints(numbers, to_miles(_lon_lat(self.points)), *sizes)
        outlines = tuple(tuple(map(to_miles, self.outlines.get(zone, ()))) for zone in zones)
        return Geography(
            outlines=outlines if self.outlines else None,
            station_xy=to_miles(stations) if self.stations.has("lon", "lat") else None,
            demand_points=points,
            streets=streets,
            grid_angle_deg=angle,
            centre_lon_lat=(float(self.projection.lon), float(self.projection.lat)),
        )


def read_positions(
    folder: Folder, zones: Sequence[str] | None, od: Table, stations: Table
) -> Positions:
    file = find_file(folder.path, "outlines.geojson")
    outlines = read_outlines(file, zones, folder.faults_of(file)) if file else {}
    points = folder.table("demand_points", DEMAND_POINTS, required=False)
    if points.match("zone", zones, kind="zone") and not (
        points.faults.problems or od.faults.problems
    ):
        _check_covered(points, "pickups", od, "origin")
        _check_covered(points, "dropoffs", od, "destination")

    corners = [ring for rings in outlines.values() for ring in rings]
    projection = Projection.around(np.vstack(corners)) if corners else None
    for table in (points, stations):
        degrees = _lon_lat(table)
        known = degrees[np.isfinite(degrees).all(axis=1)]
        if len(known):
            # The median is where the city is, even if a stray row stretches the bounding box.
            _check_near(
                table, projection or Projection(*np.quantile(known, 0.5, 0, method="lower"))
            )
            projection = projection or Projection.around(known)
    return Positions(outlines, points, stations, projection)


def _lon_lat(table: Table) -> Floats:
    if not table.has("lon", "lat"):
        return np.empty((0, 2))
    return table.rows[["lon", "lat"]].to_numpy(dtype=float)


def _check_covered(points: Table, weight: str, od: Table, end: str) -> None:
    covered = set(points.rows["zone"][points.rows[weight] > 0])
    with_trips = od.rows[end][od.rows["trips_per_hour"] > 0].unique()
    if bare := [zone for zone in with_trips if zone not in covered]:
        message = f"no point has {weight} in zone {listed(bare)}, the {end} of trips. Add one."
        points.faults.add(message)


def _check_near(table: Table, centre: Projection) -> None:
    miles = np.hypot(*centre.to_miles(_lon_lat(table)).T)
    table.faults.in_cells(
        table.rows["lon"][miles > _FARTHEST_MI].rename("lon and lat"),
        lambda _: f"is over {_FARTHEST_MI} miles from the city. Check their order and their signs.",
    )
