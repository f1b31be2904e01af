"""OpenStreetMap data: XML files, Overpass JSON, and downloads."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError, iterparse

import numpy as np
import osmnx as ox
import shapely

from calibration.streets.ways import Graph, StreetMap, Tags, add_street, is_drivable, new_graph
from equilibrium.errors import InputError, Problem

Element = dict[str, Any]
_Way = tuple[list[int], Tags]


def download(outline: shapely.Geometry, *, server: str | None = None) -> Graph:
    """Fetch the roads inside a polygon of longitude and latitude from an Overpass server."""
    before = ox.settings.overpass_url, ox.settings.use_cache
    # OSMnx would otherwise leave a cache folder in the working directory.
    ox.settings.overpass_url, ox.settings.use_cache = server or before[0], False
    try:
        return ox.graph_from_polygon(
            outline, network_type="drive", retain_all=True, truncate_by_edge=True
        )
    except (OSError, ValueError) as error:
        message = (
            f"no streets came from {ox.settings.overpass_url} ({str(error)[:200]})."
            " Check the connection and try again, or give a local street file."
        )
        raise InputError(Problem(message, "streets.download")) from None
    finally:
        ox.settings.overpass_url, ox.settings.use_cache = before


def elements_from_xml(file: Path) -> Iterator[Element]:
    """Stream the nodes and ways of OSM XML in the form that Overpass JSON has."""
    try:
        for _, item in iterparse(file):
            if item.tag in ("node", "way") and item.get("action") != "delete":
                tags = {tag.get("k"): tag.get("v") for tag in item.iter("tag")}
                nodes = [node.get("ref") for node in item.iter("nd")]
                yield {**item.attrib, "type": item.tag, "tags": tags, "nodes": nodes}
                item.clear()
    except ParseError as error:
        raise InputError(Problem(f"is not valid OSM XML ({error}). Export it again.")) from None


def graph_from_elements(elements: Iterable[Element]) -> StreetMap:
    """Join the drivable ways at the nodes that they share, with an edge for each block."""
    try:
        position, roads = _nodes_and_roads(elements)
    except (LookupError, TypeError, ValueError, AttributeError):
        message = "a node lacks its id or position, or a way its nodes. Export it with 'out body'."
        raise InputError(Problem(message)) from None
    drivable = [(nodes, tags) for nodes, tags in roads if is_drivable(tags)]
    # An extract cuts ways at its edge, and leaves out the nodes beyond.
    runs = [
        (list(run), tags)
        for nodes, tags in drivable
        for present, run in groupby(nodes, position.__contains__)
        if present
    ]
    uses = Counter(node for nodes, _ in runs for node in (nodes[0], *nodes, nodes[-1]))
    junction = {node: n for n, node in enumerate(node for node in uses if uses[node] > 1)}
    graph = new_graph(np.array([position[node] for node in junction]))
    for nodes, tags in runs:
        lon, lat = np.array([position[node] for node in nodes]).T
        metres = ox.distance.great_circle(lat[:-1], lon[:-1], lat[1:], lon[1:])
        for a, b in pairwise(at for at, node in enumerate(nodes) if node in junction):
            add_street(
                graph, junction[nodes[a]], junction[nodes[b]], float(metres[a:b].sum()), tags
            )
    broken = sum(not all(node in position for node in nodes) for nodes, _ in drivable)
    return StreetMap(graph, closed_ways=len(roads) - len(drivable), broken_ways=broken)


def _nodes_and_roads(
    elements: Iterable[Element],
) -> tuple[dict[int, tuple[float, float]], list[_Way]]:
    position, roads = {}, {}
    for element in elements:
        if element["type"] == "node":
            position[int(element["id"])] = _lon_lat(element)
        elif element["type"] == "way" and "highway" in element.get("tags", {}):
            nodes = [int(node) for node in element["nodes"]]
            roads[element["id"]] = nodes, element["tags"]
            inline = zip(nodes, element.get("geometry", ()), strict=False)  # from 'out geom'
            position |= {node: _lon_lat(point) for node, point in inline if point}
    return position, list(roads.values())


def _lon_lat(point: Element) -> tuple[float, float]:
    lon, lat = float(point["lon"]), float(point["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError("not on the globe")
    return lon, lat
