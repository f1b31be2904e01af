"""OpenStreetMap's elements from PBF, from XML, and from an Overpass server.

Each comes in the form that Overpass JSON has.
"""

import bz2
import gzip
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import ParseError, iterparse

import osmnx as ox
import shapely

from calibration.files import limits
from equilibrium.errors import InputError, Problem

Element = dict[str, Any]

_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open}
# A way is read if either end is this near the area: few ways are longer.
_MARGIN_DEG = 0.1


def from_pbf(file: Path, near: shapely.Geometry | None = None) -> Iterator[Element]:
    """Stream roads and barriers. An extract may be a whole country's, so `near` narrows it."""
    import osmium

    west, south, east, north = near.buffer(_MARGIN_DEG).bounds if near else (-180, -90, 180, 90)

    def is_near(nodes: "osmium.osm.WayNodeList") -> bool:
        ends = (nodes[at].location for at in (0, -1) if len(nodes))
        return any(
            not p.valid() or (west <= p.lon <= east and south <= p.lat <= north) for p in ends
        )

    def position(point: "osmium.osm.Location") -> Element | None:
        return {"lon": point.lon, "lat": point.lat} if point.valid() else None

    try:
        reader = osmium.FileProcessor(osmium.io.File(str(file.resolve()), "pbf")).with_locations()
        for key, kind in (("highway", osmium.osm.WAY), ("barrier", osmium.osm.NODE)):
            having = osmium.filter.KeyFilter(key)
            having.enable_for(kind)
            reader.with_filter(having)
        for item in reader:
            if isinstance(item, osmium.osm.Node) and (point := position(item.location)):
                yield {"type": "node", "id": item.id, "tags": dict(item.tags), **point}
            elif isinstance(item, osmium.osm.Way) and is_near(item.nodes):
                yield {
                    "type": "way",
                    "id": item.id,
                    "tags": dict(item.tags),
                    "nodes": [node.ref for node in item.nodes],
                    "geometry": [position(node.location) for node in item.nodes],
                }
    except RuntimeError as error:
        raise InputError(Problem(f"is not valid OSM PBF ({error}). Download it again.")) from None


def from_xml(file: Path) -> Iterator[Element]:
    """Stream XML, which may be compressed.

    Osmium is not used for it, since it skips Overpass's remark and refuses its `out center`.
    """
    try:
        with _OPENERS.get(file.suffix.lower(), open)(file, "rb") as stream:
            yield from _xml_elements(stream)
    except (ParseError, OSError, EOFError, zlib.error, ValueError) as error:
        raise InputError(Problem(f"is not valid OSM XML ({error}). Export it again.")) from None


def _xml_elements(stream: IO[bytes]) -> Iterator[Element]:
    for count, (_, item) in enumerate(iterparse(stream)):
        if count % 10_000 == 0:
            limits.UNZIPPED_BYTES.check(stream.tell())
        if item.tag == "remark":
            yield {"type": "remark", "text": item.text or ""}
        elif item.tag in ("node", "way"):
            if item.get("action") != "delete" and item.get("visible") != "false":
                element: Element = {**item.attrib, "type": item.tag}
                element["tags"] = {tag.get("k"): tag.get("v") for tag in item.iter("tag")}
                element["nodes"] = [node.get("ref") for node in item.iter("nd")]
                element["geometry"] = [n.attrib if n.get("lat") else None for n in item.iter("nd")]
                yield element
            item.clear()


def from_answer(answer: Mapping[str, Any]) -> Iterator[Element]:
    """Take the elements of Overpass JSON, with its remark as one more."""
    if "remark" in answer:
        yield {"type": "remark", "text": str(answer["remark"])}
    yield from answer["elements"]


def download(outline: shapely.Geometry, *, server: str | None = None) -> list[Element]:
    """Fetch the roads inside a polygon of longitude and latitude from an Overpass server."""
    before = ox.settings.overpass_url, ox.settings.use_cache
    # OSMnx would otherwise leave a cache folder in the working directory.
    ox.settings.overpass_url, ox.settings.use_cache = server or before[0], False
    try:
        # Its public functions give a graph, without the remark and without the barriers.
        answers = ox._overpass._download_overpass_network(outline, "drive", None)
        elements = [element for answer in answers for element in from_answer(answer)]
        if not elements:
            raise ValueError("the answer is empty")
    except (OSError, ValueError, KeyError) as error:
        message = (
            f"no streets came from {ox.settings.overpass_url} ({str(error)[:200]})."
            " Check the connection and try again, or give a local street file."
        )
        raise InputError(Problem(message, "streets.download")) from None
    finally:
        ox.settings.overpass_url, ox.settings.use_cache = before
    return elements
