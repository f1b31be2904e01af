"""Streets from OpenStreetMap's nodes and ways, each in the form that Overpass JSON gives it."""

import bz2
import gzip
import re
import zlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError, iterparse

import numpy as np

from calibration.files import limits
from calibration.files.spellings import on_one_line, quoted
from calibration.streets.tags import Tags, doubts, is_drivable, stops_cars, word
from calibration.streets.ways import StreetMap, blocks, end_to_end
from equilibrium.errors import InputError, Problem

Element = dict[str, Any]
Bounds = tuple[float, float, float, float]
WORLD = (-180, -90, 180, 90)

_GAVE_UP = re.compile("error|timed out|out of memory", re.IGNORECASE)
_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open}


def from_elements(elements: Iterable[Element]) -> StreetMap:
    """Join the drivable ways at the nodes that they share, with an edge for each block."""
    data = _Gathered()
    try:
        for element in elements:
            data.add(element)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        message = "a node lacks its id or position, or a way its nodes. Export it with 'out body'."
        raise InputError(Problem(message)) from None
    position = data.position
    roads = [(nodes, tags) for nodes, tags in data.ways.values() if is_drivable(tags)]
    # An extract cuts ways at its edge, and leaves out the nodes beyond.
    runs = [
        (list(run), tags)
        for nodes, tags in roads
        for present, run in groupby(nodes, position.__contains__)
        if present
    ]
    if roads and not runs:
        message = (
            "has ways, but not the positions of their nodes. Export it with its nodes. From"
            " Overpass, ask for 'out geom', or put '(._;>;);' before 'out'."
        )
        raise InputError(Problem(message))
    uses = Counter(node for run, _ in runs for node in (run[0], *run, run[-1]))
    number = {node: n for n, node in enumerate(node for node in uses if uses[node] > 1)}
    nodes = [node for run, _ in runs for node in run]
    way = np.repeat(np.arange(len(runs)), [len(run) for run, _ in runs])
    along = end_to_end(np.reshape([position[node] for node in nodes], (-1, 2)), way)
    cuts = [at for at, node in enumerate(nodes) if node in number]
    junction = np.array([number[nodes[at]] for at in cuts], dtype=np.int64)
    barriers = along[[at for at, node in enumerate(nodes) if node in data.barriers]]
    return StreetMap(
        np.reshape([position[node] for node in number], (-1, 2)),
        *blocks([tags for _, tags in runs], way[cuts], along[cuts], junction, barriers),
        closed_ways=len(data.ways) - len(roads),
        broken_ways=sum(not all(node in position for node in nodes) for nodes, _ in roads),
        barriers=len(data.barriers & uses.keys()),
        notes=[*dict.fromkeys(data.notes), *doubts([tags for _, tags in roads])],
    )


class _Gathered:
    """The positions, highways and barriers among elements that come in any order."""

    def __init__(self) -> None:
        self.position: dict[Hashable, tuple[float, float]] = {}
        self.ways: dict[object, tuple[list[Hashable], Tags]] = {}
        self.barriers: set[Hashable] = set()
        self.notes: list[str] = []

    def add(self, element: Element) -> None:
        kind, tags = element["type"], element.get("tags") or {}
        if kind == "node":
            self.position[int(element["id"])] = _lon_lat(element)
            if tags and stops_cars(tags):
                self.barriers.add(int(element["id"]))
        elif kind == "way" and word(tags, "highway"):
            # 'out geom' puts positions inside the ways, and 'out tags geom' gives no node an id.
            inline = [point and _lon_lat(point) for point in element.get("geometry", ())]
            ids = element.get("nodes") or [None] * len(element["geometry"])
            nodes = [inline[at] if node is None else int(node) for at, node in enumerate(ids)]
            self.ways[element["id"]] = nodes, tags
            self.position |= {n: point for n, point in zip(nodes, inline, strict=False) if point}
        elif kind == "remark":  # Overpass sends an answer that it cut short as a success
            if _GAVE_UP.search(remark := on_one_line(element["text"])[:300]):
                fix = "Ask again, for a smaller area or with more time, or give a PBF extract."
                raise InputError(Problem(f"Overpass's answer is incomplete ({remark}). {fix}"))
            self.notes.append(f"Overpass remarks: {remark}")
        elif kind not in ("way", "relation", "area", "count"):
            self.notes.append(f"Elements of the unknown type {quoted(kind)} are not read.")


def _lon_lat(point: Element) -> tuple[float, float]:
    lon, lat = float(point["lon"]), float(point["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError("not on the globe")
    return lon, lat


def answer_elements(answer: Mapping[str, Any]) -> Iterator[Element]:
    """Take the elements of Overpass JSON, with its remark as one more."""
    if "remark" in answer:
        yield {"type": "remark", "text": str(answer["remark"])}
    yield from answer["elements"]


def xml_elements(file: Path) -> Iterator[Element]:
    """Stream XML, which may be compressed.

    Osmium is not used for it, since it skips Overpass's remark and refuses its `out center`.
    """
    try:
        with _OPENERS.get(file.suffix.lower(), open)(file, "rb") as stream:
            for count, (_, item) in enumerate(iterparse(stream)):
                if count % 10_000 == 0:
                    limits.UNZIPPED_BYTES.check(stream.tell())
                if item.tag == "remark":
                    yield {"type": "remark", "text": item.text or ""}
                elif item.tag in ("node", "way"):
                    element: Element = {**item.attrib, "type": item.tag}
                    element["tags"] = {tag.get("k"): tag.get("v") for tag in item.iter("tag")}
                    nodes = [node.attrib for node in item.iter("nd")]
                    element["nodes"] = [node.get("ref") for node in nodes]
                    element["geometry"] = [node if node.get("lat") else None for node in nodes]
                    if item.get("action") != "delete" and item.get("visible") != "false":
                        yield element
                    item.clear()
    except (ParseError, OSError, EOFError, zlib.error, ValueError, LookupError) as error:
        raise InputError(Problem(f"is not valid OSM XML ({error}). Export it again.")) from None
