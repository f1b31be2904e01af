"""OpenStreetMap's elements from PBF, in the form that Overpass JSON has."""

from collections.abc import Iterator
from pathlib import Path

import osmium
from osmium.filter import KeyFilter
from osmium.osm import NODE, WAY, Location, Node, NodeRef, Way

from calibration.streets.osm import Bounds, Element
from calibration.streets.tags import is_drivable
from equilibrium.errors import InputError, Problem

# A way is read if either end is this near the area: few ways are longer.
_MARGIN_DEG = 0.1


def pbf_elements(file: Path, near: Bounds) -> Iterator[Element]:
    """Stream roads and barriers. An extract may be a whole country's, so `near` narrows it.

    Nodes and ways are read in separate passes, since a file may hold them in any order.
    """
    source = osmium.io.File(str(file.resolve()), "pbf")
    try:
        if osmium.FileProcessor(source).header.has_multiple_object_versions:
            fix = "Give an extract of one date, as 'osmium time-filter' makes it."
            raise InputError(Problem(f"holds the map's history. {fix}"))
        index = osmium.index.create_map("flex_mem")
        yield from _barriers(source, index)
        drafted: set[int] = set()
        for road in _roads(source, index, near):
            points = zip(road["nodes"], road["geometry"], strict=True)
            drafted.update(node for node, point in points if node < 0 and not point)
            yield road
        # Map editors give new nodes negative ids, which the index leaves out.
        for node in osmium.FileProcessor(source, NODE) if drafted else ():
            if node.id in drafted and isinstance(node, Node) and (at := _position(node.location)):
                yield {"type": "node", "id": node.id, **at}
    except (RuntimeError, UnicodeError) as error:
        raise InputError(Problem(f"is not valid OSM PBF ({error}). Download it again.")) from None


def _barriers(source: osmium.io.File, index: osmium.index.LocationTable) -> Iterator[Element]:
    """Give the barriers, and meanwhile put every node's position in `index`."""
    indexer = osmium.NodeLocationsForWays(index)
    indexer.ignore_errors()
    nodes = osmium.FileProcessor(source, NODE).with_filter(indexer)
    for node in nodes.with_filter(KeyFilter("barrier")):
        if isinstance(node, Node) and (point := _position(node.location)):
            yield {"type": "node", "id": node.id, "tags": dict(node.tags), **point}
    # The index cannot be searched until it is sorted, which the indexer does at its first way.
    for _ in osmium.FileProcessor(source, WAY).with_filter(indexer):
        break


def _roads(
    source: osmium.io.File, index: osmium.index.LocationTable, near: Bounds
) -> Iterator[Element]:
    west, south = (each - _MARGIN_DEG for each in near[:2])
    east, north = (each + _MARGIN_DEG for each in near[2:])

    def position(node: NodeRef) -> Element | None:
        """Take the position that the way itself holds (LocationsOnWays), or else its node's."""
        try:
            return _position(node.location) or (
                _position(index.get(node.ref)) if node.ref >= 0 else None
            )
        except KeyError:
            return None

    for way in osmium.FileProcessor(source, WAY).with_filter(KeyFilter("highway")):
        assert isinstance(way, Way)
        ends = (position(way.nodes[at]) for at in (0, -1) if len(way.nodes))
        if any(not p or (west <= p["lon"] <= east and south <= p["lat"] <= north) for p in ends):
            tags = dict(way.tags)
            nodes = list(way.nodes) if is_drivable(tags) else []  # the others are only counted
            ids, inline = [node.ref for node in nodes], [position(node) for node in nodes]
            yield {"type": "way", "id": way.id, "tags": tags, "nodes": ids, "geometry": inline}


def _position(point: Location) -> Element | None:
    return {"lon": point.lon, "lat": point.lat} if point.valid() else None
