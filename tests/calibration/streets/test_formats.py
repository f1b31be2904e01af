"""One map, written in every format, against distances worked out from its nodes."""

import json
import shutil
from itertools import pairwise

import geopandas as gpd
import networkx as nx
import numpy as np
import osmium
import osmnx as ox
import pytest
import shapely

from calibration.building.roads import Network
from calibration.files.projection import Projection
from calibration.files.text import InputWarning
from calibration.streets import read_streets
from equilibrium.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::calibration.files.text.InputWarning")

CENTRE = Projection(20.0, 60.0)


def random_map(seed):
    """Walk at random on a bent lattice, so that ways loop, and touch and retrace themselves."""
    random = np.random.default_rng(seed)
    ids = random.permutation(np.r_[-12:0, 1:25]).reshape(6, 6)
    at = {
        int(n): tuple(CENTRE.to_lon_lat(cell + random.uniform(-0.2, 0.2, 2)).round(7).tolist())
        for cell, n in np.ndenumerate(ids)
    }
    lattice, ways = nx.grid_2d_graph(6, 6), []
    for _ in range(9):
        walk = [tuple(random.integers(6, size=2))]
        for _ in range(9):
            walk.append(tuple(random.choice(list(lattice[walk[-1]]))))
        one_way = str(random.choice(["no", "no", "yes"]))
        ways.append(([int(ids[c]) for c in walk], {"highway": "residential", "oneway": one_way}))
    # A road far to the north, as in a layer of a whole region.
    at |= {98: (20.0, 66.0), 99: (20.1, 66.0)}
    return at, [*ways, ([98, 99], {"highway": "residential", "oneway": "no"})]


def pbf(file, at, ways, *, nodes="first", options=""):
    points = [f"n{n} x{x} y{y}" for n, (x, y) in at.items()]
    roads = [
        f"w{n} Thighway=residential,oneway={tags['oneway']} N"
        + ",".join("n{}x{}y{}".format(node, *at[node]) for node in way)
        for n, (way, tags) in enumerate(ways, -3)
    ]
    rows = {"first": points + roads, "last": roads + points, None: roads}[nodes]
    with osmium.SimpleWriter(osmium.io.File(str(file), f"pbf{options}")) as writer:
        osmium.apply(osmium.io.FileBuffer("\n".join([*rows, ""]).encode(), "opl"), writer)
    return file


def every_format(folder, at, ways):
    yield pbf(folder / "plain.pbf", at, ways)
    yield pbf(folder / "ways_first.pbf", at, ways, nodes="last")
    yield pbf(folder / "inline.pbf", at, ways, nodes=None, options=",locations_on_ways=true")
    with osmium.SimpleWriter(str(folder / "s.osm")) as writer:
        osmium.apply(str(folder / "plain.pbf"), writer)
    yield folder / "s.osm"
    elements = [{"type": "way", "id": n, "nodes": w, "tags": t} for n, (w, t) in enumerate(ways)]
    elements += [{"type": "node", "id": n, "lon": x, "lat": y} for n, (x, y) in at.items()]
    (folder / "s.json").write_text(json.dumps({"elements": elements}))
    yield folder / "s.json"
    shapes = [shapely.LineString([at[node] for node in way]) for way, _ in ways]
    layer = gpd.GeoDataFrame([tags for _, tags in ways], geometry=shapes, crs=4326)
    for name, crs in (("s.geojson", 4326), ("s.gpkg", 32634), ("s.shp", 3857)):
        layer.to_crs(crs).to_file(folder / name)
        yield folder / name
    graph = ox.graph_from_xml(folder / "s.osm", simplify=False, retain_all=True)
    ox.save_graphml(graph, folder / "s.graphml")
    yield folder / "s.graphml"


@pytest.mark.parametrize("seed", range(4))
def test_the_same_streets_give_the_same_distances_in_every_format(tmp_path, seed):
    at, ways = random_map(seed)
    graph = nx.DiGraph()
    for way, tags in ways:
        for a, b in pairwise(way):
            miles = ox.distance.great_circle(*at[a][::-1], *at[b][::-1]) / 1609.344
            graph.add_edges_from([(a, b), (b, a)][: 1 + (tags["oneway"] == "no")], weight=miles)
    part = max(nx.strongly_connected_components(graph), key=len)
    junctions = [n for n in part if sum(way.count(n) for way, _ in ways) > 1]
    assert len(junctions) > 8
    shortest = dict(nx.all_pairs_dijkstra_path_length(graph))
    xy = CENTRE.to_miles([at[n] for n in junctions])
    straight = np.linalg.norm(xy[:, None] - xy, axis=2)
    expected = np.maximum([[shortest[a][b] for b in junctions] for a in junctions], straight)
    for file in every_format(tmp_path, at, ways):
        found = Network(read_streets(file, CENTRE)).miles(xy, xy)
        np.testing.assert_allclose(found, expected, rtol=1e-5, err_msg=file.name)


def test_a_pbf_of_the_map_s_history_is_refused(tmp_path):
    file = pbf(tmp_path / "s.pbf", *random_map(0), options=",history=true")
    with pytest.raises(InputError, match="history"):
        read_streets(file, CENTRE)


@pytest.mark.parametrize("name", ["s.pbf", "s.osm", "s.graphml", "s.json", "s.gpkg"])
def test_a_broken_file_in_a_zip_is_not_named_by_its_temporary_copy(tmp_path, name):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / name).write_bytes(b"SQLite format 3, cut short")
    file = shutil.make_archive(tmp_path / "s", "zip", tmp_path / "in")
    with pytest.raises(InputError, match=r"s\.zip") as caught:
        read_streets(file, CENTRE)
    assert "layer." not in str(caught.value)


@pytest.mark.parametrize("unit", [1000, 0.3048])
def test_a_graph_s_lengths_in_another_unit_are_questioned(tmp_path, unit):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from([(1, {"x": 20.0, "y": 60.0}), (2, {"x": 20.0, "y": 60.01})])
    graph.add_edges_from([(1, 2), (2, 1)], length=1112 / unit)
    nx.write_graphml(graph, tmp_path / "s.graphml")
    with pytest.warns(InputWarning, match=f"{1 / unit:.2g} times the straight line"):
        read_streets(tmp_path / "s.graphml", CENTRE)


def test_a_road_drawn_as_a_polygon_is_not_lost_in_silence(tmp_path):
    ring = shapely.box(20, 60, 20.01, 60.01)
    shapes = [ring, shapely.LineString([(20, 60), (19.99, 60)])]
    layer = gpd.GeoDataFrame({"highway": ["primary"] * 2}, geometry=shapes, crs=4326)
    layer.to_file(tmp_path / "s.geojson")
    with pytest.warns(InputWarning, match="1 road may be missing"):
        read_streets(tmp_path / "s.geojson", CENTRE)
