import json
import shutil

import geopandas as gpd
import pytest
import shapely

from calibration.files.map_layers import read_layer
from calibration.files.text import InputWarning
from calibration.streets.graph import read_street_map
from equilibrium.errors import InputError
from tests.made_up_sources import build_squares, write_layer

pytestmark = pytest.mark.filterwarnings("error", "ignore:'crs' was not provided")

IN_DEGREES = shapely.box(20, 10, 20.03, 10.03)


def write(file, shape, crs):
    gpd.GeoDataFrame({"id": ["A"]}, geometry=[shape], crs=crs).to_file(file)
    return file


@pytest.mark.parametrize("name", ["z.shp", "z.gpkg"])
def test_a_layer_that_names_no_system_is_taken_as_degrees_aloud(tmp_path, name):
    file = write(tmp_path / name, IN_DEGREES, None)
    with pytest.warns(InputWarning, match=f"{name}: names no coordinate system"):
        assert read_layer(file).geometry[0].equals(IN_DEGREES)
    read_layer(file, crs="EPSG:4326")


def test_a_warning_names_the_zip_and_not_its_temporary_copy(tmp_path):
    (tmp_path / "in").mkdir()
    write(tmp_path / "in" / "s.shp", IN_DEGREES.boundary, None)
    shutil.make_archive(tmp_path / "s", "zip", tmp_path / "in")
    with pytest.warns(InputWarning) as caught:
        read_street_map(tmp_path / "s.zip")
    assert [str(each.message).split(": ")[0] for each in caught] == [str(tmp_path / "s.zip")]


@pytest.mark.parametrize("name", ["z.shp", "z.gpkg", "z.geojson"])
@pytest.mark.parametrize("crs", [3857, 2227])
def test_degrees_under_a_projected_system_are_refused(tmp_path, name, crs):
    file = write(tmp_path / name, IN_DEGREES, crs)
    with pytest.raises(InputError, match=f"{name}: .*tiny.*'crs: EPSG:4326'"):
        read_layer(file)
    assert read_layer(file, crs="EPSG:4326").geometry[0].equals(IN_DEGREES)


def test_kilometres_under_a_system_in_metres_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"tiny.*'crs'"):
        read_layer(write(tmp_path / "z.gpkg", shapely.box(500, 4000, 504, 4003), 32632))


@pytest.mark.parametrize(
    ("shape", "crs", "words"),
    [
        (shapely.box(0, 0, 4, 2), 4326, "4 degrees around 0, 0"),
        (shapely.box(5e5, 9e6, 5.1e5, 9.1e6), 27700, "far from where that system is used"),
    ],
)
def test_an_unlikely_place_is_questioned(tmp_path, shape, crs, words):
    with pytest.warns(InputWarning, match=words):
        read_layer(write(tmp_path / "z.geojson", shape, crs))


def test_a_property_may_be_called_geometry_and_may_name_the_zones(tmp_path):
    squares = [({"geometry": n}, shapely.box(x, 0, x + 1, 1)) for x, n in enumerate("ABC")]
    file = write_layer(tmp_path / "named.geojson", squares)
    assert json.loads(file.read_text())["features"][0]["properties"] == {"geometry": "A"}
    city = build_squares(tmp_path, zones={"file": file.name, "id": "geometry"}).city
    assert city.zones == ("A", "B", "C")
    assert city.area_sq_mi == pytest.approx(1, rel=1e-3)
