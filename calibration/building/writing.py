"""The parts of a city, as the files of a city folder."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from calibration.building.demand.potential import Demand
from calibration.building.transit.lines import TransitNetwork
from calibration.building.zones.polygons import Zones
from calibration.files.atomic import write_text
from calibration.files.tables import write_table

_DEGREE_DECIMALS = 5  # about a metre
_DIGITS, _FEWER_DIGITS = 6, 4
# Outlines lose detail finer than this share of a typical zone's width.
_COARSENESS = 0.08

Files = dict[str, pd.DataFrame | str]
"""By name, the table or the text of each."""


def write_files(files: Files, folder: Path) -> None:
    for name, content in files.items():
        if isinstance(content, str):
            write_text(folder / name, content)
        else:
            write_table(content, folder / name)


def zone_files(
    zones: Zones, by_zone: dict[str, object], by_class: dict[str, pd.DataFrame]
) -> Files:
    """Take the other columns of zones.csv, and (zone, class) tables for those of population.csv."""
    classes = by_class["share"].columns
    rows = pd.MultiIndex.from_product([zones.names, classes], names=["zone", "class"])
    columns = {name: table.to_numpy().ravel() for name, table in by_class.items()}
    return {
        "zones.csv": _rounded({"zone": zones.names, "area_sq_mi": zones.area_sq_mi} | by_zone),
        "population.csv": _rounded(rows.to_frame().assign(**columns)),
        "outlines.geojson": _outlines(zones),
    }


def demand_files(zones: Zones, demand: Demand) -> Files:
    od = pd.MultiIndex.from_product([zones.names] * 2, names=["origin", "destination"]).to_frame()
    od["trips_per_hour"] = demand.trips_per_hour.ravel()
    od["distance_mi"] = demand.distance_mi.ravel()
    points = demand.points
    lon, lat = zones.projection.to_lon_lat(points.xy).T
    table = pd.DataFrame({"zone": np.array(zones.names)[points.zone], "lon": lon, "lat": lat})
    table = table.assign(side_mi=points.side_mi, pickups=points.pickups, dropoffs=points.dropoffs)
    return {"od.csv": _rounded(od), "demand_points.csv": _rounded(table, _FEWER_DIGITS)}


def transit_files(zones: Zones, network: TransitNetwork) -> Files:
    names = np.array([station.name for station in network.stations], dtype=object)
    rows = [(each.name, zones.names[each.zone], each.access_mi) for each in network.stations]
    stations = pd.DataFrame(rows, columns=["station", "zone", "access_mi"])
    stations[["lon", "lat"]] = zones.projection.to_lon_lat(network.station_xy)
    facts = [(n.name, n.group, n.cost_per_departure, n.own_track) for n in network.lines]
    lines = pd.DataFrame(facts, columns=["line", "group", "cost_per_departure", "own_track"])
    tables = {"stations.csv": stations, "lines.csv": lines, "line_stops.csv": _line_stops(network)}
    files: Files = {name: _rounded(table, _FEWER_DIGITS) for name, table in tables.items()}
    if access := network.access:
        # Shares are rounded down, so that a zone's never sum to more than one.
        share = np.floor(access.share * 10**_DIGITS) / 10**_DIGITS
        zone, station = np.nonzero(share)
        pairs = {"zone": np.array(zones.names)[zone], "station": names[station]}
        walks = {"share": share[zone, station], "access_mi": access.walk_mi[zone, station].round(4)}
        files["access.csv"] = _rounded(pairs | walks)
    return files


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


def _rounded(columns: pd.DataFrame | dict[str, object], digits: int = _DIGITS) -> pd.DataFrame:
    """Round to significant digits, so that no small rate becomes zero."""
    table = pd.DataFrame(columns)
    for name in table.select_dtypes("float"):
        form = f".{_DEGREE_DECIMALS}f" if name in ("lon", "lat") else f".{digits}g"
        table[name] = [float(format(value, form)) for value in table[name]]
    return table


def _outlines(zones: Zones) -> str:
    """Simplify all zones together, so that neighbours keep a common border, and drop islets."""
    tolerance = _COARSENESS * float(np.sqrt(np.median(zones.area_sq_mi)))
    shapes = [_without_specks(shape, tolerance**2) for shape in zones.shapes]
    degrees = shapely.transform(
        shapely.orient_polygons(shapely.coverage_simplify(shapes, tolerance)),
        lambda xy: zones.projection.to_lon_lat(xy).round(_DEGREE_DECIMALS),
    )
    features = (
        {"type": "Feature", "properties": {"zone": name}, "geometry": shape.__geo_interface__}
        for name, shape in zip(zones.names, degrees, strict=True)
    )
    rows = ",\n".join(json.dumps(each, separators=(",", ":")) for each in features)
    return '{"type":"FeatureCollection","features":[\n' + rows + "\n]}\n"


def _without_specks(shape: shapely.Geometry, least_area: float) -> shapely.Geometry:
    parts = shapely.get_parts(shape)
    parts = parts[shapely.area(parts) >= min(least_area, shapely.area(parts).max())]
    holes = [[r for r in part.interiors if shapely.Polygon(r).area >= least_area] for part in parts]
    return shapely.MultiPolygon(list(zip(shapely.get_exterior_ring(parts), holes, strict=True)))
