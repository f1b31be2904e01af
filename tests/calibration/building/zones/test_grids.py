import h3
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from calibration.building.recipe.sections import ZonesRecipe
from calibration.building.summary import Ledger
from calibration.building.zones.merging import compact_zones
from calibration.building.zones.polygons import read_zones
from calibration.files.validation import validate
from equilibrium.errors import InputError
from tests.made_up_sources import build_squares, degrees, square_zones

HEXAGONS = h3.grid_disk(h3.latlng_to_cell(-30, -51, 9), 5)
SQUARES = "lon,lat\n" + "".join(f"{degrees(x / 2, y / 2)}\n" for x in range(8) for y in range(4))


def zones_of(folder, text, **recipe):
    (folder / "grid.csv").write_text(text)
    return read_zones(validate(ZonesRecipe, {"file": folder / "grid.csv", **recipe}), Ledger())


@pytest.mark.parametrize(
    ("spell", "grid"), [(str, "h3"), (h3.str_to_int, "H3"), (str, ["lon", "lat"])]
)
def test_hexagons_have_the_area_that_h3_gives_them(tmp_path, spell, grid):
    rows = ("{},{:.6f},{:.6f}\n".format(spell(each), *h3.cell_to_latlng(each)) for each in HEXAGONS)
    zones = zones_of(tmp_path, "id,lat,lon\n" + "".join(rows), id="id", grid=grid, count=4)
    area = sum(h3.cell_area(each, "km^2") for each in HEXAGONS) / 1.609344**2
    assert zones.area_sq_mi.sum() == pytest.approx(area, rel=0.01)
    assert zones.names == ("Z1", "Z2", "Z3", "Z4")
    assert all(shape.geom_type == "Polygon" and not shape.interiors for shape in zones.shapes)


def test_centres_need_no_ids_and_an_oblong_is_halved_the_short_way(tmp_path):
    zones = zones_of(tmp_path, SQUARES, grid=["lon", "lat"], count=2)
    np.testing.assert_allclose(zones.area_sq_mi, 4, rtol=0.01)
    np.testing.assert_allclose(shapely.length(zones.shapes), 8, rtol=0.01)


@given(st.integers(3, 9), st.integers(3, 9), st.sampled_from([1, 1.5]))
def test_no_cell_of_a_square_or_oblong_grid_is_lost(tmp_path_factory, columns, rows, height):
    centres = (f"{degrees(x, y * height)}\n" for x in range(columns) for y in range(rows))
    zones = zones_of(tmp_path_factory.mktemp("grid"), "x,y\n" + "".join(centres), grid=["x", "y"])
    np.testing.assert_allclose(zones.area_sq_mi, np.full(columns * rows, height), rtol=0.025)


@given(st.sets(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=8), st.integers(1, 8))
def test_any_cells_give_the_count_asked_for_in_any_order(corners, count):
    shapes = np.array([shapely.box(x, y, x + 1, y + 1) for x, y in corners])
    zone = compact_zones(shapes, count)
    assert set(zone) == set(range(count))
    np.testing.assert_array_equal(compact_zones(shapes[::-1], count), zone[::-1])


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_no_zone_reaches_across_a_bay(count):
    shore = [(x, y) for x in (0, 2) for y in range(12)] + [(1, 0)]
    shapes = np.array([shapely.box(x, y, x + 1, y + 1) for x, y in shore])
    zone = compact_zones(shapes, count)
    assert {shapely.union_all(shapes[zone == n]).geom_type for n in range(count)} == {"Polygon"}


def test_polygons_merge_too_and_named_zones_are_kept(tmp_path):
    zones = square_zones(tmp_path, count=2, merge={"Port": ["A"]})
    assert dict(zip(zones.names, zones.area_sq_mi.round(2), strict=True)) == {"Port": 1, "Z1": 2}


@pytest.mark.parametrize(
    ("text", "recipe", "said"),
    [
        ("id\nabc\n", {"id": "id", "grid": "h3"}, r"grid.csv.*row 2, id: 'abc' is not an H3 id"),
        ("id\n" + f"{HEXAGONS[0]}\n" * 2, {"id": "id", "grid": "h3"}, "duplicate of row 2"),
        (SQUARES, {"grid": "hexagons", "id": "a"}, "write h3, or the two columns"),
        (SQUARES, {"grid": ["lon", "lat"], "count": 33}, "zones.count: must be from 1 to 32"),
        ("x,y\n0,0\n0,0.001\n0,0.1\n0,0.2\n0,0.3\n", {"grid": ["x", "y"]}, "evenly spaced"),
        ("x,y\n500000,9000\n500100,9000\n", {"grid": ["x", "y"]}, "Check 'grid' and 'crs'"),
        (SQUARES, {"id": "lon"}, "add 'grid: h3'"),
    ],
)
def test_faults(tmp_path, text, recipe, said):
    with pytest.raises(InputError, match=said):
        zones_of(tmp_path, text, **recipe)


def test_a_table_s_areas_may_be_a_grid(tmp_path):
    rows = (f"{x},{degrees(x + 0.5, 0.5)},{x + 1},1\n" for x in range(3))
    (tmp_path / "people.csv").write_text("zone,lon,lat,poor,rich\n" + "".join(rows))
    areas = {"file": "people.csv", "id": "zone", "grid": ["lon", "lat"]}
    table = {"file": "people.csv", "areas": areas, "classes": {"low": "poor", "high": "rich"}}
    city = build_squares(tmp_path, income={"table": table}).city
    np.testing.assert_allclose(
        city.class_share[:, city.classes.index("low")], [1 / 2, 2 / 3, 3 / 4], atol=0.01
    )
