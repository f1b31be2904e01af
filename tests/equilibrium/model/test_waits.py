"""The spatial law, held to geometry that is worked out another way."""

from dataclasses import replace

import numpy as np
import pytest

from calibration import load_city
from equilibrium import City, Parameters
from equilibrium.model.city import DemandPoints, Geography
from equilibrium.model.layout import Layout
from equilibrium.model.market import Market
from equilibrium.model.rebalancing import Rebalancing


def even_city(zone_of_square, side_mi):
    """Tile the plane with squares of even demand. The argument gives each one's zone."""
    zone = np.ravel(zone_of_square)
    xy = side_mi * np.indices(np.shape(zone_of_square)).reshape(2, -1).T
    ones, area = np.ones(len(zone)), np.bincount(zone) * side_mi**2
    return City(
        name="Even",
        zones=tuple(map(str, range(len(area)))),
        area_sq_mi=area,
        underserved=area < 0,
        trips_per_hour=np.outer(area, area),
        distance_mi=np.ones((len(area), len(area))),
        classes=("low",),
        class_share=np.ones((len(area), 1)),
        geography=Geography(demand_points=DemandPoints(zone, xy, side_mi * ones, ones, ones)),
    )


def waits(city, idle):
    return Market(city, Parameters()).operators[0].wait_min(np.asarray(idle, dtype=float))


@pytest.mark.parametrize("density", [20, 100])
def test_a_large_even_zone_has_the_closed_form(density):
    miles = np.sqrt(np.pi / (8 * 0.21 * density))
    search = waits(even_city([[0]], 10.0), [100 * density]) - 1.19
    # Riders near the edge have vehicles on one side only.
    assert search == pytest.approx(miles * 1.62 * 60 / 17.937, rel=0.04)


@pytest.mark.parametrize("density", [3, 15, 80])
def test_splitting_a_zone_hardly_moves_a_wait(density):
    whole, split = even_city([[0, 0, 1], [0, 0, 1]], 1.0), even_city([[0, 0, 1], [2, 2, 1]], 1.0)
    before = waits(whole, density * np.array([4, 0.5]))
    assert waits(split, density * np.array([2, 0.5, 2])) == pytest.approx(
        before[[0, 1, 0]], rel=0.03
    )


def test_miles_are_those_to_the_nearest_of_vehicles_scattered_at_random():
    city, available = load_city("small_town"), np.array([12.0, 0, 3, 25, 1])
    layout, random = Layout(city), np.random.default_rng(0)
    zones, drawn = np.arange(5), []
    for _ in range(1500):
        vehicles = layout.dropoffs.draw(np.repeat(zones, random.poisson(available)), random)
        riders = layout.pickups.draw(zones, random)
        drawn.append(np.abs(riders[:, None] - vehicles).sum(axis=2).min(axis=1))
    law = Market(city, Parameters(platform={"available_share": 1})).operators[0].law
    assert law.miles(available) == pytest.approx(np.mean(drawn, axis=0), rel=0.06)


def test_every_vehicle_shortens_every_wait_by_the_slope_given():
    law = Market(load_city("small_town"), Parameters()).operators[0].law
    idle = np.array([4.0, 0.01, 2, 9, 0.5])
    differences = [(law.minutes(idle + h) - law.minutes(idle - h)) / 2e-5 for h in 1e-5 * np.eye(5)]
    assert pytest.approx(np.array(differences), rel=1e-6) == law.jacobian(idle).T
    assert (law.jacobian(idle) < 0).all()


def test_a_wait_cap_adds_vehicles_only_where_it_then_just_holds():
    parameters = Parameters(policy={"max_wait_min": 3.5})
    operator, idle = Market(load_city("small_town"), parameters).operators[0], np.zeros(5)
    idle[0] = 300
    added = operator.within_wait_cap(idle) - idle
    met = operator.wait_min(idle + added)
    assert added[0] == 0 < added.max()
    assert met[added > 0] == pytest.approx(3.5)
    assert met.max() <= 3.5


def test_one_way_rides_are_each_followed_by_the_drive_back():
    city = replace(even_city([[0, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1]], 1.0), name="Two ends")
    links = Rebalancing.of(city, np.array([True, True, False]))
    miles, _, _ = links.miles_and_slopes(np.array([3000.0, 0, 0]), np.array([0, 3000.0, 0]))
    assert miles == pytest.approx(3000 * 10, rel=0.01)
