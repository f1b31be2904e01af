from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from sim.world.rules import FleetView, MatchingView, least_total_distance, restore_targets


@given(st.integers(0, 10**6), st.integers(2, 7))
def test_repositioning_restores_the_targets_at_the_cost_of_a_linear_program(seed, zones):
    random = np.random.default_rng(seed)
    target = random.integers(1, 20, zones)
    idle = random.multinomial(target.sum(), random.dirichlet(np.ones(zones)))
    xy = random.random((zones, 2)).round(3)
    miles, none = np.abs(xy[:, None] - xy).sum(axis=2), np.zeros(zones, dtype=int)
    flow = np.zeros((zones, zones))
    for start, end, count in restore_targets(
        FleetView(0, idle, none, none, 1.0 * target, none, miles)
    ):
        flow[start, end] = count
    assert (idle - flow.sum(axis=1) + flow.sum(axis=0) == target).all()
    balance = np.kron(np.eye(zones), np.ones(zones)) - np.kron(np.ones(zones), np.eye(zones))
    assert (flow * miles).sum() == pytest.approx(
        linprog(miles.ravel(), A_eq=balance, b_eq=idle - target).fun, abs=1e-9
    )


def test_vehicles_on_their_way_and_queues_count():
    idle, inbound, queued = np.array([[20, 0, 0], [0, 6, 0], [0, 0, 8]])
    view = FleetView(0, idle, inbound, queued, np.ones(3), np.zeros(3), 1 - np.eye(3))
    assert restore_targets(view) == [(0, 2, 14)]


def test_a_zone_that_rides_will_drain_is_stocked_beforehand():
    idle, none = np.array([20, 20]), np.zeros(2, dtype=int)
    view = FleetView(0, idle, none, none, np.ones(2), np.array([10.0, 0.0]), 1 - np.eye(2))
    assert restore_targets(view) == [(1, 0, 5)]


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 5))
def test_a_batch_serves_the_oldest_with_least_driving(seed, requests, vehicles):
    miles = np.random.default_rng(seed).random((requests, vehicles))
    pairs = least_total_distance(MatchingView(0, miles, None, None, None))
    served = min(requests, vehicles)
    assert [request for request, _ in pairs] == list(range(served))
    least = min(miles[range(served), each].sum() for each in permutations(range(vehicles), served))
    assert sum(miles[pair] for pair in pairs) == pytest.approx(least)
