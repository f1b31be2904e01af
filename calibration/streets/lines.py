"""Streets from a layer of lines, such as a city's centrelines, wherever it keeps their tags."""

import contextlib
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import compress

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from calibration.files.projection import Projection
from calibration.files.spellings import folded
from calibration.streets import tags as rules
from calibration.streets.tags import Tags, is_drivable, kinds
from calibration.streets.ways import METRES_PER_MILE, StreetMap, blocks, end_to_end
from equilibrium.arrays import Floats, Ints, ratio
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import counted

Lines = NDArray[np.object_]

# OpenStreetMap's ways meet exactly, so there only rounding is forgiven.
_TOUCHING_M, _OSM_TOUCHING_M = 1.0, 0.1
_SHAPEFILE_NAME, _SHAPEFILE_TEXT = 10, 254
# GDAL packs the tags that have no column into one, as PostgreSQL's hstore or as JSON.
_PACKED = ("othertags", "alltags", "tags")
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
_FROM_OSM = {"osmid", "osmwayid", "osmtype", "othertags", "alltags"}
_COLUMNS = {folded(key): key for key in rules.KEYS}
_COLUMNS[folded("motor_vehicle"[:_SHAPEFILE_NAME])] = "motor_vehicle"


def from_lines(layer: gpd.GeoDataFrame, points: gpd.GeoDataFrame) -> StreetMap:
    """Join lines where one ends on another or they share a vertex, so that bridges stay apart.

    A layer that falls to pieces that way was drawn without junctions, and is joined wherever
    its lines cross. Barriers are sought among `points`.
    """
    # Twice, since a collection may hold lines of several parts.
    parts = layer.explode(ignore_index=True).explode(ignore_index=True)
    polygons, parts = (parts[parts.geom_type == kind] for kind in ("Polygon", "LineString"))
    if parts.empty:
        raise InputError(Problem("has no lines. Give a layer of street centrelines."))
    from_osm, written = _is_from_osm(layer), _tags(parts)
    tags = rules.as_roads(written, from_osm=from_osm)
    drivable = np.array([is_drivable(each) for each in tags])
    tags = list(compress(tags, drivable))
    notes = [*_lacks(parts, written), *rules.doubts(tags)]
    if rings := sum(bool(kinds(each)) and is_drivable(each) for each in _tags(polygons)):
        notes.append(f"Polygons are not read, and so {counted(rings, 'road')} may be missing.")

    projection = Projection.around(shapely.get_coordinates(parts.geometry.to_numpy()))
    lines = shapely.transform(parts.geometry.to_numpy()[drivable], projection.to_miles)
    points = points[points.geom_type == "Point"]
    closed = np.array([rules.stops_cars(each) for each in _tags(points)], dtype=bool)
    barriers = projection.to_miles(shapely.get_coordinates(points.geometry.to_numpy()[closed]))
    vertices, uses = np.unique(shapely.get_coordinates(lines), axis=0, return_counts=True)
    ends = shapely.get_coordinates(shapely.get_point(lines[:, None], [0, -1]))
    meetings = np.vstack([ends, vertices[uses > 1]])

    reach_m = _OSM_TOUCHING_M if from_osm else _TOUCHING_M

    def joined(meetings: Floats) -> StreetMap:
        """Cut each line at the junctions that it touches. Meetings that touch are one junction."""
        tree, reach = KDTree(meetings := np.unique(meetings, axis=0)), reach_m / METRES_PER_MILE
        close = tree.sparse_distance_matrix(tree, reach, output_type="coo_matrix")
        junction = connected_components(close, directed=False)[1].astype(np.int64)
        lon_lat = projection.to_lon_lat(meetings[np.unique(junction, return_index=True)[1]])
        point, line, along = _passes(lines, np.vstack([meetings, barriers]), reach_m, projection)
        cut = point < len(meetings)
        edges = blocks(tags, line[cut], along[cut], junction[point[cut]], along[~cut], reach_m)
        return StreetMap(lon_lat, *edges, barriers=len(set(point[~cut])))

    found = joined(meetings)
    if not from_osm and 2 * np.bincount(found.parts("weak")).max(initial=0) < len(found.lon_lat):
        one, other = shapely.STRtree(lines).query(lines, "crosses")
        crossings = shapely.get_coordinates(shapely.intersection(lines[one], lines[other]))
        found = joined(np.vstack([meetings, crossings]))
        notes.append("The street lines rarely meet at a vertex, so every crossing is a junction.")
    broken = int(layer.geometry.isna().sum())
    return replace(found, closed_ways=int((~drivable).sum()), broken_ways=broken, notes=notes)


def _passes(
    lines: Lines, points: Floats, reach_m: float, projection: Projection
) -> tuple[Ints, Ints, Floats]:
    """List, in order, each time that a line passes a point: the point, the line, and how far along.

    A loop, or a line that ends on itself, passes one point twice.
    """
    xy, line = shapely.get_coordinates(lines, return_index=True)
    metres = end_to_end(projection.to_lon_lat(xy), line)
    first = np.flatnonzero(np.diff(line) == 0)
    segments = shapely.STRtree(shapely.linestrings(np.stack([xy[first], xy[first + 1]], axis=1)))
    point, segment = segments.query(shapely.points(points), "dwithin", reach_m / METRES_PER_MILE)
    order = np.lexsort((segment, point))
    point, at = point[order], first[segment[order]]
    offset, step = points[point] - xy[at], xy[at + 1] - xy[at]
    share = ratio((offset * step).sum(axis=1), (step**2).sum(axis=1)).clip(0, 1)
    gap = np.linalg.norm(offset - share[:, None] * step, axis=1)
    along = metres[at] + share * np.diff(metres)[at]
    # Neighbouring segments see the same pass, and the nearest speaks for them.
    is_new = (np.diff(point, prepend=-1) != 0) | (np.diff(along, prepend=0) > 2 * reach_m)
    nearest = np.lexsort((gap, is_new.cumsum()))[is_new]
    nearest = nearest[np.argsort(along[nearest], kind="stable")]
    return point[nearest], line[at[nearest]], along[nearest]


def _is_from_osm(layer: pd.DataFrame) -> bool:
    return "@id" in layer or not _FROM_OSM.isdisjoint(folded(str(name)) for name in layer)


def _tags(layer: pd.DataFrame) -> list[Tags]:
    """Give each feature's tags. Geofabrik calls `highway` `fclass`, and older extracts `type`."""
    names = {folded(str(name)): name for name in layer}
    columns = {key: names[name] for name, key in _COLUMNS.items() if name in names}
    for other in ("fclass", *["type"] * _is_from_osm(layer)):
        if other in names and not names.keys() & _PACKED:
            columns.setdefault("highway", names[other])
    tags: list[dict[str, object]] = [{} for _ in range(len(layer))]
    for packed in (names[name] for name in _PACKED if name in names):
        for own, cell in zip(tags, layer[packed], strict=True):
            own.update(_unpacked(cell))
    for key, name in columns.items():
        for own, cell, given in zip(tags, layer[name], layer[name].notna(), strict=True):
            if given and cell != "":
                own[key] = cell
    return list(tags)


def _unpacked(cell: object) -> Mapping[str, object]:
    if isinstance(cell, str):
        with contextlib.suppress(ValueError):
            cell = json.loads(cell) if cell.startswith("{") else dict(_PAIR.findall(cell))
    return cell if isinstance(cell, dict) else {}


def _lacks(layer: pd.DataFrame, lines: list[Tags]) -> Iterator[str]:
    """Say which of the tags that matter a layer does not have."""
    names = {folded(str(name)): name for name in layer}
    packed = [layer[names[name]] for name in _PACKED if name in names]
    if all(rules.KINDS.isdisjoint(kinds(tags)) for tags in lines):
        yield "The street layer has no 'highway' classes, so every line is taken as a road."
    elif not packed and names.keys().isdisjoint(("access", "motorvehicle", "motorvehi")):
        yield "The street layer has no 'access' column, so private roads are taken as open."
    if not packed and "oneway" not in names:
        yield "The street layer has no 'oneway' column, so streets are taken as two-way."
    sizes = [len(cell.encode()) for column in packed for cell in column if isinstance(cell, str)]
    if max(sizes, default=0) == _SHAPEFILE_TEXT:
        yield (
            f"The tags of {counted(sizes.count(_SHAPEFILE_TEXT), 'street')} were cut short, as in a"
            " shapefile, and may have lost 'oneway'. Give the OpenStreetMap file itself."
        )
