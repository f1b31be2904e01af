import json
import shutil
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

from calibration.files.map_layers import read_layer
from calibration.files.text import InputWarning
from equilibrium.errors import InputError
from tests.made_up_sources import write_squares

UTM = "EPSG:32632"


@pytest.fixture
def squares(tmp_path):
    return gpd.read_file(write_squares(tmp_path))


def assert_same(layer, squares):
    assert list(layer["id"]) == list(squares["id"])
    np.testing.assert_allclose(layer.bounds, squares.bounds, atol=1e-8)


@pytest.mark.parametrize("name", ["z.shp", "z.gpkg", "z.geojson"])
@pytest.mark.parametrize("zipped", [False, True])
def test_each_format_in_another_crs_gives_the_same_degrees(tmp_path, squares, name, zipped):
    file = tmp_path / "download" / "inner" / name
    file.parent.mkdir(parents=True)
    squares.to_crs(UTM).to_file(file)
    if zipped:
        shutil.make_archive(tmp_path / "z", "zip", tmp_path / "download")
        file = tmp_path / "z.zip"
        with zipfile.ZipFile(file, "a") as archive:
            archive.writestr(f"__MACOSX/inner/._{name}", b"\0")
    assert_same(read_layer(file), squares)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_geojson_as_windows_saves_it(tmp_path, squares, encoding):
    file = tmp_path / "zones.geojson"
    file.write_text(file.read_text(), encoding=encoding)
    assert_same(read_layer(file), squares)


def test_a_shapefile_without_its_prj_needs_a_crs(tmp_path, squares):
    squares.to_crs(UTM).to_file(tmp_path / "z.shp")
    (tmp_path / "z.prj").unlink()
    with pytest.raises(InputError, match=r"z\.shp.*not on the globe.*'crs'"):
        read_layer(tmp_path / "z.shp")
    with pytest.raises(InputError, match="not a known coordinate system"):
        read_layer(tmp_path / "z.shp", crs="EPSG:1")
    assert_same(read_layer(tmp_path / "z.shp", crs=UTM), squares)


def test_one_of_several_layers_must_be_chosen(tmp_path, squares):
    file = tmp_path / "z.gpkg"
    squares[:1].to_file(file, layer="wards")
    squares.to_file(file, layer="tracts")
    with pytest.raises(InputError, match="several layers: wards, tracts"):
        read_layer(file)
    with pytest.raises(InputError, match="Did you mean 'tracts'"):
        read_layer(file, layer="tract")
    assert_same(read_layer(file, layer="tracts"), squares)


def test_a_feature_without_geometry_keeps_its_row(tmp_path):
    shapes = [shapely.Point(1, 2), None]
    gpd.GeoDataFrame({"id": ["a", "b"]}, geometry=shapes, crs=4326).to_file(tmp_path / "p.geojson")
    assert list(read_layer(tmp_path / "p.geojson").geometry.isna()) == [False, True]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("z.geojson", "{", "not valid JSON"),
        ("z.geojson", "[1]", "not GeoJSON"),
        ("z.geojson", '{"type": "FeatureCollection", "features": [3]}', "not GeoJSON"),
        ("z.geojson", '{"type": "FeatureCollection", "features": []}', "no features"),
        ("z.shp", "some text", "not really a .shp"),
        ("z.gpkg", "SQLite format 3, cut short", "cannot be read"),
        ("z.zip", "some text", "zip archive"),
        ("z.kml", "<kml/>", "not a known kind"),
    ],
)
def test_a_bad_file_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message) as caught:
        read_layer(tmp_path / name)
    assert caught.value.problems[0].file == str(tmp_path / name)


def edit_json(file, change):
    content = json.loads(file.read_text())
    change(content)
    file.write_text(json.dumps(content))
    return file


@pytest.mark.parametrize("ids", [["West", "Mid", "East"], [6075010100, 2.0, 0]])
def test_a_feature_s_own_id_is_an_attribute_unless_it_has_one_so_named(tmp_path, ids):
    def name(content):
        for feature, own in zip(content["features"], ids, strict=True):
            feature["id"] = own

    def strip(content):
        for feature in content["features"]:
            feature["properties"] = None

    file = edit_json(write_squares(tmp_path), name)
    assert list(read_layer(file)["id"]) == ["A", "B", "C"]
    assert list(read_layer(edit_json(file, strip))["id"]) in (ids, ["6075010100", "2", "0"])


def test_a_geopackage_s_key_is_an_attribute(tmp_path, squares):
    squares.assign(id=[7, 8, 11]).to_file(tmp_path / "z.gpkg", layer_options={"FID": "id"})
    assert list(read_layer(tmp_path / "z.gpkg")["id"]) == [7, 8, 11]


def test_crs_rescues_a_geojson_whose_code_is_unknown(tmp_path, squares):
    squares.to_crs("ESRI:102013").to_file(file := tmp_path / "z.geojson")
    edit_json(file, lambda content: content.update(crs={"properties": {"name": "EPSG::102013"}}))
    with pytest.raises(InputError, match=r"'EPSG::102013' is not a known.*ESRI:"):
        read_layer(file)
    np.testing.assert_allclose(
        read_layer(file, crs="ESRI:102013").bounds, squares.bounds, atol=1e-6
    )


POLISH, GERMAN = ["Łódź", "Wrocław", "Gdańsk"], ["Köln", "Gießen", "Café"]


def shapefile(folder, squares, names, written, declared):
    squares.assign(id=names).to_file(folder / "z.shp", encoding=written)
    (folder / "z.cpg").unlink()
    if declared:
        (folder / "z.cpg").write_text(declared)
    return folder / "z.shp"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("names", "written", "declared", "given"),
    [
        (POLISH, "utf-8", None, None),
        (POLISH, "utf-8", "1252", None),
        (POLISH, "cp1250", "1250", None),
        (GERMAN, "cp1252", "ISO-8859-1", None),
        (POLISH, "cp1250", "UTF-8", "cp1250"),
    ],
)
def test_a_shapefile_s_encoding(tmp_path, squares, names, written, declared, given):
    file = shapefile(tmp_path, squares, names, written, declared)
    assert list(read_layer(file, encoding=given)["id"]) == names


def test_a_shapefile_that_declares_no_code_page_or_a_wrong_one(tmp_path, squares):
    with pytest.warns(InputWarning, match="'encoding'"):
        layer = read_layer(shapefile(tmp_path, squares, GERMAN, "cp1252", None))
    assert list(layer["id"]) == GERMAN
    file = shapefile(tmp_path, squares, GERMAN, "cp1252", "UTF-8")
    for encoding in (None, "klingon"):
        with pytest.raises(InputError, match="name its 'encoding'"):
            read_layer(file, encoding=encoding)
