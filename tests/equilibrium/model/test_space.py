from copy import deepcopy
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from calibration import load_city
from equilibrium import Parameters, Strategy, evaluate
from equilibrium.model import space
from equilibrium.model.city import DemandPoints, Geography, Streets
from equilibrium.model.layout import Layout
from equilibrium.model.space import Grid, Roads
from tests.bad_input import the_problem
from tests.sim.cases import captive_city, play, robotaxis_only

UNIT_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]


def one_way_grid(side=8):
    """Give streets that alternate in direction, with one slow street doubling a fast one."""
    graph = nx.DiGraph()
    for (x, y), (u, v) in nx.grid_2d_graph(side, side).edges:
        forwards = (y % 2 == 0) if y == v else (x % 2 == 1)
        graph.add_edge(*[(x, y), (u, v)][:: 1 if forwards else -1], miles=0.1)
    graph = nx.convert_node_labels_to_integers(graph, label_attribute="xy")
    tail, head = np.array([*graph.edges, next(iter(graph.edges))]).T
    xy = np.array([graph.nodes[n]["xy"] for n in graph]) / 10
    return graph, Streets(xy, tail, head, np.append(np.full(len(tail) - 1, 0.1), 5.0))


def test_road_distances_are_shortest_paths_along_one_way_streets():
    graph, streets = one_way_grid()
    roads = Roads(streets, np.arange(len(graph)))
    places = roads.places(streets.node_xy + 0.01)
    expected = nx.floyd_warshall_numpy(graph, weight="miles")
    assert not np.allclose(expected, expected.T)
    assert roads.table(places, places) == pytest.approx(expected, abs=1e-4)
    assert roads.miles(places[0], places[1]) == pytest.approx(expected[0, 1], abs=1e-4)
    index, miles = roads.nearest(places[10:], 20, places[3])
    assert miles == pytest.approx(expected[10 + index, 3], abs=1e-4)
    assert miles == pytest.approx(expected[10:30, 3].min(), abs=1e-4)


def test_a_copy_of_the_same_streets_is_not_routed_again(monkeypatch):
    graph, streets = one_way_grid()
    Roads(streets, np.arange(len(graph)))
    monkeypatch.delattr(space, "dijkstra")
    assert Roads(deepcopy(streets), np.arange(len(graph))).miles(0j, 1 + 0j) > 0


def test_the_grid_turns_with_the_streets():
    grid, uptown = Grid(30), np.array([[0, 0], [np.sin(np.pi / 6), np.cos(np.pi / 6)]])
    assert grid.miles(*grid.places(uptown)) == pytest.approx(1)
    assert grid.xy(grid.places(uptown)) == pytest.approx(uptown)


def test_points_follow_demand_points_else_the_outline_else_a_square():
    def square(x, side):
        return np.array(UNIT_SQUARE) * side + x

    def draw(geography, zone):
        layout = Layout(captive_city(np.ones((2, 2)), area=4, geography=geography)[0])
        return layout.pickups.draw(np.full(4000, zone), np.random.default_rng(1))

    outlines = ((square(0, 3), square(1, 1)), (square(5, 1),))
    xy, weights = np.array([(5.2, 5.2), (5.8, 5.8)]), np.array([3.0, 1.0])
    points = DemandPoints(np.array([1, 1]), xy, np.full(2, 0.1), weights, weights)
    both = Geography(outlines=outlines, demand_points=points)
    assert (draw(both, 1)[:, 0] < 5.5).mean() == pytest.approx(0.75, abs=0.03)
    assert np.abs(draw(both, 0) - 1.5).max(axis=1).min() > 0.45  # none in the hole
    assert draw(both, 0).mean() == pytest.approx(1.5, abs=0.05)
    assert np.ptp(draw(Geography(), 0), axis=0) == pytest.approx([2, 2], abs=0.01)


def test_on_a_road_graph_only_the_streets_world_changes_a_rides_length():
    roads = Geography(streets=one_way_grid()[1], outlines=((0.7 * np.array(UNIT_SQUARE),),))
    solution = robotaxis_only([[300]], [40], area=0.49, miles=0.2, geography=roads)
    routed, realistic = (play(solution, each, hours=1).totals for each in ("streets", "frictions"))
    assert realistic.ride_miles / realistic.rides == pytest.approx(0.2)
    assert routed.ride_miles / routed.rides > 2 / 3 * 0.7  # the mean on two-way streets


def test_the_streets_world_needs_streets():
    assert "road graph" in the_problem(play, robotaxis_only([[10]], [5]), "streets")


@pytest.mark.parametrize(
    ("name", "file", "has_one_way_streets"),
    [
        ("san_francisco", "street_centrelines.zip", False),
        ("manhattan", "manhattan_osm_json.zip", True),
    ],
)
def test_rides_follow_real_streets(sources, monkeypatch, name, file, has_one_way_streets):
    monkeypatch.setattr(space, "MAX_STOPPING_POINTS", 1000)
    city = load_city(name, streets=sources / name / file)
    city = replace(city, lines=(), trips_per_hour=city.trips_per_hour / 20)
    each = dict.fromkeys(city.zones, 20.0)
    strategy = Strategy(base_fare=0, fare_per_mile=dict.fromkeys(city.zones, 0), idle_vehicles=each)
    run = play(
        evaluate(city, Parameters(), strategy), "streets", hours=0.5, warmup_hours=0, records="csv"
    )

    rides = run.records.vehicles.query("move == 'occupied'")
    driven = (rides["end_min"] - rides["start_min"]) / 60 * Parameters().platform.speed_mph
    straight = np.hypot(
        rides["to_x_mi"] - rides["from_x_mi"], rides["to_y_mi"] - rides["from_y_mi"]
    )
    assert len(rides) > 500
    assert (driven > 0.99 * straight - 0.002).all()
    assert 1.1 < driven.sum() / straight.sum() < 1.5

    roads = Roads.of(city.geography.streets, Layout(city))
    miles = roads.table(*[np.arange(200, dtype=complex)] * 2)
    assert (np.abs(miles - miles.T).mean() > 0.02) == has_one_way_streets
