"""Streets as OSMnx saves them: nodes have `x` and `y`, and edges a `length` in metres."""

from pathlib import Path
from xml.etree.ElementTree import ParseError

import numpy as np

from calibration.files.map_layers import WGS84, to_lon_lat
from calibration.files.spellings import TRUTH
from calibration.streets.tags import as_roads, is_drivable, kinds, stops_cars, word
from calibration.streets.ways import StreetMap, metres_between
from equilibrium.errors import InputError, Problem


def from_graphml(file: Path, crs: str | None) -> StreetMap:
    import networkx as nx

    try:
        graph = nx.read_graphml(file, force_multigraph=True)
    except (ParseError, nx.NetworkXError, ValueError, LookupError) as error:
        raise InputError(Problem(f"is not valid GraphML ({error}). Save it again.")) from None
    nodes, ways = dict(graph.nodes(data=True)), list(graph.edges(data=True))
    try:
        xy = np.array([(at["x"], at["y"]) for at in nodes.values()], dtype=float)
        lengths = [float(tags.get("length", "nan")) for *_, tags in ways]
    except (KeyError, ValueError):
        message = "each node needs numbers x and y, and a length is in metres. Save it with OSMnx."
        raise InputError(Problem(message)) from None
    lon_lat = to_lon_lat(xy.reshape(-1, 2), crs or graph.graph.get("crs", WGS84))
    if np.isnan(lon_lat).any():
        raise InputError(Problem("its nodes are not on the globe. Give the graph's 'crs'."))

    number = {node: count for count, node in enumerate(nodes)}
    barriers = {node for node, tags in nodes.items() if stops_cars(tags)}
    roads = as_roads([tags for *_, tags in ways], from_osm=any("osmid" in way[2] for way in ways))
    rows, closed = [], 0
    for (a, b, _), tags, length in zip(ways, roads, lengths, strict=True):
        if not is_drivable(tags) or a in barriers or b in barriers:
            closed += 1
        elif graph.is_directed():
            rows.append((number[a], number[b], length))
        else:  # a one-way street's direction is then kept in `from`
            start = tags.get("from") if TRUTH.get(word(tags, "oneway")) else None
            legal = [ends for ends in ((a, b), (b, a)) if start is None or str(start) == ends[0]]
            rows += [(number[tail], number[head], length) for tail, head in legal]
    table = np.array(rows).reshape(-1, 3)
    edges, given = table[:, :2].astype(np.int64), table[:, 2]
    straight = metres_between(lon_lat[edges[:, 0]], lon_lat[edges[:, 1]])
    metres = np.where((given >= 0) & (given < np.inf), given, straight)

    notes = []
    # OSMnx makes every street of a walking network two-way.
    has_one_way = any(TRUTH.get(word(tags, "oneway")) for tags in roads)
    if not has_one_way and any("footway" in kinds(tags) for tags in roads):
        notes.append("The graph has footways and no one-way street. Give one made for driving.")
    ratios = metres[straight > 0] / straight[straight > 0]
    if len(ratios) and not 0.9 < (usual := np.quantile(ratios, 0.25)) < 1.2:  # most are straight
        notes.append(
            f"The graph's lengths are read as metres, but are {usual:.2g} times the straight line"
            " between their ends. If they are in another unit, convert or remove them."
        )
    return StreetMap(lon_lat, edges, metres, closed, barriers=len(barriers), notes=notes)


def as_graphml(streets: StreetMap) -> str:
    """Write the file directly: NetworkX takes twenty times as long."""
    keys = {"crs": "graph", "x": "node", "y": "node", "length": "edge"}
    rows = ['<graphml xmlns="http://graphml.graphdrawing.org/xmlns">']
    rows += [
        f'<key id="{k}" for="{of}" attr.name="{k}" attr.type="string"/>' for k, of in keys.items()
    ]
    rows += [f'<graph edgedefault="directed"><data key="crs">{WGS84}</data>']
    for n, (x, y) in enumerate(streets.lon_lat.tolist()):
        rows.append(f'<node id="{n}"><data key="x">{x}</data><data key="y">{y}</data></node>')
    for (a, b), metres in zip(streets.edges.tolist(), streets.metres.tolist(), strict=True):
        rows.append(f'<edge source="{a}" target="{b}"><data key="length">{metres}</data></edge>')
    return "\n".join([*rows, "</graph></graphml>\n"])
