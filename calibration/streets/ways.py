"""What OpenStreetMap's tags say about a way, and the graph that every street reader fills."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import networkx as nx

from calibration.files.map_layers import WGS84
from calibration.files.projection import KM_PER_MILE
from equilibrium.arrays import Floats

if TYPE_CHECKING:
    Graph: TypeAlias = nx.MultiDiGraph[Any]
else:
    Graph = nx.MultiDiGraph

Tags = Mapping[str, object]
METRES_PER_MILE = 1000 * KM_PER_MILE
TAGS = ("highway", "oneway", "junction", "access", "vehicle", "motor_vehicle", "motorcar", "area")

# The ways that OSMnx leaves out of a "drive" network, and bus-only roads.
_NOT_FOR_CARS = {
    *("abandoned", "bridleway", "bus_guideway", "busway", "construction", "corridor", "cycleway"),
    *("elevator", "escalator", "footway", "no", "path", "pedestrian", "planned", "platform"),
    *("proposed", "raceway", "razed", "rest_area", "service", "services", "steps", "track"),
}
# Beside OpenStreetMap's words: Geofabrik's F, T and B, and the FT and TF of many city layers.
_FORWARD = {"yes", "true", "1", "1.0", "y", "f", "ft"}
_BACKWARD = {"-1", "-1.0", "reverse", "t", "tf"}


@dataclass(frozen=True, eq=False)
class StreetMap:
    """Drivable streets as OSMnx has them (`x`, `y`, `length` in metres), and what was left out."""

    graph: Graph
    closed_ways: int = 0
    broken_ways: int = 0
    joined_at_crossings: bool = False


def new_graph(lon_lat: Floats) -> Graph:
    graph: Graph = nx.MultiDiGraph(crs=WGS84)
    graph.add_nodes_from((n, {"x": x, "y": y}) for n, (x, y) in enumerate(lon_lat.tolist()))
    return graph


def add_street(graph: Graph, tail: int, head: int, metres: float, tags: Tags) -> None:
    """Add an edge for each direction in which the street may be driven."""
    one_way = _word(tags, "oneway")
    if not one_way and (
        _word(tags, "junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    ):
        one_way = "yes"
    if one_way not in _BACKWARD:
        graph.add_edge(tail, head, length=metres)
    if one_way not in _FORWARD:
        graph.add_edge(head, tail, length=metres)


def is_drivable(tags: Tags) -> bool:
    """Tell whether any car may use a way. One with no tags is taken to be a road."""
    kinds = re.findall(r"\w+", _word(tags, "highway"))  # OSMnx joins ways, and lists their kinds
    if (kinds and _NOT_FOR_CARS.issuperset(kinds)) or _word(tags, "area") == "yes":
        return False
    rules = (_word(tags, key) for key in ("motorcar", "motor_vehicle", "vehicle", "access"))
    return next(filter(None, rules), "yes") not in ("no", "private")


def _word(tags: Tags, key: str) -> str:
    return str(tags.get(key, "")).strip().lower()
