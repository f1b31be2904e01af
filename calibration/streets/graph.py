"""From any street file to an OSMnx graph, and from that to the model's `Streets`."""

import re
import warnings
from pathlib import Path
from typing import cast
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import osmnx as ox
import shapely

from calibration.files.map_layers import (
    LAYER_SUFFIXES,
    WGS84,
    layer_names,
    read_layer,
    to_lon_lat,
    unpacked,
)
from calibration.files.projection import Projection
from calibration.files.spellings import TRUTH
from calibration.files.text import InputWarning, read_json
from calibration.streets.layer_tags import as_roads
from calibration.streets.lines import graph_from_lines
from calibration.streets.osm import graph_from_elements
from calibration.streets.osm_files import from_answer, from_xml
from calibration.streets.tags import is_drivable, kinds, stops_cars, word
from calibration.streets.ways import METRES_PER_MILE, Graph, StreetMap, new_graph
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import Streets

_XML_SUFFIXES = (".osm", ".xml", ".gz", ".bz2")
_SUFFIXES = (".pbf", *_XML_SUFFIXES, ".graphml", *LAYER_SUFFIXES)
# The layer of streets as GDAL, OSMnx and Geofabrik name it, among the others that they write.
_STREET_LAYER = re.compile(r"lines|edges|gis[._]osm_roads(_free)?(_\d+)?")
_ANOTHER_CITY_MI = 25
# Sparse matrices read a length of zero as no street at all.
_SHORTEST_MI = 1e-6


def read_streets(path: Path, projection: Projection) -> Streets:
    """Read OSM PBF or XML, Overpass JSON, GraphML or a layer of lines, zipped or not.

    Keeps the ways open to cars, in their legal directions, and of those the largest part in
    which every junction can reach every other.
    """
    try:
        found = read_street_map(Path(path))
        for note in found.notes:
            warnings.warn(f"{path}: {note}", InputWarning, stacklevel=2)
        return to_streets(largest_part(found.graph), projection)
    except InputError as error:
        raise error.in_file(str(path)) from None


def read_street_map(
    path: Path,
    *,
    layer: str | None = None,
    crs: str | None = None,
    near: shapely.Geometry | None = None,
) -> StreetMap:
    """Read a file's drivable streets, connected or not. Those far from `near` may be left out."""
    layer = layer or _street_layer(path)
    with unpacked(path, _SUFFIXES, layer=layer) as file:
        suffix = file.suffix.lower()
        if suffix == ".graphml":
            return from_graph(_parse_graphml(file), crs=crs)
        if suffix == ".pbf":
            from calibration.streets.pbf import from_pbf

            return graph_from_elements(from_pbf(file, near))
        if suffix in _XML_SUFFIXES:
            return graph_from_elements(from_xml(file))
        if suffix.endswith("json") and "elements" in (content := read_json(file, name=str(path))):
            return graph_from_elements(from_answer(content))
        layer = layer or _street_layer(file)
        lines = read_layer(file, layer=layer, crs=crs, name=str(path))
        homes = (
            each for each in (file, path) if layer == "lines" and "points" in layer_names(each)
        )
        home = next(homes, None)
        points = home and read_layer(home, layer="points", crs=crs, empty=True, name=str(path))
        return graph_from_lines(lines, points)


def _street_layer(path: Path) -> str | None:
    return next(filter(_STREET_LAYER.fullmatch, layer_names(path)), None)


def from_graph(source: Graph, *, crs: str | None = None) -> StreetMap:
    """Keep the drivable edges of a graph whose nodes have `x` and `y`, as OSMnx makes them."""
    try:
        xy = np.array([(at["x"], at["y"]) for _, at in source.nodes(data=True)], dtype=float)
        edges = [(a, b, float(at.get("length", "nan")), at) for a, b, at in source.edges(data=True)]
    except (KeyError, ValueError):
        message = "each node needs numbers x and y, and a length is in metres. Save it with OSMnx."
        raise InputError(Problem(message)) from None
    lon_lat = to_lon_lat(xy.reshape(-1, 2), crs or source.graph.get("crs", WGS84))
    if np.isnan(lon_lat).any():
        raise InputError(Problem("its nodes are not on the globe. Give the graph's 'crs'."))
    graph, closed = new_graph(lon_lat), 0
    number = {str(node): count for count, node in enumerate(source)}
    barriers = {node for node, tags in source.nodes(data=True) if stops_cars(tags)}
    roads = as_roads([tags for *_, tags in edges], from_osm=any("osmid" in e[3] for e in edges))
    for (a, b, metres, _), tags in zip(edges, roads, strict=True):
        if not is_drivable(tags) or a in barriers or b in barriers:
            closed += 1
            continue
        tail, head = number[str(a)], number[str(b)]
        length = metres if 0 <= metres < np.inf else _straight_metres(lon_lat[[tail, head]])
        # An undirected OSMnx graph keeps a one-way street's direction in `from`.
        one_way = TRUTH.get(str(tags.get("oneway")).lower(), False) and "from" in tags
        if source.is_directed() or not one_way or str(tags["from"]) == str(a):
            graph.add_edge(tail, head, length=length)
        if not source.is_directed() and (not one_way or str(tags["from"]) == str(b)):
            graph.add_edge(head, tail, length=length)
    # OSMnx makes every street of a walking network two-way.
    for_walking = any("footway" in kinds(tags) for tags in roads) and not any(
        TRUTH.get(word(tags, "oneway")) for tags in roads
    )
    note = (
        "The graph has footways and no one-way street. If it is for walking, give one for driving."
    )
    notes = [note] * for_walking + _length_doubts(graph, lon_lat)
    return StreetMap(graph, closed, barriers=len(barriers), notes=notes)


def _length_doubts(graph: Graph, lon_lat: Floats) -> list[str]:
    """Question lengths that cannot be metres, since most blocks are nearly straight."""
    tail, head, metres = np.array(list(graph.edges(data="length"))).reshape(-1, 3).T
    (lon, lat), (to_lon, to_lat) = lon_lat[tail.astype(int)].T, lon_lat[head.astype(int)].T
    straight = ox.distance.great_circle(lat, lon, to_lat, to_lon)
    ratios = metres[straight > 0] / straight[straight > 0]
    if not len(ratios) or 0.9 < (usual := np.quantile(ratios, 0.25)) < 1.2:
        return []
    return [
        f"The graph's lengths are read as metres, but are {usual:.2g} times the straight line"
        " between their ends. If they are in another unit, convert or remove them."
    ]


def largest_part(graph: Graph) -> Graph:
    """Keep the largest part in which a car can get from anywhere to anywhere."""
    part = ox.truncate.largest_component(graph, strongly=True) if graph.edges else graph
    if len(part) < 2 or not part.edges:
        message = "has no connected streets that a car may use. Check that it is a road network."
        raise InputError(Problem(message))
    return part


def positions(graph: Graph) -> Floats:
    """Return each node's longitude and latitude, in the graph's order."""
    return np.array([(at["x"], at["y"]) for _, at in graph.nodes(data=True)]).reshape(-1, 2)


def to_streets(graph: Graph, projection: Projection) -> Streets:
    """Flatten a graph to arrays, with only the shortest of parallel edges and no loops."""
    xy = projection.to_miles(positions(graph))
    if (gap := np.linalg.norm(xy, axis=1).min()) > _ANOTHER_CITY_MI:
        message = f"its streets are {gap:,.0f} miles from the city. Check the file and its CRS."
        raise InputError(Problem(message))
    number = {node: count for count, node in enumerate(graph)}
    blocks = ((number[a], number[b], at["length"]) for a, b, at in graph.edges(data=True) if a != b)
    edges = np.array(sorted(blocks))
    edges = edges[np.unique(edges[:, :2], axis=0, return_index=True)[1]]
    miles = np.maximum(edges[:, 2] / METRES_PER_MILE, _SHORTEST_MI)
    return Streets(xy, edges[:, 0].astype(np.int64), edges[:, 1].astype(np.int64), miles)


def _parse_graphml(file: Path) -> Graph:
    try:
        return cast("Graph", nx.read_graphml(file, force_multigraph=True))
    except (ParseError, nx.NetworkXError, ValueError, LookupError) as error:
        raise InputError(Problem(f"is not valid GraphML ({error}). Save it again.")) from None


def _straight_metres(ends: Floats) -> float:
    return float(ox.distance.great_circle(ends[0, 1], ends[0, 0], ends[1, 1], ends[1, 0]))
