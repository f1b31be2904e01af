"""Streets from a layer of lines, such as a city's centrelines."""

from collections import defaultdict
from functools import partial
from itertools import compress, pairwise

import geopandas as gpd
import networkx as nx
import numpy as np
import osmnx as ox
import shapely
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from calibration.files.projection import Projection
from calibration.streets.layer_tags import as_roads, is_from_osm, layer_doubts, read_tags
from calibration.streets.tags import Tags, directions, doubts, is_drivable, kinds, stops_cars
from calibration.streets.ways import METRES_PER_MILE, Graph, StreetMap, add_street, new_graph
from equilibrium.arrays import Floats, Ints, ratio
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import counted

Lines = NDArray[np.object_]

_TOUCHING_MI = 1 / METRES_PER_MILE
# OpenStreetMap's ways meet exactly, so there only rounding is forgiven.
_OSM_TOUCHING_MI = _TOUCHING_MI / 10


def graph_from_lines(layer: gpd.GeoDataFrame, points: gpd.GeoDataFrame | None = None) -> StreetMap:
    """Join lines where one ends on another or they share a vertex, so that bridges stay apart.

    A layer that falls to pieces that way was drawn without junctions, and is joined wherever
    its lines cross. Barriers are sought among `points`, or else among the layer's own.
    """
    # Twice, since a collection may hold lines of several parts.
    parts = layer.explode(ignore_index=True).explode(ignore_index=True)
    rings = sum(
        bool(kinds(tags)) and is_drivable(tags)
        for tags in read_tags(parts[parts.geom_type == "Polygon"])
    )
    parts = parts[parts.geom_type == "LineString"]
    if parts.empty:
        raise InputError(Problem("has no lines. Give a layer of street centrelines."))
    from_osm, written = is_from_osm(layer), read_tags(parts)
    tags = as_roads(written, from_osm=from_osm)
    drivable = np.array([is_drivable(each) for each in tags])
    tags = list(compress(tags, drivable))
    notes = [*layer_doubts(parts, written), *doubts(tags)]
    if rings:
        notes.append(f"Polygons are not read, and so {counted(rings, 'road')} may be missing.")
    projection = Projection.around(shapely.get_coordinates(parts.geometry.to_numpy()))
    lines = shapely.transform(parts.geometry.to_numpy()[drivable], projection.to_miles)

    reach = _OSM_TOUCHING_MI if from_osm else _TOUCHING_MI
    barriers = shapely.transform(
        _barriers(layer if points is None else points), projection.to_miles
    )
    join = partial(_joined, lines, tags, barriers, reach, projection)
    graph, blocked = join(_meetings(lines))
    largest = max(map(len, nx.weakly_connected_components(graph)), default=0)
    if 2 * largest < len(graph) and not from_osm:
        graph, blocked = join(np.vstack([_meetings(lines), _crossings(lines)]))
        notes.append("The street lines rarely meet at a vertex, so every crossing is a junction.")
    broken = int(layer.geometry.isna().sum())
    return StreetMap(graph, int((~drivable).sum()), broken, blocked, notes)


def _barriers(layer: gpd.GeoDataFrame) -> Lines:
    points = layer[layer.geom_type == "Point"]
    closed = np.array([stops_cars(tags) for tags in read_tags(points)], dtype=bool)
    return np.asarray(points.geometry.to_numpy()[closed])


def _meetings(lines: Lines) -> Floats:
    """List the ends of lines, and the vertices that more than one has."""
    vertices, uses = np.unique(shapely.get_coordinates(lines), axis=0, return_counts=True)
    ends = shapely.get_coordinates(shapely.get_point(lines[:, None], [0, -1]))
    return np.vstack([ends, vertices[uses > 1]])


def _crossings(lines: Lines) -> Floats:
    one, other = shapely.STRtree(lines).query(lines, "crosses")
    return np.asarray(shapely.get_coordinates(shapely.intersection(lines[one], lines[other])))


class _Segments:
    """The straight pieces of the lines, with their lengths and their miles along the line."""

    def __init__(self, lines: Lines, projection: Projection) -> None:
        xy, owner = shapely.get_coordinates(lines, return_index=True)
        first = np.flatnonzero(owner[:-1] == owner[1:])
        self._line, self._start, self._step = owner[first], xy[first], xy[first + 1] - xy[first]
        self._tree = shapely.STRtree(shapely.linestrings(np.stack([xy[first], xy[first + 1]], 1)))
        # Measured as OpenStreetMap's ways are: the flat map stretches far from its centre.
        lon, lat = projection.to_lon_lat(xy).T
        metres = ox.distance.great_circle(lat[first], lon[first], lat[first + 1], lon[first + 1])
        self._miles = metres / METRES_PER_MILE
        before = self._miles.cumsum() - self._miles
        self._before = before - before[np.searchsorted(self._line, self._line)]

    def passes(self, xy: Floats, reach_mi: float) -> tuple[Ints, Ints, Floats]:
        """List each time that a line passes a point: the point, the line, and the miles along it.

        A loop, or a line that ends on itself, passes one point twice.
        """
        point, at = self._tree.query(shapely.points(xy), "dwithin", distance=reach_mi)
        order = np.lexsort((at, point))
        point, at = point[order], at[order]
        offset, step = xy[point] - self._start[at], self._step[at]
        share = ratio((offset * step).sum(axis=1), (step**2).sum(axis=1)).clip(0, 1)
        gap = np.linalg.norm(offset - share[:, None] * step, axis=1)
        line, along = self._line[at], self._before[at] + share * self._miles[at]
        # Neighbouring segments see the same pass, and the nearest speaks for them.
        is_new = np.ones(len(at), dtype=bool)
        is_new[1:] = (np.diff(point) != 0) | (np.diff(line) != 0) | (np.diff(along) > 2 * reach_mi)
        nearest = np.lexsort((gap, is_new.cumsum()))[is_new]
        return point[nearest], line[nearest], along[nearest]


def _joined(
    lines: Lines,
    tags: list[Tags],
    barriers: Lines,
    reach_mi: float,
    projection: Projection,
    meetings: Floats,
) -> tuple[Graph, int]:
    """Cut each line at the junctions that it touches, and count the barriers that lie on one."""
    if not len(lines):
        return new_graph(meetings), 0
    meetings = np.unique(meetings, axis=0)
    tree = KDTree(meetings)
    touching = tree.sparse_distance_matrix(tree, reach_mi, output_type="coo_matrix")
    junction = connected_components(touching, directed=False)[1]
    first = np.unique(junction, return_index=True)[1]
    graph = new_graph(projection.to_lon_lat(meetings[first]))

    segments = _Segments(lines, projection)
    point, line, along = segments.passes(meetings, reach_mi)
    cuts = sorted(zip(line.tolist(), along.tolist(), junction[point].tolist(), strict=True))

    barrier, line, along = segments.passes(shapely.get_coordinates(barriers), reach_mi)
    blocked_at = defaultdict(list)
    for number, miles in zip(line, along, strict=True):
        blocked_at[number].append(miles)
    ways = [directions(each) for each in tags]
    for (number, start_mi, tail), (same, end_mi, head) in pairwise(cuts):
        blocked = any(start_mi - reach_mi <= at <= end_mi + reach_mi for at in blocked_at[number])
        if number == same and tail != head and not blocked:
            add_street(graph, tail, head, (end_mi - start_mi) * METRES_PER_MILE, ways[number])
    return graph, len(set(barrier))
