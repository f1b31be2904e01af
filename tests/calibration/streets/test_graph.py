import bz2
import json
import shutil
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote_plus

import geopandas as gpd
import networkx as nx
import numpy as np
import osmium
import osmnx as ox
import pyogrio
import pytest
import shapely

from calibration.building.streets.distances import grid_angle
from calibration.files.projection import Projection
from calibration.files.text import InputWarning
from calibration.streets import read_streets
from equilibrium.errors import InputError
from tests.made_up_sources import MAP, build_squares, dropped, notes, write_layer

pytestmark = pytest.mark.filterwarnings("ignore::calibration.files.text.InputWarning")

NODES = {1: (0, 0), 2: (3, 0), 3: (3, 1), 4: (0, 1), 5: (1, 0), 6: (1, 1), 7: (3.2, 0)}
NODES |= {8: (2, 0.4), 9: (2, 0.6)}
ROAD = {"highway": "residential"}
WAYS = [
    ([1, 5, 2], ROAD | {"oneway": "yes"}),
    ([2, 3], ROAD),
    ([4, 6, 3], ROAD | {"oneway": "-1"}),
    ([4, 1], ROAD | {"junction": "roundabout"}),
    ([5, 6], ROAD | {"access": "no", "motorcar": "yes"}),
    ([1, 3], {"highway": "footway"}),
    ([2, 4], ROAD | {"access": "private"}),
    ([2, 7], ROAD | {"oneway": "yes"}),  # no way back
    ([8, 9], ROAD),  # an island
    ([1, 6], {"railway": "rail"}),
    ([5, 3], ROAD | {"motor_vehicle": "agricultural"}),
    ([4, 5], {"highway": "via_ferrata"}),
]
BLOCKS = {(1, 5): 1, (5, 2): 2, (2, 3): 1, (3, 2): 1, (3, 6): 2, (6, 4): 1, (4, 1): 1}
BLOCKS |= {(5, 6): 1, (6, 5): 1}


def overpass(ways=WAYS, barriers=()):
    places = {n: MAP.to_lon_lat(xy).round(7).tolist() for n, xy in NODES.items()}
    nodes = [
        {"type": "node", "id": n, "lon": x, "lat": y, "tags": dict(barriers).get(n, {})}
        for n, (x, y) in places.items()
    ]
    ways = [{"type": "way", "id": n, "nodes": w, "tags": t} for n, (w, t) in enumerate(ways, 1)]
    return {"elements": nodes + ways}


def as_json(folder, *content, **more):
    (folder / "s.json").write_text(json.dumps(overpass(*content) | more))
    return folder / "s.json"


def as_xml(folder, *content, inline=False, end=""):
    rows, at = [], {}
    for each in overpass(*content)["elements"]:
        tags = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in each["tags"].items())
        if each["type"] == "node":
            at[each["id"]] = 'lon="{lon}" lat="{lat}"'.format(**each)
            rows += [f'<node id="{each["id"]}" {at[each["id"]]}>{tags}</node>'] * (not inline)
        else:
            nodes = "".join(f'<nd ref="{n}" {at[n] * inline}/>' for n in each["nodes"])
            rows.append(f'<way id="{each["id"]}">{nodes}{tags}</way>')
    (folder / "s.osm").write_text(f'<osm version="0.6">{"".join(rows)}{end}</osm>')
    return folder / "s.osm"


def as_xml_with_geometry(folder):
    return as_xml(folder, inline=True)


def as_json_without_node_ids(folder):
    elements = overpass()["elements"]
    for way in elements[9:]:
        way["geometry"] = [elements[node - 1] for node in way.pop("nodes")]
    return as_json(folder, elements=elements[9:])


def as_bz2(folder):
    (folder / "s.osm.bz2").write_bytes(bz2.compress(as_xml(folder).read_bytes()))
    return folder / "s.osm.bz2"


def as_pbf(folder, *content):
    with osmium.SimpleWriter(str(folder / "s.osm.pbf")) as writer:
        osmium.apply(str(as_xml(folder, *content)), writer)
    return folder / "s.osm.pbf"


def by_gdal(source, target):
    """Convert as ogr2ogr does, with most tags packed into `other_tags`."""
    for name in ("points", "lines"):
        file = target if target.suffix else target / f"{name}.shp"
        pyogrio.read_dataframe(source, layer=name).to_file(file, layer=name)
    return target


def as_gdal_geopackage(folder, *content):
    return by_gdal(as_xml(folder, *content), folder / "s.gpkg")


def as_gdal_shapefiles(folder, *content):
    (folder / "shp").mkdir()
    by_gdal(as_xml(folder, *content), folder / "shp")
    return shutil.make_archive(folder / "s", "zip", folder / "shp")


def as_geofabrik(folder):
    """It has no access tags, so the ways that only those close are left out."""
    lines = gpd.read_file(as_lines(folder)).drop(index=[6, 9, 10])
    one_way = lines["oneway"].map({"yes": "F", "-1": "T"}).fillna("B")
    one_way[lines["junction"].notna()] = "F"
    kinds = lines["highway"].replace("footway", "track_grade2")
    roads = lines[["geometry"]].assign(osm_id=lines.index, fclass=kinds, oneway=one_way)
    (folder / "shp").mkdir()
    for name in ("railways", "roads"):
        roads[: 1 if name == "railways" else None].to_file(
            folder / f"shp/gis_osm_{name}_free_1.shp"
        )
    return shutil.make_archive(folder / "s", "zip", folder / "shp")


def as_osmnx_geopackage(folder):
    ox.save_graph_geopackage(ox.load_graphml(as_graphml(folder)), folder / "s.gpkg")
    return folder / "s.gpkg"


def as_zip(folder):
    with zipfile.ZipFile(folder / "s.zip", "w") as archive:
        archive.write(as_xml(folder), "export/map.osm")
    return folder / "s.zip"


def as_lines(folder):
    lines = [(tags, shapely.LineString([NODES[n] for n in nodes])) for nodes, tags in WAYS]
    return write_layer(folder / "s.geojson", lines)


def as_graphml(folder, change=lambda graph: graph):
    """Let OSMnx read the XML by itself, and save the graph that it makes."""
    graph = ox.graph_from_xml(
        as_xml(folder, WAYS[:10] + WAYS[11:]), simplify=False, retain_all=True
    )
    for _, _, tags in graph.edges(data=True):
        if tags.get("access") == "no":  # OSMnx does not keep the tag that overrules it
            del tags["access"]
    ox.save_graphml(change(graph), folder / "s.graphml")
    return folder / "s.graphml"


def as_projected_graphml(folder):
    return as_graphml(folder, ox.project_graph)


def as_undirected_graphml(folder):
    return as_graphml(folder, ox.convert.to_undirected)


def blocks(streets, nodes=NODES):
    name = [min(nodes, key=lambda n: np.hypot(*(xy - nodes[n]))) for xy in streets.node_xy]
    edges = zip(streets.tail, streets.head, streets.miles, strict=True)
    return {(name[tail], name[head]): miles for tail, head, miles in edges}


@pytest.mark.parametrize(
    "write",
    [
        *(as_json, as_json_without_node_ids, as_xml, as_xml_with_geometry, as_zip, as_bz2, as_pbf),
        *(as_lines, as_gdal_geopackage, as_gdal_shapefiles, as_geofabrik, as_osmnx_geopackage),
        *(as_graphml, as_projected_graphml, as_undirected_graphml),
    ],
)
def test_every_format_gives_the_same_drivable_connected_streets(tmp_path, write):
    assert blocks(read_streets(write(tmp_path), MAP)) == pytest.approx(BLOCKS, rel=0.01)


@pytest.mark.parametrize("write", [as_json, as_xml, as_pbf, as_gdal_geopackage, as_gdal_shapefiles])
def test_a_bollard_closes_its_block_and_an_open_gate_does_not(tmp_path, write):
    ways = [([1, 5, 2], ROAD), ([2, 3], ROAD), ([3, 6, 4], ROAD), ([4, 1], ROAD)]
    file = write(tmp_path, ways, {5: {"barrier": "bollard"}, 6: {"barrier": "gate"}})
    assert {*map(frozenset, blocks(read_streets(file, MAP)))} == {
        *map(frozenset, [(2, 3), (3, 4), (4, 1)])
    }


TIMED_OUT = "runtime error: Query timed out in print at line 1 after 181 seconds."


def test_an_answer_that_overpass_cut_short_is_refused(tmp_path, server):
    files = (
        as_json(tmp_path, remark=TIMED_OUT),
        as_xml(tmp_path, end=f"<remark>{TIMED_OUT}</remark>"),
    )
    server.answer = files[0].read_bytes()
    for streets in (server.recipe, *({"file": file.name} for file in files)):
        with pytest.raises(InputError, match=f"incomplete.*{TIMED_OUT}"):
            build_squares(tmp_path, streets=streets)


def test_any_other_remark_is_passed_on(tmp_path):
    with pytest.warns(InputWarning, match="Overpass remarks: runtime remark: Timeout is 180"):
        read_streets(as_json(tmp_path, remark="runtime remark: Timeout is 180"), MAP)


@pytest.mark.parametrize(
    ("tags", "words"),
    [
        ([{}, {}], "no 'highway' classes"),
        ([ROAD, ROAD], "no 'oneway' column"),
        ([ROAD | {"oneway": "no"}] * 2, "no 'access' column"),
        ([{"ONE_WAY": "NB"}, {"ONE_WAY": "no"}], "oneway is nb are taken as two-way"),
        ([{"oneway": "T"}, {"oneway": "F"}], "If they mean true and false"),
        ([ROAD | {"other_tags": '"note"=>"'.ljust(254, "x")}, ROAD], "1 street were cut short"),
        ([ROAD | {"tags": {"oneway": "reversible"}}, ROAD], "with the hour are ignored on 1 way"),
    ],
)
def test_what_a_layer_does_not_say_is_told(tmp_path, tags, words):
    lines = [shapely.LineString([(0, 0), (1, y), (2, 0)]) for y in (0, 1)]
    with pytest.warns(InputWarning, match=words):
        read_streets(write_layer(tmp_path / "s.geojson", zip(tags, lines, strict=True)), MAP)


def test_a_city_s_own_classes_are_all_roads_and_the_build_says_what_it_lacks(tmp_path):
    lines = [shapely.LineString([(n, 0.5), (n + 1, 0.5)]) for n in range(3)]
    classes = [{"fclass": each} for each in ("Residential", "Arterial", None)]
    write_layer(tmp_path / "s.geojson", zip(classes, lines, strict=True))
    summary = build_squares(tmp_path, streets={"file": "s.geojson"})
    assert summary.to_frame().set_index("what").loc["street junctions", "count"] == 4
    assert "no 'oneway' column" in notes(summary)


def test_a_graph_made_for_walking_is_doubted(tmp_path):
    graph = ox.graph_from_xml(as_xml(tmp_path), bidirectional=True, simplify=False)
    ox.save_graphml(graph, tmp_path / "s.graphml")
    with pytest.warns(InputWarning, match="no one-way street"):
        read_streets(tmp_path / "s.graphml", MAP)


def test_an_extract_of_another_place_is_said_to_be_so(tmp_path):
    zones = [({"id": "A"}, shapely.box(90, 0, 91, 1))]
    recipe = {"file": write_layer(tmp_path / "far.geojson", zones).name, "id": "id"}
    with pytest.raises(InputError, match=r"s\.osm\.pbf: has no street in the zones"):
        build_squares(tmp_path, zones=recipe, streets={"file": as_pbf(tmp_path).name})


def test_porto_alegre_s_pbf_agrees_with_gdal_s_reading_of_it(sources, tmp_path):
    file, centre = sources / "porto_alegre" / "poa_osm.pbf", Projection(-51.2, -30.05)
    ours, theirs = (read_streets(f, centre) for f in (file, by_gdal(file, tmp_path / "s.gpkg")))
    assert len(ours.node_xy) == pytest.approx(len(theirs.node_xy), rel=0.005)
    assert ours.miles.sum() == pytest.approx(theirs.miles.sum(), rel=0.001)


def test_a_way_cut_by_the_edge_of_an_extract_keeps_its_inner_part(tmp_path):
    file = as_json(tmp_path, [([99, 1, 5, 2, 98, 3], ROAD)])
    assert blocks(read_streets(file, MAP)) == pytest.approx({(1, 2): 3, (2, 1): 3}, rel=0.01)


def test_the_shorter_of_parallel_streets_is_kept(tmp_path):
    file = as_json(tmp_path, [([1, 4, 6, 5], ROAD), ([1, 5], ROAD)])
    assert blocks(read_streets(file, MAP)) == pytest.approx({(1, 5): 1, (5, 1): 1}, rel=0.01)


def read_lines(folder, *lines):
    layer = write_layer(folder / "s.geojson", [({}, shapely.LineString(each)) for each in lines])
    return read_streets(layer, MAP)


def test_lines_join_at_a_near_miss_but_not_under_a_bridge(tmp_path):
    ring, spur = [(0, 0), (2, 0), (2, 2), (0, 2), (0, 0)], [(1, 0.0003), (1, 3)]
    nodes = {"corner": (0, 0), "tee": (1, 0), "bridge": (1, 2), "end": (1, 3)}
    found = blocks(read_lines(tmp_path, ring, spur), nodes)
    assert {frozenset(pair): miles for pair, miles in found.items()} == pytest.approx(
        {frozenset({"corner", "tee"}): 1, frozenset({"tee", "end"}): 3}, rel=0.01
    )


def test_a_grid_drawn_without_junctions_is_joined_where_it_crosses(tmp_path):
    rows, columns = ([[(0, n), (4, n)] for n in (1, 2, 3)], [[(n, 0), (n, 4)] for n in (1, 2, 3)])
    streets = read_lines(tmp_path, *rows, *columns)
    assert len(streets.node_xy) == 9 + 12
    assert streets.miles.sum() == pytest.approx(2 * 6 * 4, rel=0.005)  # on a sphere


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s.osm", "<osm><node", "not valid OSM XML"),
        ("s.osm", "<osm/>", "no connected streets"),
        ("s.graphml", "<graphml/>", "not valid GraphML"),
        ("s.json", '{"elements": [{"type": "node", "id": 1}]}', "lacks its id or position"),
        ("s.json", json.dumps(overpass(WAYS[5:7])), "no connected streets"),
        ("s.graphml", "".join(nx.generate_graphml(nx.path_graph(2))), "needs numbers x and y"),
        ("s.pbf", "", "not valid OSM PBF"),
        ("s.osm.bz2", "<osm/>", "not valid OSM XML"),
        ("s.json", json.dumps({"elements": overpass()["elements"][9:]}), "out geom"),
        ("s.kml", "", "not a known kind"),
    ],
    ids=range(10),
)
def test_a_bad_file_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_streets(tmp_path / name, MAP)


def test_the_streets_of_another_city_are_refused(tmp_path):
    with pytest.raises(InputError, match="miles from the city"):
        read_streets(as_json(tmp_path), Projection(11, 0))


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Stand in for Overpass, on loopback."""

    class Overpass(BaseHTTPRequestHandler):
        def do_GET(self):
            mock.queries.append(self.path)
            self.send_error(404)

        def do_POST(self):
            query = self.rfile.read(int(self.headers["Content-Length"]))
            mock.queries.append(unquote_plus(query.decode()))
            self.send_response(mock.busy.pop() if mock.busy else mock.status)
            self.end_headers()
            self.wfile.write(mock.answer)

        def log_message(self, *_):
            pass

    mock = HTTPServer(("127.0.0.1", 0), Overpass)
    mock.queries, mock.busy, mock.status = [], [], 200
    mock.answer = json.dumps(overpass([*WAYS[:4], ([5, 6], ROAD), *WAYS[7:9]])).encode()
    mock.recipe = {"download": True, "server": f"http://127.0.0.1:{mock.server_port}/api"}
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("calibration.streets.overpass._PAUSE_S", 0)
    monkeypatch.chdir(tmp_path)
    threading.Thread(target=mock.serve_forever, args=[0.01]).start()
    yield mock
    mock.shutdown()
    mock.server_close()


def test_a_download_asks_for_the_outline_and_is_saved_with_its_credit(tmp_path, server):
    usual = ox.settings.overpass_url
    summary = build_squares(tmp_path, streets=server.recipe)
    (query,) = server.queries
    corners = np.array(query.split("poly:")[1][1:].split('"')[0].split(), float).reshape(-1, 2)
    assert shapely.Polygon(MAP.to_miles(corners[:, ::-1])).contains(shapely.box(0, 0, 3, 1))
    saved = read_streets(tmp_path / "city" / "streets.graphml", MAP)
    assert saved.miles.min() > 0.99
    assert blocks(saved)[5, 2] == pytest.approx(2, rel=0.01)
    assert (2, 5) not in blocks(saved)
    assert dropped(summary)["cut off from the main network"] == 3
    assert "OpenStreetMap" in summary.city.credits[0]
    assert ox.settings.overpass_url == usual
    assert not (tmp_path / "cache").exists()


def test_a_busy_server_is_asked_again_and_never_for_its_status(tmp_path, server):
    server.busy = [429, 504]
    build_squares(tmp_path, streets=server.recipe)
    assert ["poly:" in query for query in server.queries] == [True] * 3


@pytest.mark.parametrize(
    ("status", "answer", "cause"),
    [
        (500, b"down", "answered 500"),
        (429, b"", "too busy"),
        (200, b'{"elements": []}', "empty"),
        (200, b"<html>", "not Overpass's"),
        (200, b"[]", "not Overpass's"),
    ],
)
def test_a_failed_download_says_what_to_do(tmp_path, server, status, answer, cause):
    server.status, server.answer = status, answer
    with pytest.raises(
        InputError, match=f"no streets came from .*{cause}.* give a local street file"
    ):
        build_squares(tmp_path, streets=server.recipe)


def test_manhattan_is_mostly_one_way_on_its_tilted_grid(sources):
    centre = Projection(-73.97, 40.78)
    streets = read_streets(sources / "manhattan" / "manhattan_osm_json.zip", centre)
    edges = set(zip(streets.tail.tolist(), streets.head.tolist(), strict=True))
    assert nx.is_strongly_connected(nx.DiGraph(list(edges)))
    assert sum((head, tail) not in edges for tail, head in edges) > len(edges) / 2
    assert grid_angle(streets) == pytest.approx(29, abs=1.5)  # the Commissioners' Plan of 1811


def test_a_zipped_shapefile_s_metadata_is_not_taken_for_osm_xml(tmp_path):
    road = write_layer(tmp_path / "s.geojson", [(ROAD, shapely.LineString([(0, 0), (2, 0)]))])
    gpd.read_file(road).to_file(tmp_path / "roads.shp")
    (tmp_path / "roads.shp.xml").write_text("<metadata/>")
    with zipfile.ZipFile(tmp_path / "s.zip", "w") as archive:
        for file in tmp_path.glob("roads.*"):
            archive.write(file, file.name)
    np.testing.assert_allclose(read_streets(tmp_path / "s.zip", MAP).miles, [2, 2], rtol=0.002)
