import numpy as np
import pytest
import shapely

from calibration import load_city
from calibration.city_folder.bundled import bundled_cities
from calibration.files.map_layers import read_layer
from calibration.fitting.input_checks import (
    DistrictTrips,
    class_shares_by_area,
    compare_trips,
    on_districts,
    read_connectsf,
)


@pytest.fixture(scope="module")
def city():
    return load_city("san_francisco")


def test_districts_that_are_the_zones_give_back_the_city_s_trips(city):
    folder = bundled_cities()["san_francisco"]
    outlines = read_layer(folder / "outlines.geojson").set_index("zone").geometry
    found = on_districts(city, folder, [outlines[zone] for zone in city.zones])
    own = city.trips_per_hour / city.trips_per_hour.sum()
    assert np.minimum(found.share, own).sum() > 0.97  # the outlines are coarse

    whole = on_districts(city, folder, [shapely.box(-123, 37, -122, 38)])
    assert whole.distance_mi.item() == pytest.approx((own * city.distance_mi).sum())


def test_scores_tell_wrong_totals_from_wrong_pairing():
    share = np.array([[0.5, 0.1], [0.1, 0.3]])
    model = DistrictTrips(share, np.array([[1.0, 3.0], [3.0, 1.0]]))
    scores = compare_trips(model, 50 * share * [[1], [3.5]])
    assert scores["model"].overlap == pytest.approx(0.7)
    assert scores["model"].mean_trip_mi == pytest.approx(1.4)
    assert scores["blind"].within_district == pytest.approx(0.6**2 + 0.4**2)
    assert scores["model_rebalanced"].overlap == pytest.approx(1)
    assert scores["blind_rebalanced"].overlap < 0.8


def test_shares_by_area_are_the_paper_s_in_the_city_that_assumes_them(city):
    shares = class_shares_by_area(city)
    assert list(shares.loc["underserved"]) == pytest.approx([0.4, 0.5, 0.1])
    assert list(shares.loc["core"]) == pytest.approx([0.2, 0.5, 0.3])


def test_connectsf_s_rows_and_columns_are_the_same_districts(sources):
    districts, trips = read_connectsf(sources / "san_francisco" / "connectsf_district_trips.zip")
    assert len(districts) == 12
    assert districts[0].contains(shapely.Point(-122.4075, 37.788))  # Union Square
    total = trips.pop("total")
    assert total.sum(axis=0) == pytest.approx(total.sum(axis=1), rel=0.01)  # people go home again
    assert sum(trips.values()) == pytest.approx(total)
