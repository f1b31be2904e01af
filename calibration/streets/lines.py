"""Streets from a layer of lines, such as a city's centrelines."""

from itertools import pairwise

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from calibration.files.projection import Projection
from calibration.files.spellings import folded
from calibration.streets.ways import (
    METRES_PER_MILE,
    TAGS,
    Graph,
    StreetMap,
    Tags,
    add_street,
    is_drivable,
    new_graph,
)
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem

Lines = NDArray[np.object_]

_TOUCHING_MI = 1 / METRES_PER_MILE
_COLUMNS = {folded(tag): tag for tag in TAGS} | {"fclass": "highway"}


def graph_from_lines(layer: gpd.GeoDataFrame) -> StreetMap:
    """Join lines where one ends on another or they share a vertex, so that bridges stay apart.

    A layer that falls to pieces that way was drawn without junctions, and is joined wherever
    its lines cross.
    """
    parts = layer.explode(ignore_index=True)
    parts = parts[parts.geom_type == "LineString"]
    if parts.empty:
        raise InputError(Problem("has no lines. Give a layer of street centrelines."))
    columns = {name: _COLUMNS[folded(name)] for name in parts if folded(name) in _COLUMNS}
    values = parts[list(columns)].astype(object).fillna("").to_numpy()
    tags: list[Tags] = [dict(zip(columns.values(), row, strict=True)) for row in values]
    drivable = np.array([is_drivable(each) for each in tags])
    tags = [each for each, is_open in zip(tags, drivable, strict=True) if is_open]
    projection = Projection.around(shapely.get_coordinates(parts.geometry.to_numpy()))
    lines = shapely.transform(parts.geometry.to_numpy()[drivable], projection.to_miles)

    graph = _joined(lines, tags, _meetings(lines), projection)
    in_pieces = 2 * max(map(len, nx.weakly_connected_components(graph)), default=0) < len(graph)
    if in_pieces:
        graph = _joined(lines, tags, np.vstack([_meetings(lines), _crossings(lines)]), projection)
    broken = int(layer.geometry.isna().sum())
    return StreetMap(graph, int((~drivable).sum()), broken, joined_at_crossings=in_pieces)


def _meetings(lines: Lines) -> Floats:
    """List the ends of lines, and the vertices that more than one has."""
    vertices, uses = np.unique(shapely.get_coordinates(lines), axis=0, return_counts=True)
    ends = shapely.get_coordinates(shapely.get_point(lines[:, None], [0, -1]))
    return np.vstack([ends, vertices[uses > 1]])


def _crossings(lines: Lines) -> Floats:
    one, other = shapely.STRtree(lines).query(lines, "crosses")
    return np.asarray(shapely.get_coordinates(shapely.intersection(lines[one], lines[other])))


def _joined(lines: Lines, tags: list[Tags], meetings: Floats, projection: Projection) -> Graph:
    """Cut each line at the junctions that it touches."""
    if not len(lines):
        return new_graph(meetings)
    meetings = np.unique(meetings, axis=0)
    tree = KDTree(meetings)
    touching = tree.sparse_distance_matrix(tree, _TOUCHING_MI, output_type="coo_matrix")
    junction = connected_components(touching, directed=False)[1]
    first = np.unique(junction, return_index=True)[1]
    graph = new_graph(projection.to_lon_lat(meetings[first]))

    points = shapely.points(meetings)
    point, line = shapely.STRtree(lines).query(points, "dwithin", distance=_TOUCHING_MI)
    along = shapely.line_locate_point(lines[line], points[point])
    cuts = list(zip(line.tolist(), along.tolist(), junction[point].tolist(), strict=True))
    for ring in np.flatnonzero(shapely.is_closed(lines)).tolist():  # its end is located at 0
        start = tree.query(lines[ring].coords[0])[1]
        cuts.append((ring, lines[ring].length, int(junction[start])))
    cuts.sort()
    for (number, start_mi, tail), (same, end_mi, head) in pairwise(cuts):
        if number == same and tail != head:
            add_street(graph, tail, head, (end_mi - start_mi) * METRES_PER_MILE, tags[number])
    return graph
