"""Streets from a layer of lines, such as a city's centrelines."""

from collections import defaultdict
from functools import partial
from itertools import compress, pairwise

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from calibration.files.projection import Projection
from calibration.streets.layer_tags import as_roads, is_from_osm, layer_doubts, read_tags
from calibration.streets.tags import Tags, directions, doubts, is_drivable, stops_cars
from calibration.streets.ways import METRES_PER_MILE, Graph, StreetMap, add_street, new_graph
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem

Lines = NDArray[np.object_]

_TOUCHING_MI = 1 / METRES_PER_MILE
# OpenStreetMap's ways meet exactly, so there only rounding is forgiven.
_OSM_TOUCHING_MI = _TOUCHING_MI / 10


def graph_from_lines(layer: gpd.GeoDataFrame, points: gpd.GeoDataFrame | None = None) -> StreetMap:
    """Join lines where one ends on another or they share a vertex, so that bridges stay apart.

    A layer that falls to pieces that way was drawn without junctions, and is joined wherever
    its lines cross. Barriers are sought among `points`, or else among the layer's own.
    """
    parts = layer.explode(ignore_index=True)
    parts = parts[parts.geom_type == "LineString"]
    if parts.empty:
        raise InputError(Problem("has no lines. Give a layer of street centrelines."))
    from_osm, written = is_from_osm(layer), read_tags(parts)
    tags = as_roads(written, from_osm=from_osm)
    drivable = np.array([is_drivable(each) for each in tags])
    tags = list(compress(tags, drivable))
    notes = [*layer_doubts(parts, written), *doubts(tags)]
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

    points = shapely.points(meetings)
    point, line = shapely.STRtree(lines).query(points, "dwithin", distance=reach_mi)
    along = shapely.line_locate_point(lines[line], points[point])
    cuts = list(zip(line.tolist(), along.tolist(), junction[point].tolist(), strict=True))
    for ring in np.flatnonzero(shapely.is_closed(lines)).tolist():  # its end is located at 0
        start = tree.query(lines[ring].coords[0])[1]
        cuts.append((ring, lines[ring].length, int(junction[start])))
    cuts.sort()

    barrier, line = shapely.STRtree(lines).query(barriers, "dwithin", distance=reach_mi)
    blocked_at = defaultdict(list)
    for number, miles in zip(
        line, shapely.line_locate_point(lines[line], barriers[barrier]), strict=True
    ):
        blocked_at[number].append(miles)
    ways = [directions(each) for each in tags]
    for (number, start_mi, tail), (same, end_mi, head) in pairwise(cuts):
        blocked = any(start_mi - reach_mi <= at <= end_mi + reach_mi for at in blocked_at[number])
        if number == same and tail != head and not blocked:
            add_street(graph, tail, head, (end_mi - start_mi) * METRES_PER_MILE, ways[number])
    return graph, len(set(barrier))
