"""OpenStreetMap's elements from XML, from Overpass JSON, and from an Overpass server.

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
from calibration.streets.overpass import ask_for_roads
from equilibrium.errors import InputError, Problem

Element = dict[str, Any]

_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open}


def from_xml(file: Path) -> Iterator[Element]:
    """Stream XML, which may be compressed.

    Osmium is not used for it, since it skips Overpass's remark and refuses its `out center`.
    """
    try:
        with _OPENERS.get(file.suffix.lower(), open)(file, "rb") as stream:
            yield from _xml_elements(stream)
    except (ParseError, OSError, EOFError, zlib.error, ValueError, LookupError) as error:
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
    server = server or ox.settings.overpass_url
    try:
        elements = [each for part in ask_for_roads(server, outline) for each in from_answer(part)]
        if not elements:
            raise ValueError("the answer is empty")
    except (ValueError, TypeError) as error:
        message = (
            f"no streets came from {server} ({error})."
            " Check the connection and try again, or give a local street file."
        )
        raise InputError(Problem(message, "streets.download")) from None
    return elements
