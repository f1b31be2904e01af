from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from equilibrium.model.city import Line, Pattern
from equilibrium.model.hyperpaths import find_attractive_calls, find_hyperpaths, smoothed_hyperpaths
from equilibrium.model.network import Network
from tests.equilibrium.cities import random_city


def links_of(city, frequency, *, per_link):
    """List (tail, head, miles, vehicles a minute or None if there is no wait)."""
    links = []
    for line in city.lines:
        rate = frequency[city.groups.index(line.group)] / 60
        for pattern in line.patterns:
            stops = pattern.stations
            for n, miles in enumerate(pattern.miles_from_previous[1:]):
                here, there = (line.name, pattern.name, n), (line.name, pattern.name, n + 1)
                if per_link:
                    links.append((stops[n], stops[n + 1], miles, rate))
                else:
                    links += [(stops[n], here, 0, rate), (here, there, miles, None)]
                    links.append((there, stops[n + 1], 0, None))
    return links


def linear_program(links, stations, start, end, mile_cost):
    """Give the wait and miles that solve Spiess and Florian's program over flows and waits."""
    nodes = list(dict.fromkeys([*range(stations), *(n for link in links for n in link[:2])]))
    balance = np.zeros((len(nodes), len(links) + stations))
    limits = np.zeros((len(links), len(links) + stations))
    for a, (tail, head, _, rate) in enumerate(links):
        balance[nodes.index(tail), a] += 1
        balance[nodes.index(head), a] -= 1
        if rate:
            limits[a, [a, len(links) + tail]] = 1, -rate
    supply = np.zeros(len(nodes))
    supply[[start, end]] = 1, -1
    miles = np.array([link[2] for link in links])
    cost = np.append(mile_cost * miles, np.ones(stations))
    found = linprog(cost, limits, np.zeros(len(links)), balance, supply)
    if found.status == 2:
        return np.inf, 0
    return found.x[len(links) :].sum(), miles @ found.x[: len(links)]


@pytest.mark.parametrize("per_link", [False, True])
@settings(max_examples=12)
@given(seed=st.integers(0, 10_000), lines=st.integers(1, 5), mile_cost=st.floats(0.05, 20))
def test_hyperpaths_equal_a_linear_program(per_link, seed, lines, mile_cost):
    city = random_city(seed, lines=lines, groups=lines)
    frequency = np.random.default_rng(seed).uniform(1, 40, lines)
    paths = find_hyperpaths(Network.of(city), frequency, np.array([mile_cost]), per_link=per_link)
    links = links_of(city, frequency, per_link=per_link)
    for start, end in list(permutations(range(6), 2))[seed % 2 :: 2]:
        found = paths.wait_min[0, start, end], paths.miles[0, start, end]
        assert found == pytest.approx(linear_program(links, 6, start, end, mile_cost), rel=1e-6)
    assert np.isinf(paths.wait_min[0].diagonal()).all()


def network_of(*routes, stations):
    lines = tuple(
        Line(f"l{n}", f"g{n}", 1.0, (Pattern("out", tuple(stops), (0.0, *miles)),))
        for n, (stops, miles) in enumerate(routes)
    )
    return Network.of(replace(random_city(0, stations=stations, lines=0), lines=lines))


def test_the_wait_for_common_lines_is_one_over_their_total_frequency():
    network = network_of(*[((0, 1), [2.0])] * 3, stations=2)
    paths = find_hyperpaths(network, np.array([4.0, 6, 10]), np.array([3.0]), per_link=False)
    assert paths.wait_min[0, 0, 1] == pytest.approx(60 / 20)
    assert paths.wait_min[0, 1, 0] == np.inf


def test_a_slow_line_is_taken_only_if_its_detour_costs_less_than_the_wait():
    network = network_of(((0, 1), [1.0]), ((0, 1), [3.0]), stations=2)
    routing = network, np.array([6.0, 6.0]), np.array([4.9, 5.1])
    assert find_hyperpaths(*routing, per_link=False).wait_min[:, 0, 1] == pytest.approx([5, 10])
    assert find_attractive_calls(*routing, per_link=False)[:, 1, 2].tolist() == [True, False]


@pytest.mark.parametrize(("per_link", "waits"), [(False, 1), (True, 149)])
def test_a_long_line_costs_one_wait_or_one_at_every_stop(per_link, waits):
    network = network_of((range(150), [0.1] * 149), stations=150)
    paths = find_hyperpaths(network, np.array([12.0]), np.array([1.0]), per_link=per_link)
    assert paths.wait_min[0, 0, 149] == pytest.approx(5 * waits)
    assert paths.miles[0, 3] == pytest.approx(0.1 * np.maximum(np.arange(150) - 3, 0))


def test_smoothing_averages_over_the_cost_of_a_mile():
    network, frequency = Network.of(random_city(3, lines=5)), np.array([5.0, 9.0])
    smoothed = smoothed_hyperpaths(
        network, frequency, np.array([4.0]), per_link=False, bandwidth=0.5
    )
    many = find_hyperpaths(network, frequency, np.linspace(2, 6, 2001), per_link=False)
    assert np.ptp(many.miles, axis=0).max() > 0.1
    assert smoothed.miles[0] == pytest.approx(many.miles.mean(axis=0), abs=2e-3)
    cheapest = many.wait_min[0] + 2 * many.miles[0]
    assert smoothed.wait_min[0] + 2 * smoothed.miles[0] == pytest.approx(cheapest, abs=1e-2)
