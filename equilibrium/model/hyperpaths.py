"""Optimal transit strategies (Spiess and Florian, 1989) between all pairs of stations.

This solves the paper's linear program (9), and gives its waits (10) and miles (11). Costs are in
minutes of waiting. For one destination, with f the frequency of a call's line:

    on board, leaving call c:  v(c) = cost of the link + min(u(next station), v(next call))
    at station s:              u(s) = min over sets A of its calls of (1 + Σ f v) / Σ f

Under the published rule a rider steps off at every stop, so the inner minimum is just u. At a call
that sets nobody down it is just v, and a call that picks nobody up has f = 0. The best set is
{c: v(c) < u(s)}. Sweeping both equations lowers u to the optimum in about as many passes as a
strategy has boardings. That needs no priority queue, so the inner loops run over destinations and
the compiler vectorises them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints, compiled
from equilibrium.model.network import Network

UNREACHABLE = 1e30
_DESTINATIONS_AT_ONCE = 128  # keeps one block's labels in the processor's cache
_SETTLED = 1e-13


@dataclass(frozen=True, eq=False)
class Hyperpaths:
    """Expected wait and miles of the best strategy, all (class, from, to).

    The wait is infinite where there is no trip: between stations that the network does not
    join, and from a station to itself.
    """

    wait_min: Floats
    miles: Floats
    minutes: Floats | None = None
    """On board, on uncongested roads. None if the network times no link."""


class Labels(NamedTuple):
    """What is left of a trip: (station, destination), or on board (call, destination)."""

    cost: Floats
    miles: Floats
    minutes: Floats
    on_board: Floats
    miles_on_board: Floats


@dataclass(frozen=True, eq=False)
class Routing:
    """A network in service. The costs (class,) are the minutes of waiting that each is worth."""

    network: Network
    frequency_per_hour: Floats
    mile_cost: Floats
    minute_cost: Floats | None = None
    """Only where the network times its links. Elsewhere `mile_cost` includes the time."""
    per_link: bool = False

    @cached_property
    def per_minute(self) -> Floats:
        """The vehicles that may be boarded, (call,)."""
        network = self.network
        departures = self.frequency_per_hour[network.group] * network.relative_frequency
        return departures * network.boards / 60

    @cached_property
    def may_stay(self) -> Bools:
        """Where a rider may stay on, (call,). Nobody must get off who could not get back on."""
        return np.asarray(~(self.per_link & self.network.boards & self.network.alights))

    def blocks(self, *, keeps_calls: bool = True) -> Iterator[tuple[int, slice, Labels]]:
        """Solve for each class and block of destinations. Labels on board take one more pass."""
        network, count = self.network, self.network.station_count
        minutes = np.empty(0) if network.minutes_to_next is None else network.minutes_to_next
        calls = network.station, self.per_minute, network.is_last, network.alights, self.may_stay
        for k, worth in enumerate(self.mile_cost):
            cost = worth * network.miles_to_next
            if self.minute_cost is not None:
                cost += self.minute_cost[k] * minutes
            for first in range(0, count, _DESTINATIONS_AT_ONCE):
                last = min(first + _DESTINATIONS_AT_ONCE, count)
                links = cost, network.miles_to_next, minutes
                labels = _sweep_until_settled(calls, links, count, (first, last), keeps_calls)
                yield k, slice(first, last), Labels(*labels)

    def at_both_ends(self, spread: Floats) -> "Routing":
        """Give each class twice: at mile costs 2 × `spread` apart, the lower ones first."""
        low = np.maximum(self.mile_cost - spread, 0)
        return replace(
            self,
            mile_cost=np.concatenate((low, low + 2 * spread)),
            minute_cost=None if self.minute_cost is None else np.tile(self.minute_cost, 2),
        )


def find_hyperpaths(routing: Routing) -> Hyperpaths:
    """Solve all pairs."""
    count, minute_cost = routing.network.station_count, routing.minute_cost
    wait_min, miles, minutes = np.empty((3, len(routing.mile_cost), count, count))
    for k, ends, labels in routing.blocks(keeps_calls=False):
        _store(labels.cost, labels.miles, routing.mile_cost[k], ends.start, wait_min[k], miles[k])
        if minute_cost is not None:
            minutes[k, :, ends] = labels.minutes
            wait_min[k, :, ends] -= minute_cost[k] * labels.minutes
    return Hyperpaths(wait_min, miles, None if minute_cost is None else minutes)


def smoothed_hyperpaths(routing: Routing, spread: Floats) -> Hyperpaths:
    """Average over mile costs within `spread` (class,) of those given, so that nothing jumps.

    Miles are the derivative of the least cost by the mile cost, so their mean over the range is
    the slope of a chord. The wait, with any minutes on board, is that chord's intercept.
    """
    ends, classes = routing.at_both_ends(spread), len(spread)
    paths = find_hyperpaths(ends)
    is_trip = np.isfinite(paths.wait_min)
    cost = np.where(is_trip, paths.wait_min + ends.mile_cost[:, None, None] * paths.miles, 0.0)
    cheap, dear = np.split(cost, 2)
    minutes = None
    if paths.minutes is not None and routing.minute_cost is not None:
        minutes = paths.minutes[:classes]
        dear = dear + routing.minute_cost[:, None, None] * (paths.minutes[classes:] - minutes)
    miles = (dear - cheap) / (2 * spread[:, None, None])
    wait_min = cheap - ends.mile_cost[:classes, None, None] * miles
    return Hyperpaths(np.where(is_trip[:classes], wait_min, np.inf), miles, minutes)


def find_attractive_calls(routing: Routing) -> Bools:
    """Mark, by (class, destination, call), where to be on board as the vehicle leaves.

    A waiting rider boards at a marked call, and a rider on board gets off at an unmarked one, if
    the call allows it.
    """
    network = routing.network
    shape = len(routing.mile_cost), network.station_count, len(network.station)
    attractive = np.zeros(shape, dtype=np.bool_)
    for k, ends, labels in routing.blocks():
        attractive[k, ends] = (labels.on_board < labels.cost[network.station]).T
    return attractive


@compiled
def _sweep_until_settled(
    calls: tuple[Ints, Floats, Bools, Bools, Bools],
    links: tuple[Floats, Floats, Floats],
    station_count: int,
    ends: tuple[int, int],
    keeps_calls: bool,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Give the fields of `Labels`. Only one call's labels are held, which spares the cache."""
    station, per_minute, is_last, alights, may_stay = calls
    cost_to_next, miles_to_next, minutes_to_next = links
    width, is_timed = ends[1] - ends[0], len(minutes_to_next) > 0
    cost = np.full((station_count, width), UNREACHABLE)
    miles, minutes = np.zeros((station_count, width)), np.zeros((station_count * is_timed, width))
    on_board, miles_on_board, minutes_on_board = np.empty(width), np.zeros(width), np.zeros(width)
    kept = np.full((2, len(station) * keeps_calls, width), UNREACHABLE)
    # Over attractive calls: Σ f, Σ f v, Σ f miles and Σ f minutes.
    sums = np.zeros((3 + is_timed, station_count, width))
    np.fill_diagonal(cost[ends[0] : ends[1]], 0.0)

    falling = True
    while True:
        for call in range(len(station) - 1, -1, -1):
            if is_last[call]:
                on_board[:] = UNREACHABLE
                continue
            here, there = station[call], station[call + 1]
            link, step, f = cost_to_next[call], miles_to_next[call], per_minute[call]
            ride = minutes_to_next[call] if is_timed else 0.0
            no_exit = 0.0 if alights[call + 1] else UNREACHABLE
            no_staying = 0.0 if may_stay[call + 1] else UNREACHABLE
            # Choices are multiplied in as 0 or 1, since a branch would stop the vectoriser.
            for d in range(width * is_timed):
                off, on = cost[there, d] + no_exit, on_board[d] + no_staying
                stays = 1.0 * (on < off)
                left = ride + (stays * minutes_on_board[d] + (1 - stays) * minutes[there, d])
                minutes_on_board[d] = left
                sums[3, here, d] += f * (link + min(on, off) < cost[here, d]) * left
            for d in range(width):
                off, on = cost[there, d] + no_exit, on_board[d] + no_staying
                stays = 1.0 * (on < off)
                on_board[d] = link + min(on, off)
                miles_on_board[d] = step + (
                    stays * miles_on_board[d] + (1 - stays) * miles[there, d]
                )
            for d in range(width):
                weight = f * (on_board[d] < cost[here, d])
                sums[0, here, d] += weight
                sums[1, here, d] += weight * on_board[d]
                sums[2, here, d] += weight * miles_on_board[d]
            for d in range(0 if falling else width):
                kept[0, call, d], kept[1, call, d] = on_board[d], miles_on_board[d]
        if not falling:
            break
        falling = _lower(cost.ravel(), miles.ravel(), minutes.ravel(), sums.reshape(len(sums), -1))
        if not (falling or keeps_calls):
            break
    return cost, miles, minutes, kept[0], kept[1]


@compiled
def _lower(cost: Floats, miles: Floats, minutes: Floats, sums: Floats) -> bool:
    """Replace each label by that of its attractive set, and say whether any fell."""
    fallen = 0
    for n in range(len(minutes)):
        headway = 1 / sums[0, n]
        minutes[n] = sums[3, n] * headway if (1 + sums[1, n]) * headway <= cost[n] else minutes[n]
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
            is_trip = 0 < cost[s, d] < UNREACHABLE
            wait_min[s, first + d] = cost[s, d] - mile_cost * ridden[s, d] if is_trip else np.inf
            miles[s, first + d] = ridden[s, d]
