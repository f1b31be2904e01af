import pytest

from calibration.building.recipe.sections import TransitRecipe
from calibration.building.roads import Grid
from calibration.building.summary import Ledger
from calibration.building.transit.lines import build_transit
from tests.made_up_sources import STOPS, centres, square_zones, write_feed


@pytest.fixture(scope="module")
def zones(tmp_path_factory):
    return square_zones(tmp_path_factory.mktemp("zones"))


@pytest.fixture
def build(tmp_path, zones):
    def build(trips, stops=STOPS, tables=(), more=(), **recipe):
        feeds = [write_feed(tmp_path / "one", stops, trips, **dict(tables)), *more]
        build.ledger = Ledger()
        recipe = TransitRecipe(feeds=feeds, **recipe)
        return build_transit(recipe, zones, centres(zones), Grid(0), build.ledger)

    return build
