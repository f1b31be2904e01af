from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from equilibrium.model.city import Line, Pattern
from equilibrium.model.hyperpaths import (
    Routing,
    find_attractive_calls,
    find_hyperpaths,
    smoothed_hyperpaths,
)
from equilibrium.model.loading import load
from equilibrium.model.network import Network
from tests.equilibrium.cities import random_city, with_real_service

SPEED_MPH, MINUTE_COST = 12, 0.4


def worth(**costs):
    return {name: np.atleast_1d(cost).astype(float) for name, cost in costs.items() if np.any(cost)}


def links_of(city, frequency, *, per_link):
    """List (tail, head, miles, minutes, vehicles a minute or 0 if there is no wait, line)."""
    links = []
    for number, line in enumerate(city.lines):
        same_group = [p for each in city.lines if each.group == line.group for p in each.patterns]
        mean = np.mean([each.departures_per_hour or 1 for each in same_group])
        for pattern in line.patterns:
            stops, everywhere = pattern.stations, [True] * len(pattern.stations)
            boards, alights = pattern.boards or everywhere, pattern.alights or everywhere
            rate = frequency[city.groups.index(line.group)] / 60
            rate *= (pattern.departures_per_hour or 1) / mean
            for n, miles in enumerate(pattern.miles_from_previous[1:]):
                minutes = pattern.minutes_from_previous and pattern.minutes_from_previous[n + 1]
                minutes = minutes or 60 * miles / SPEED_MPH
                leaves, arrives = (number, pattern.name, n), (number, pattern.name, n + 0.5)
                links.append((leaves, arrives, miles, minutes, 0, number))
                if boards[n]:
                    links.append((stops[n], leaves, 0, 0, rate, number))
                if alights[n + 1]:
                    links.append((arrives, stops[n + 1], 0, 0, 0, number))
                if not (per_link and boards[n + 1] and alights[n + 1]):
                    links.append((arrives, (number, pattern.name, n + 1), 0, 0, 0, number))
    return links


def linear_program(links, stations, start, end, mile_cost, minute_cost, penalty):
    """Solve Spiess and Florian's program: give the wait, miles, minutes and boardings by line."""
    nodes = list(dict.fromkeys([*range(stations), *(n for link in links for n in link[:2])]))
    balance = np.zeros((len(nodes), len(links) + stations))
    limits = np.zeros((len(links), len(links) + stations))
    for a, (tail, head, _, _, rate, _) in enumerate(links):
        balance[nodes.index(tail), a] += 1
        balance[nodes.index(head), a] -= 1
        if rate:
            limits[a, [a, len(links) + tail]] = 1, -rate
    supply = np.zeros(len(nodes))
    supply[[start, end]] = 1, -1
    miles, minutes, rate, line = np.array([link[2:] for link in links]).T
    cost = np.append(
        mile_cost * miles + minute_cost * minutes + penalty * (rate > 0), np.ones(stations)
    )
    found = linprog(cost, limits, np.zeros(len(links)), balance, supply)
    flow = np.zeros(len(links)) if found.status == 2 else found.x[: len(links)]
    wait = np.inf if found.status == 2 else found.x[len(links) :].sum()
    return wait, miles @ flow, minutes @ flow, np.bincount(line.astype(int), flow * (rate > 0))


@pytest.mark.parametrize("is_real", [False, True])
@pytest.mark.parametrize(("per_link", "penalty"), [(False, 0), (True, 0), (False, 3.0)])
@settings(max_examples=8, deadline=None)
@given(seed=st.integers(0, 10_000), lines=st.integers(1, 5), mile_cost=st.floats(0.05, 20))
def test_hyperpaths_and_their_loads_equal_a_linear_program(
    is_real, per_link, penalty, seed, lines, mile_cost
):
    city = random_city(seed, lines=lines, groups=3 if is_real else lines)
    city = with_real_service(city, seed) if is_real else city
    frequency = np.random.default_rng(seed).uniform(1, 40, len(city.groups))
    network = Network.of(city, SPEED_MPH)
    costs = worth(miles=mile_cost, minutes=MINUTE_COST * is_real, transfers=penalty)
    routing = Routing(network, frequency, costs, per_link)
    paths, links = find_hyperpaths(routing), links_of(city, frequency, per_link=per_link)
    trips, boardings = np.zeros((1, 1, 6, 6)), np.zeros(lines)
    for start, end in list(permutations(range(6), 2))[seed % 2 :: 2]:
        *best, each = linear_program(
            links, 6, start, end, mile_cost, MINUTE_COST * is_real, penalty
        )
        found = [x[0, start, end] for x in vars(paths).values() if x is not None]
        transfers = [max(each.sum() - 1, 0)] if penalty else []
        assert found == pytest.approx(best[: 2 + is_real] + transfers, rel=1e-6, abs=1e-9)
        trips[0, 0, start, end] = 1 + start
        boardings += (1 + start) * each
    assert np.isinf(paths.wait_min[0].diagonal()).all()
    loaded = np.bincount(network.line, load(routing, trips).boardings[0])
    assert loaded == pytest.approx(boardings, abs=1e-6)


def network_of(*routes, stations):
    lines = tuple(
        Line(f"l{n}", f"g{n}", 1.0, (Pattern("out", tuple(stops), (0.0, *miles)),))
        for n, (stops, miles) in enumerate(routes)
    )
    return Network.of(replace(random_city(0, stations=stations, lines=0), lines=lines))


def test_the_wait_for_common_lines_is_one_over_their_total_frequency():
    network = network_of(*[((0, 1), [2.0])] * 3, stations=2)
    paths = find_hyperpaths(Routing(network, np.array([4.0, 6, 10]), worth(miles=3)))
    assert paths.wait_min[0, 0, 1] == pytest.approx(60 / 20)
    assert paths.wait_min[0, 1, 0] == np.inf


def test_a_slow_line_is_taken_only_if_its_detour_costs_less_than_the_wait():
    network = network_of(((0, 1), [1.0]), ((0, 1), [3.0]), stations=2)
    routing = Routing(network, np.array([6.0, 6.0]), worth(miles=[4.9, 5.1]))
    assert find_hyperpaths(routing).wait_min[:, 0, 1] == pytest.approx([5, 10])
    assert find_attractive_calls(routing).boarding[:, 1, 2].tolist() == [True, False]


@pytest.mark.parametrize(("penalty", "transfers"), [(3.9, 1), (4.1, 0)])
def test_a_rider_changes_to_a_short_cut_only_if_it_saves_more_than_the_penalty(penalty, transfers):
    network = network_of(((0, 1, 2), [1.0, 10.0]), ((1, 2), [1.0]), stations=3)
    routing = Routing(network, np.array([6.0, 12.0]), worth(miles=1, transfers=penalty))
    paths, calls = find_hyperpaths(routing), find_attractive_calls(routing)
    assert paths.transfers[0, 0, 2] == pytest.approx(transfers)
    assert paths.wait_min[0, 0, 2] == pytest.approx(10 + 5 * transfers)
    assert (calls.staying[0, 2, 1], calls.boarding[0, 2, 1]) == (not transfers, False)


@pytest.mark.parametrize(("per_link", "waits"), [(False, 1), (True, 149)])
def test_a_long_line_costs_one_wait_or_one_at_every_stop(per_link, waits):
    network = network_of((range(150), [0.1] * 149), stations=150)
    paths = find_hyperpaths(Routing(network, np.array([12.0]), worth(miles=1), per_link))
    assert paths.wait_min[0, 0, 149] == pytest.approx(5 * waits)
    assert paths.miles[0, 3] == pytest.approx(0.1 * np.maximum(np.arange(150) - 3, 0))


def test_smoothing_averages_over_the_cost_of_a_mile():
    network, frequency = Network.of(random_city(3, lines=5)), np.array([5.0, 9.0])
    smoothed = smoothed_hyperpaths(Routing(network, frequency, worth(miles=4)), np.array([2.0]))
    many = find_hyperpaths(Routing(network, frequency, worth(miles=np.linspace(2, 6, 2001))))
    assert np.ptp(many.miles, axis=0).max() > 0.1
    assert smoothed.miles[0] == pytest.approx(many.miles.mean(axis=0), abs=2e-3)
    cheapest = many.wait_min[0] + 2 * many.miles[0]
    assert smoothed.wait_min[0] + 2 * smoothed.miles[0] == pytest.approx(cheapest, abs=1e-2)


def test_smoothing_averages_the_miles_of_timed_links_too():
    network = Network.of(with_real_service(random_city(3, lines=5), 3), SPEED_MPH)
    routing = Routing(network, np.array([5.0, 9.0]), worth(miles=4, minutes=MINUTE_COST))
    smoothed = smoothed_hyperpaths(routing, np.array([3.0]))
    spaced = np.linspace(1, 7, 2001)
    many = find_hyperpaths(
        replace(routing, worth=worth(miles=spaced, minutes=0 * spaced + MINUTE_COST))
    )
    assert np.ptp(many.miles, axis=0).max() > 0.1
    assert smoothed.miles[0] == pytest.approx(many.miles.mean(axis=0), abs=2e-3)
