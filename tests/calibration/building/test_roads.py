import networkx as nx
import numpy as np
import pytest

from calibration.building.roads import Grid, Network, grid_angle
from calibration.building.transit.access import access_miles
from equilibrium.model.city import DemandPoints, Streets


def turned(xy, degrees):
    """Turn clockwise."""
    points = (np.asarray(xy) @ [1, 1j]) * np.exp(-1j * np.radians(degrees))
    return np.column_stack([points.real, points.imag])


@pytest.mark.parametrize("angle", [0, 29, -10])
def test_a_turned_lattice_has_the_grid_s_angle_and_distances(angle):
    lattice = nx.grid_2d_graph(12, 12).to_directed()
    xy = turned(list(lattice), angle)
    tail, head = np.array(nx.convert_node_labels_to_integers(lattice).edges).T
    streets = Streets(xy, tail, head, np.ones(len(tail)))
    assert grid_angle(streets) == angle
    np.testing.assert_allclose(Network(streets).miles(xy, xy), Grid(angle).miles(xy, xy), atol=1e-9)


def test_cars_follow_one_way_streets_and_walkers_do_not():
    xy = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], dtype=float)
    ring = Network(Streets(xy, np.arange(4), np.array([1, 2, 3, 0]), np.ones(4)))
    assert ring.miles(xy[:1], xy).tolist() == [[0, 1, 2, 3]]
    assert ring.miles(xy[:1], xy, walking=True).tolist() == [[0, 1, 2, 1]]


@pytest.mark.parametrize(("from_centre", "miles"), [(False, (3 * 1 + 1 * 3) / 4), (True, 0)])
def test_access_is_measured_from_the_zone_s_own_trip_ends(from_centre, miles):
    xy = np.array([(0.0, 0), (4, 0), (50, 0)])
    pickups, dropoffs = np.array([3.0, 0, 9]), np.array([0, 1.0, 9])
    points = DemandPoints(np.array([0, 0, 1]), xy, np.full(3, 0.1), pickups, dropoffs)
    station = np.array([(1.0, 0)])
    found = access_miles(points, Grid(0), station, np.array([0]), from_centre=from_centre)
    assert found == pytest.approx([miles])
