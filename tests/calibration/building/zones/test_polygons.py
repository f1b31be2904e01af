import geopandas as gpd
import numpy as np
import pytest
import shapely

from calibration.building.recipe.sections import ZonesRecipe
from calibration.building.summary import Ledger
from calibration.building.zones.polygons import read_zones
from equilibrium.errors import InputError
from tests.made_up_sources import dropped, square_zones, write_layer, write_squares


def test_filters_and_merges_say_what_they_dropped(tmp_path):
    file = write_squares(tmp_path, {"A": -1, "B": 0, "02134": 1, "D": 2, "NA": -2, "F": -3})
    recipe = ZonesRecipe(
        file=file, id="ID", where={"side": ["West"]}, exclude=["F"], merge={"AB": ["A", "B"]}
    )
    ledger = Ledger()
    zones = read_zones(recipe, ledger)
    assert zones.names == ("02134", "AB", "NA")
    np.testing.assert_allclose(zones.area_sq_mi, [1, 2, 1], rtol=1e-4)
    assert dropped(ledger) == {"not matched by 'where': D": 1, "in 'exclude': F": 1}


def test_real_ids_repeated_ids_and_a_twisted_polygon(tmp_path):
    bow_tie = shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])
    shapes = [(10.0, bow_tie), (9.0, shapely.box(1, 0, 2, 1)), (9.0, shapely.box(3, 0, 4, 1))]
    file = write_layer(tmp_path / "z.geojson", [({"id": n}, shape) for n, shape in shapes])
    zones = read_zones(ZonesRecipe(file=file, id="id"), Ledger())
    assert zones.names == ("9", "10")
    np.testing.assert_allclose(zones.area_sq_mi, [2, 0.5], rtol=1e-4)


def test_overlap_is_noted(tmp_path):
    ledger = Ledger()
    read_zones(ZonesRecipe(file=write_squares(tmp_path, {"A": 0, "B": 0.5}), id="id"), ledger)
    assert "overlap by 25%" in ledger.notes[0]


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"exclude": ["a"]}, "zones.exclude: there is no polygon 'a'. Did you mean 'A'"),
        ({"merge": {"X": ["A", "B"], "Y": ["B"]}}, "'B' is listed twice"),
        ({"where": {"sid": ["west"]}}, "no attribute 'sid'. Did you mean 'side'"),
        ({"where": {"side": ["wst"]}}, "Did you mean 'west'"),
        ({"where": {"side": ["west", "eastt"]}}, "no side is eastt. Did you mean 'east'"),
        ({"corners": {"A": 0, "B": 999}}, "1,000 miles across is over the limit"),
        ({"include": ["A"], "exclude": ["A"]}, "no polygon is left"),
    ],
)
def test_a_mistaken_rule_is_explained(tmp_path, recipe, message):
    with pytest.raises(InputError, match=message):
        square_zones(tmp_path, **recipe)


def test_areas_agree_with_an_equal_area_projection(sources):
    file = sources / "san_francisco" / "zip_codes.geojson"
    zones = read_zones(ZonesRecipe(file=file, id="ZIP_CODE"), Ledger())
    layer = gpd.read_file(file).sort_values("ZIP_CODE").to_crs("EPSG:5070")
    np.testing.assert_allclose(zones.area_sq_mi, layer.area / 1609.344**2, rtol=2e-3)


def test_a_scrap_left_by_clipping_is_noted(tmp_path):
    shapes = [({"id": "A"}, shapely.box(0, 0, 1, 1)), ({"id": "B"}, shapely.box(1, 0, 1.0001, 1))]
    ledger = Ledger()
    read_zones(ZonesRecipe(file=write_layer(tmp_path / "z.geojson", shapes), id="id"), ledger)
    assert ledger.notes[0].startswith("Zones B are mere slivers")
