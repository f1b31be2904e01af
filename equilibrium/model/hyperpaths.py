"""Optimal transit strategies (Spiess and Florian, 1989) between all pairs of stations.

This solves the paper's linear program (9), and gives its waits (10) and miles (11). Costs are in
minutes of waiting. For one destination, with f the frequency of a call's line:

    on board, leaving call c:  v(c) = cost of the link + min(u(next station), v(next call))
    at station s:              u(s) = p + min over sets A of its calls of (1 + Σ f v) / Σ f

Here p is the transfer penalty, which the paper does not have. It is charged on every boarding, and
the first is refunded at the end. Under the published rule a rider steps off at every stop, so the
inner minimum is just u. At a call that sets nobody down it is just v, and a call that picks nobody
up has f = 0. The best set is {c: p + v(c) < u(s)}. Sweeping both equations lowers u to the optimum
in about as many passes as a strategy has boardings. That needs no priority queue, so the inner
loops run over destinations and the compiler vectorises them.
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
    """On board. None if the network times no link."""
    transfers: Floats | None = None
    """None if they carry no penalty."""


class Labels(NamedTuple):
    """What is left of a trip: (station, destination), or on board (call, destination)."""

    cost: Floats
    miles: Floats
    tallies: Floats
    """Those of `Routing.tallies`, along a first axis. Transfers count the first boarding too."""
    on_board: Floats
    miles_on_board: Floats


class AttractiveCalls(NamedTuple):
    """Where to be on board as the vehicle leaves, each (class, destination, call)."""

    boarding: Bools
    staying: Bools


@dataclass(frozen=True, eq=False)
class Routing:
    """A network in service."""

    network: Network
    frequency_per_hour: Floats
    worth: dict[str, Floats]
    """The minutes of waiting (class,) that one of the `miles` costs, and one of any `minutes` and
    `transfers`. Where links are not timed, a mile's cost includes its time."""
    per_link: bool = False

    @property
    def mile_cost(self) -> Floats:
        return self.worth["miles"]

    @property
    def tallies(self) -> list[str]:
        """What is counted besides the miles."""
        return [name for name in ("minutes", "transfers") if name in self.worth]

    def penalty(self, traveller_class: int) -> float:
        return self.worth["transfers"][traveller_class] if "transfers" in self.worth else 0.0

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
        calls = network.station, self.per_minute, network.is_last, network.alights, self.may_stay
        on_link = np.zeros((len(self.tallies), len(network.station)))
        if is_timed := "minutes" in self.worth and network.minutes_to_next is not None:
            on_link[0] = network.minutes_to_next
        gains = on_link, np.array([float(name == "transfers") for name in self.tallies])
        for k, worth in enumerate(self.mile_cost):
            cost = worth * network.miles_to_next
            if is_timed:
                cost += self.worth["minutes"][k] * on_link[0]
            for first in range(0, count, _DESTINATIONS_AT_ONCE):
                last = min(first + _DESTINATIONS_AT_ONCE, count)
                links, block = (cost, network.miles_to_next, self.penalty(k)), (count, first, last)
                labels = _sweep_until_settled(calls, links, gains, block, keeps_calls)
                yield k, slice(first, last), Labels(*labels)

    def at_both_ends(self, spread: Floats) -> "Routing":
        """Give each class twice: at mile costs 2 × `spread` apart, the lower ones first."""
        low = np.maximum(self.mile_cost - spread, 0)
        twice = {name: np.tile(each, 2) for name, each in self.worth.items()}
        return replace(self, worth=twice | {"miles": np.concatenate((low, low + 2 * spread))})


def find_hyperpaths(routing: Routing) -> Hyperpaths:
    """Solve all pairs. The wait is the part of the cost that the tallies leave."""
    count = routing.network.station_count
    wait_min, miles = np.empty((2, len(routing.mile_cost), count, count))
    tallies = {name: np.empty_like(miles) for name in routing.tallies}
    for k, ends, labels in routing.blocks(keeps_calls=False):
        _store(labels.cost, labels.miles, routing.mile_cost[k], ends.start, wait_min[k], miles[k])
        for t, name in enumerate(tallies):
            tally = labels.tallies[t]
            wait_min[k, :, ends] -= routing.worth[name][k] * tally
            tallies[name][k, :, ends] = np.maximum(tally - 1, 0) if name == "transfers" else tally
    return Hyperpaths(wait_min, miles, **tallies)


def smoothed_hyperpaths(routing: Routing, spread: Floats) -> Hyperpaths:
    """Average over mile costs within `spread` (class,) of those given, so that nothing jumps.

    Miles are the derivative of the least cost by the mile cost, so their mean over the range is
    the slope of a chord. The wait, with any minutes and transfers, is that chord's intercept.
    """
    ends, classes = routing.at_both_ends(spread), len(spread)
    paths = find_hyperpaths(ends)
    is_trip = np.isfinite(paths.wait_min)
    cost = np.where(is_trip, paths.wait_min + ends.mile_cost[:, None, None] * paths.miles, 0.0)
    (cheap, dear), when_cheap = np.split(cost, 2), {}
    for name in routing.tallies:
        when_cheap[name], when_dear = np.split(getattr(paths, name), 2)
        dear += routing.worth[name][:, None, None] * (when_dear - when_cheap[name])
    miles = (dear - cheap) / (2 * spread[:, None, None])
    wait_min = cheap - ends.mile_cost[:classes, None, None] * miles
    return Hyperpaths(np.where(is_trip[:classes], wait_min, np.inf), miles, **when_cheap)


def find_attractive_calls(routing: Routing) -> AttractiveCalls:
    """Mark where a waiting rider boards, and where one on board stays on if the call allows."""
    network = routing.network
    shape = len(routing.mile_cost), network.station_count, len(network.station)
    boarding, staying = np.zeros((2, *shape), dtype=np.bool_)
    for k, ends, labels in routing.blocks():
        boarding[k, ends] = (labels.on_board + routing.penalty(k) < labels.cost[network.station]).T
        staying[k, ends] = (labels.on_board < labels.cost[network.station]).T
    return AttractiveCalls(boarding, staying)


@compiled
def _sweep_until_settled(
    calls: tuple[Ints, Floats, Bools, Bools, Bools],
    links: tuple[Floats, Floats, float],
    gains: tuple[Floats, Floats],
    block: tuple[int, int, int],
    keeps_calls: bool,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Give the fields of `Labels`. Only one call's labels are held, which spares the cache."""
    station, per_minute, is_last, alights, may_stay = calls
    (cost_to_next, miles_to_next, penalty), (on_link, on_boarding) = links, gains
    station_count, first, last = block
    width, count = last - first, len(on_boarding)
    cost = np.full((station_count, width), UNREACHABLE)
    miles, tallies = np.zeros((station_count, width)), np.zeros((count, station_count, width))
    on_board, miles_on_board = np.empty(width), np.zeros(width)
    tallies_on_board = np.zeros((count, width))
    kept = np.full((2, len(station) * keeps_calls, width), UNREACHABLE)
    # Over attractive calls: Σ f, Σ f v, Σ f miles and Σ f × each tally.
    sums = np.zeros((3 + count, station_count, width))
    np.fill_diagonal(cost[first:last], 0.0)

    falling, sweeps = True, True
    while sweeps:
        for call in range(len(station) - 1, -1, -1):
            if is_last[call]:
                on_board[:] = UNREACHABLE
                continue
            here, there = station[call], station[call + 1]
            link, step, f = cost_to_next[call], miles_to_next[call], per_minute[call]
            no_exit = 0.0 if alights[call + 1] else UNREACHABLE
            no_staying = 0.0 if may_stay[call + 1] else UNREACHABLE
            # Choices are multiplied in as 0 or 1, since a branch would stop the vectoriser.
            for t in range(count):
                ride, boarding = on_link[t, call], on_boarding[t]
                for d in range(width):
                    off, on = cost[there, d] + no_exit, on_board[d] + no_staying
                    stays = 1.0 * (on < off)
                    left = stays * tallies_on_board[t, d] + (1 - stays) * tallies[t, there, d]
                    tallies_on_board[t, d] = ride + left
                    weight = f * (link + min(on, off) + penalty < cost[here, d])
                    sums[3 + t, here, d] += weight * (boarding + ride + left)
            for d in range(width):
                off, on = cost[there, d] + no_exit, on_board[d] + no_staying
                stays = 1.0 * (on < off)
                on_board[d] = link + min(on, off)
                miles_on_board[d] = step + (
                    stays * miles_on_board[d] + (1 - stays) * miles[there, d]
                )
            for d in range(width):
                weight = f * (on_board[d] + penalty < cost[here, d])
                sums[0, here, d] += weight
                sums[1, here, d] += weight * (on_board[d] + penalty)
                sums[2, here, d] += weight * miles_on_board[d]
            for d in range(0 if falling else width):
                kept[0, call, d], kept[1, call, d] = on_board[d], miles_on_board[d]
        if not falling:
            break
        flat = tallies.reshape(count, cost.size), sums.reshape(len(sums), cost.size)
        falling = _lower(cost.ravel(), miles.ravel(), *flat)
        sweeps = falling or keeps_calls
    return cost, miles, tallies, kept[0], kept[1]


@compiled
def _lower(cost: Floats, miles: Floats, tallies: Floats, sums: Floats) -> bool:
    """Replace each label by that of its attractive set, and say whether any fell."""
    fallen = 0
    for t in range(len(tallies)):
        for n in range(len(cost)):
            headway = 1 / sums[0, n]
            is_better = (1 + sums[1, n]) * headway <= cost[n]
            tallies[t, n] = sums[3 + t, n] * headway if is_better else tallies[t, n]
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
