"""A city as the files of a city folder."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from calibration.building.demand.potential import Demand
from calibration.building.transit.lines import TransitNetwork
from calibration.building.zones.polygons import Shapes, Zones
from calibration.files.atomic import write_text
from calibration.files.tables import write_table
from equilibrium.arrays import Bools, Floats

_DEGREE_DECIMALS = 5  # about a metre
_DIGITS = 6
# Outlines lose detail finer than this share of a typical zone's width.
_COARSENESS = 0.08


def write_zones(
    folder: Path, zones: Zones, underserved: Bools, shares: pd.DataFrame, more: dict[str, Floats]
) -> None:
    table = {"zone": zones.names, "area_sq_mi": zones.area_sq_mi, "underserved": underserved}
    table |= {name: values for name, values in more.items() if values.ndim == 1}
    _write(pd.DataFrame(table), folder / "zones.csv")
    by_class = shares.set_axis(list(zones.names)).rename_axis(index="zone", columns="class").stack()
    population = pd.Series(by_class, name="share").reset_index()
    columns = {name: values.ravel() for name, values in more.items() if values.ndim == 2}
    _write(population.assign(**columns), folder / "population.csv")
    write_text(folder / "outlines.geojson", _outlines(zones))


def write_demand(folder: Path, zones: Zones, demand: Demand) -> None:
    od = pd.MultiIndex.from_product([zones.names] * 2, names=["origin", "destination"]).to_frame()
    od["trips_per_hour"] = demand.trips_per_hour.ravel()
    od["distance_mi"] = demand.distance_mi.ravel()
    _write(od, folder / "od.csv")
    points = demand.points
    lon, lat = zones.projection.to_lon_lat(points.xy).T
    table = pd.DataFrame({"zone": np.array(zones.names)[points.zone], "lon": lon, "lat": lat})
    table = table.assign(side_mi=points.side_mi, pickups=points.pickups, dropoffs=points.dropoffs)
    _write(table, folder / "demand_points.csv", digits=4)


def write_transit(folder: Path, zones: Zones, network: TransitNetwork) -> None:
    stations = [
        (station.name, zones.names[station.zone], station.access_mi, lon, lat)
        for station, (lon, lat) in zip(
            network.stations, zones.projection.to_lon_lat(network.station_xy), strict=True
        )
    ]
    lines = [(n.name, n.group, n.cost_per_departure, n.own_track) for n in network.lines]
    for name, rows, columns in (
        ("stations", stations, ["station", "zone", "access_mi", "lon", "lat"]),
        ("lines", lines, ["line", "group", "cost_per_departure", "own_track"]),
    ):
        _write(pd.DataFrame(rows, columns=columns), folder / f"{name}.csv", digits=4)
    _write(_line_stops(network), folder / "line_stops.csv", digits=4)
    if access := network.access:
        # Shares are rounded down, so that a zone's never sum to more than one.
        share = np.floor(access.share * 10**_DIGITS) / 10**_DIGITS
        zone, station = np.nonzero(share)
        table = {
            "zone": np.array(zones.names)[zone],
            "station": [network.stations[n].name for n in station],
            "share": share[zone, station],
            "access_mi": access.walk_mi[zone, station].round(4),
        }
        _write(pd.DataFrame(table), folder / "access.csv")


def _line_stops(network: TransitNetwork) -> pd.DataFrame:
    columns = ["line", "pattern", "sequence", "station", "miles_from_previous"]
    rows = []
    for line in network.lines:
        for pattern in line.patterns:
            for at, station in enumerate(pattern.stations):
                cells = line.name, pattern.name, at + 1, network.stations[station].name
                row = dict(zip(columns, (*cells, pattern.miles_from_previous[at]), strict=True))
                if pattern.minutes_from_previous and pattern.boards and pattern.alights:
                    row["minutes_from_previous"] = pattern.minutes_from_previous[at]
                    row["departures_per_hour"] = pattern.departures_per_hour
                    row |= {"boards": pattern.boards[at], "alights": pattern.alights[at]}
                rows.append(row)
    table = pd.DataFrame(rows, columns=None if rows else columns)
    idle = [rule for rule in ("boards", "alights") if rule in table and table[rule].all()]
    return table.drop(columns=idle)


def _write(table: pd.DataFrame, path: Path, *, digits: int = _DIGITS) -> None:
    """Round to significant digits, so that no small rate becomes zero."""
    for name in table.select_dtypes("float"):
        form = f".{_DEGREE_DECIMALS}f" if name in ("lon", "lat") else f".{digits}g"
        table[name] = [float(format(value, form)) for value in table[name]]
    write_table(table, path)


def _outlines(zones: Zones) -> str:
    degrees = shapely.transform(
        shapely.orient_polygons(_coarse(zones)),
        lambda xy: zones.projection.to_lon_lat(xy).round(_DEGREE_DECIMALS),
    )
    features = (
        json.dumps(
            {"type": "Feature", "properties": {"zone": name}, "geometry": shape.__geo_interface__},
            separators=(",", ":"),
        )
        for name, shape in zip(zones.names, degrees, strict=True)
    )
    return '{"type":"FeatureCollection","features":[\n' + ",\n".join(features) + "\n]}\n"


def _coarse(zones: Zones) -> Shapes:
    """Simplify all zones together, so that neighbours keep a common border, and drop islets."""
    tolerance = _COARSENESS * float(np.sqrt(np.median(zones.area_sq_mi)))
    shapes = [_without_specks(shape, tolerance**2) for shape in zones.shapes]
    return np.asarray(shapely.coverage_simplify(shapes, tolerance))


def _without_specks(shape: shapely.Geometry, least_area: float) -> shapely.Geometry:
    parts = shapely.get_parts(shape)
    parts = parts[shapely.area(parts) >= min(least_area, shapely.area(parts).max())]
    return shapely.MultiPolygon(
        [
            (part.exterior, [r for r in part.interiors if shapely.Polygon(r).area >= least_area])
            for part in parts
        ]
    )
