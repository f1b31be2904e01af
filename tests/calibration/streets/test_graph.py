import json
import zipfile

import geopandas as gpd
import networkx as nx
import numpy as np
import osmnx as ox
import pytest
import shapely

from calibration.building.roads import grid_angle
from calibration.files.projection import Projection
from calibration.files.text import InputWarning
from calibration.streets import read_streets
from equilibrium.errors import InputError
from tests.made_up_sources import MAP, build_squares, notes, write_layer
from tests.made_up_streets import (
    BLOCKS,
    ROAD,
    WAYS,
    as_bz2,
    as_gdal_geopackage,
    as_gdal_shapefiles,
    as_geofabrik,
    as_graphml,
    as_json,
    as_json_without_node_ids,
    as_lines,
    as_osmnx_geopackage,
    as_pbf,
    as_projected_graphml,
    as_undirected_graphml,
    as_xml,
    as_xml_with_geometry,
    as_zip,
    blocks,
    by_gdal,
    overpass,
)

pytestmark = pytest.mark.filterwarnings("ignore::calibration.files.text.InputWarning")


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
