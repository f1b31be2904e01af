"""Optimal transit strategies (Spiess and Florian, 1989) between all pairs of stations.

This solves the paper's linear program (9), and gives its waits (10) and miles (11). Costs are in
minutes of waiting. For one destination, with f the frequency of a call's line:

    on board, leaving call c:  v(c) = mile_cost × miles(c) + min(u(next station), v(next call))
    at station s:              u(s) = min over sets A of its calls of (1 + Σ f v) / Σ f

Under the published rule a rider steps off at every stop, so the inner minimum is just u. The
best set is {c: v(c) < u(s)}. Sweeping both equations lowers u to the optimum in about as many
passes as a strategy has boardings. That needs no priority queue, so the inner loops run over
destinations and the compiler vectorises them.
"""

from dataclasses import dataclass

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints, compiled
from equilibrium.model.network import Network

_UNREACHABLE = 1e30
_DESTINATIONS_AT_ONCE = 64  # keeps one block's labels in the processor's cache
_SETTLED = 1e-13


@dataclass(frozen=True, eq=False)
class Hyperpaths:
    """Expected wait and miles of the best strategy, both (class, from, to).

    The wait is infinite where there is no trip: between stations that the network does not
    join, and from a station to itself.
    """

    wait_min: Floats
    miles: Floats


def find_hyperpaths(
    network: Network, frequency_per_hour: Floats, mile_cost: Floats, *, per_link: bool
) -> Hyperpaths:
    """Solve all pairs. `mile_cost` (class,) is the minutes of waiting that a mile is worth."""
    count = network.station_count
    wait_min, miles = np.empty((2, len(mile_cost), count, count))
    for k, worth in enumerate(mile_cost):
        for first in range(0, count, _DESTINATIONS_AT_ONCE):
            last = min(first + _DESTINATIONS_AT_ONCE, count)
            cost, ridden, _ = _labels(network, frequency_per_hour, worth, per_link, first, last)
            _store(cost, ridden, worth, first, wait_min[k], miles[k])
    return Hyperpaths(wait_min, miles)


def smoothed_hyperpaths(
    network: Network,
    frequency_per_hour: Floats,
    mile_cost: Floats,
    *,
    per_link: bool,
    bandwidth: float,
) -> Hyperpaths:
    """Average over mile costs within a share `bandwidth` of those given, so that nothing jumps.

    Miles are the derivative of the least cost by the mile cost, so their mean over the range is
    the slope of a chord. The wait is that chord's intercept.
    """
    spread = bandwidth * mile_cost + 1e-4
    low = np.maximum(mile_cost - spread, 0)
    ends = np.concatenate((low, low + 2 * spread))
    paths = find_hyperpaths(network, frequency_per_hour, ends, per_link=per_link)
    is_trip = np.isfinite(paths.wait_min)
    cost = np.where(is_trip, paths.wait_min + ends[:, None, None] * paths.miles, 0.0)
    cheap, dear = np.split(cost, 2)
    miles = (dear - cheap) / (2 * spread[:, None, None])
    wait_min = cheap - low[:, None, None] * miles
    return Hyperpaths(np.where(is_trip[: len(low)], wait_min, np.inf), miles)


def find_attractive_calls(
    network: Network, frequency_per_hour: Floats, mile_cost: Floats, *, per_link: bool
) -> Bools:
    """Mark, by (class, destination, call), where to be on board as the vehicle leaves.

    A waiting rider boards at a marked call, and a rider on board gets off at an unmarked one.
    """
    count = network.station_count
    attractive = np.zeros((len(mile_cost), count, len(network.station)), dtype=np.bool_)
    for k, worth in enumerate(mile_cost):
        cost, _, on_board = _labels(network, frequency_per_hour, worth, per_link, 0, count)
        attractive[k] = (on_board < cost[network.station]).T
    return attractive


def _labels(
    network: Network, frequency: Floats, worth: float, per_link: bool, first: int, last: int
) -> tuple[Floats, Floats, Floats]:
    per_minute = frequency[network.group] / 60
    calls = (network.station, network.miles_to_next, network.is_last, per_minute)
    return _sweep_until_settled(*calls, network.station_count, worth, per_link, first, last)


@compiled
def _sweep_until_settled(
    station: Ints,
    miles_to_next: Floats,
    is_last: Bools,
    per_minute: Floats,
    station_count: int,
    mile_cost: float,
    per_link: bool,
    first: int,
    last: int,
) -> tuple[Floats, Floats, Floats]:
    """Give cost and miles (station, destination) and cost on board (call, destination)."""
    width = last - first
    cost = np.full((station_count, width), _UNREACHABLE)
    miles = np.zeros((station_count, width))
    on_board = np.full((len(station), width), _UNREACHABLE)
    miles_on_board = np.zeros((len(station), width))
    sums = np.zeros((3, station_count, width))  # over attractive calls: Σ f, Σ f v, Σ f miles
    for d in range(width):
        cost[first + d, d] = 0.0

    falling = True
    while falling:
        for call in range(len(station) - 2, -1, -1):
            if is_last[call]:
                continue
            here, there = station[call], station[call + 1]
            step, f = miles_to_next[call], per_minute[call]
            for d in range(width):
                off, on = cost[there, d], on_board[call + 1, d]
                miles_off, miles_on = miles[there, d], miles_on_board[call + 1, d]
                stays = (on < off) & (not per_link)
                on_board[call, d] = mile_cost * step + (on if stays else off)
                miles_on_board[call, d] = step + (miles_on if stays else miles_off)
            for d in range(width):
                weight = f if on_board[call, d] < cost[here, d] else 0.0
                sums[0, here, d] += weight
                sums[1, here, d] += weight * on_board[call, d]
                sums[2, here, d] += weight * miles_on_board[call, d]
        falling = _lower(cost.ravel(), miles.ravel(), sums.reshape(3, -1))
    return cost, miles, on_board


@compiled
def _lower(cost: Floats, miles: Floats, sums: Floats) -> bool:
    """Replace each label by that of its attractive set, and say whether any fell."""
    fallen = 0
    for n in range(len(cost)):
        headway = 1 / sums[0, n]
        old, new, new_miles = cost[n], (1 + sums[1, n]) * headway, sums[2, n] * headway
        fallen += new < old * (1 - _SETTLED)
        cost[n] = min(new, old)
        miles[n] = new_miles if new <= old else miles[n]
    sums[:] = 0.0
    return fallen > 0


@compiled
def _store(
    cost: Floats, ridden: Floats, mile_cost: float, first: int, wait_min: Floats, miles: Floats
) -> None:
    for s in range(cost.shape[0]):
        for d in range(cost.shape[1]):
            is_trip = 0 < cost[s, d] < _UNREACHABLE
            wait_min[s, first + d] = cost[s, d] - mile_cost * ridden[s, d] if is_trip else np.inf
            miles[s, first + d] = ridden[s, d]
