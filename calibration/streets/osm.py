"""Streets from OpenStreetMap's nodes and ways."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np
import osmnx as ox

from calibration.files.spellings import on_one_line, quoted
from calibration.streets.osm_files import Element
from calibration.streets.tags import Tags, directions, doubts, is_drivable, stops_cars, word
from calibration.streets.ways import StreetMap, add_street, new_graph
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import first_few

_GAVE_UP = re.compile("error|timed out|out of memory", re.IGNORECASE)
_TYPES = ("node", "way", "relation", "area", "count")


@dataclass
class _Data:
    position: dict[Hashable, tuple[float, float]] = field(default_factory=dict)
    roads: dict[object, tuple[list[Hashable], Tags]] = field(default_factory=dict)
    barriers: set[Hashable] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)


def graph_from_elements(elements: Iterable[Element]) -> StreetMap:
    """Join the drivable ways at the nodes that they share, with an edge for each block."""
    try:
        data = _gathered(elements)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        message = "a node lacks its id or position, or a way its nodes. Export it with 'out body'."
        raise InputError(Problem(message)) from None
    position = data.position
    drivable = [(nodes, tags) for nodes, tags in data.roads.values() if is_drivable(tags)]
    # An extract cuts ways at its edge, and leaves out the nodes beyond.
    runs = [
        (list(run), tags)
        for nodes, tags in drivable
        for present, run in groupby(nodes, position.__contains__)
        if present
    ]
    broken = sum(not all(node in position for node in nodes) for nodes, _ in drivable)
    if drivable and not runs:
        fix = (
            "Export it with its nodes. From Overpass, ask for 'out geom', or put '(._;>;);'"
            " before 'out'."
        )
        raise InputError(Problem(f"has ways, but not the positions of their nodes. {fix}"))
    uses = Counter(node for nodes, _ in runs for node in (nodes[0], *nodes, nodes[-1]))
    junction = {node: n for n, node in enumerate(node for node in uses if uses[node] > 1)}
    graph = new_graph(np.array([position[node] for node in junction]))
    for nodes, tags in runs:
        lon, lat = np.array([position[node] for node in nodes]).T
        metres, ways = (
            ox.distance.great_circle(lat[:-1], lon[:-1], lat[1:], lon[1:]),
            directions(tags),
        )
        for a, b in pairwise(at for at, node in enumerate(nodes) if node in junction):
            if data.barriers.isdisjoint(nodes[a : b + 1]):
                ends = junction[nodes[a]], junction[nodes[b]]
                add_street(graph, *ends, float(metres[a:b].sum()), ways)
    notes = [f"Overpass remarks: {remark}" for remark in data.remarks]
    if data.unknown:
        notes.append(f"Elements of the unknown type {first_few(data.unknown)} are not read.")
    notes += doubts([tags for _, tags in drivable])
    closed, barriers = len(data.roads) - len(drivable), len(data.barriers & uses.keys())
    return StreetMap(graph, closed, broken, barriers, notes)


def _gathered(elements: Iterable[Element]) -> _Data:
    data = _Data()
    for element in elements:
        tags = element.get("tags") or {}
        if element["type"] == "remark":
            data.remarks.append(_harmless(on_one_line(element["text"])[:300]))
        elif element["type"] not in _TYPES:
            data.unknown.append(quoted(element["type"]))
        elif element["type"] == "node":
            data.position[int(element["id"])] = _lon_lat(element)
            if tags and stops_cars(tags):
                data.barriers.add(int(element["id"]))
        elif element["type"] == "way" and word(tags, "highway"):
            # 'out geom' puts positions inside the ways, and 'out tags geom' gives no node an id.
            inline = [point and _lon_lat(point) for point in element.get("geometry", ())]
            ids = element.get("nodes") or [None] * len(element["geometry"])
            nodes: list[Hashable] = [
                inline[at] if n is None else int(n) for at, n in enumerate(ids)
            ]
            data.roads[element["id"]] = nodes, tags
            data.position |= {n: point for n, point in zip(nodes, inline, strict=False) if point}
    return data


def _harmless(remark: str) -> str:
    """Refuse an answer that Overpass cut short. It sends one as a success, with a remark."""
    if _GAVE_UP.search(remark):
        fix = "Ask again, for a smaller area or with a longer timeout, or give a PBF extract."
        raise InputError(Problem(f"Overpass's answer is incomplete ({remark}). {fix}"))
    return remark


def _lon_lat(point: Element) -> tuple[float, float]:
    lon, lat = float(point["lon"]), float(point["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError("not on the globe")
    return lon, lat
