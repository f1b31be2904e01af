"""The graph that every street reader fills."""

from collections.abc import Sequence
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

METRES_PER_MILE = 1000 * KM_PER_MILE


@dataclass(frozen=True, eq=False)
class StreetMap:
    """Drivable streets as OSMnx has them (`x`, `y`, `length` in metres), and what was left out.

    The blocks on either side of a barrier are gone. `notes` say what had to be assumed.
    """

    graph: Graph
    closed_ways: int = 0
    broken_ways: int = 0
    barriers: int = 0
    notes: Sequence[str] = ()


def new_graph(lon_lat: Floats) -> Graph:
    graph: Graph = nx.MultiDiGraph(crs=WGS84)
    graph.add_nodes_from((n, {"x": x, "y": y}) for n, (x, y) in enumerate(lon_lat.tolist()))
    return graph


def add_street(graph: Graph, tail: int, head: int, metres: float, ways: tuple[bool, bool]) -> None:
    """Add an edge for each of `ways`, forward and backward, in which the street may be driven."""
    if ways[0]:
        graph.add_edge(tail, head, length=metres)
    if ways[1]:
        graph.add_edge(head, tail, length=metres)
