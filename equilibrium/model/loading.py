"""Loading trips onto the hyperpaths: boardings, and from them the slopes by frequency.

At a station, u = (1 + Σ f v) / Σ f, so the derivative of u by the log of one call's f is that
call's share of the boardings times (v − u). The same holds for the miles. Summed over the trips
that pass, this differentiates any weighted total of costs by every frequency at once.
"""

from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints, compiled
from equilibrium.model.hyperpaths import UNREACHABLE, Routing


class Loads(NamedTuple):
    """The slopes are by a call's log frequency, with routes held fixed. All are (layer, call)."""

    boardings: Floats
    cost_slope: Floats
    """Of Σ trips × cost, in minutes of waiting."""
    miles_slope: Floats
    """Of Σ trips × miles."""
    miles: Floats
    """Σ trips × miles itself, which is (layer, class)."""


def load(routing: Routing, trips: Floats) -> Loads:
    """Send `trips` (layer, class, from, to) along the best strategies. They may have any sign."""
    network = routing.network
    totals = np.zeros((3, len(trips), len(network.station)))
    miles = np.zeros(trips.shape[:2])
    by_station = np.argsort(network.station, kind="stable")
    starts = np.searchsorted(network.station[by_station], np.arange(network.station_count + 1))
    for k, ends, labels in routing.blocks():
        miles[:, k] += (trips[:, k, :, ends] * labels.miles).sum(axis=(1, 2))
        _load(
            (network.station, by_station, starts),
            (routing.per_minute, network.alights, routing.may_stay, network.is_last),
            (labels.cost.T.copy(), labels.on_board.T.copy(), routing.penalty(k)),
            (labels.miles.T.copy(), labels.miles_on_board.T.copy()),
            trips[:, k, :, ends].transpose(2, 1, 0).copy(),
            totals,
        )
    return Loads(totals[0], totals[1], totals[2], miles)


@compiled
def _load(
    places: tuple[Ints, Ints, Ints],
    calls: tuple[Floats, Bools, Bools, Bools],
    costs: tuple[Floats, Floats, float],
    miles: tuple[Floats, Floats],
    waiting: Floats,
    totals: Floats,
) -> None:
    """Empty the stations from the dearest down, as a ride always ends at a cheaper one."""
    (station, by_station, starts), (per_minute, alights, may_stay, is_last) = places, calls
    ends_at = np.empty_like(station)
    for d in range(len(waiting)):
        cost, on_board, boarded = costs[0][d], costs[1][d], costs[1][d] + costs[2]
        for call in range(len(station) - 2, -1, -1):
            after = call + 1
            stays = may_stay[after] and on_board[after] < cost[station[after]]
            rides_on = (stays or not alights[after]) and not is_last[after]
            ends_at[call] = ends_at[after] if rides_on else station[after]
        for s in np.argsort(-cost):
            if not 0 < cost[s] < UNREACHABLE:
                continue
            combined = 0.0
            for call in by_station[starts[s] : starts[s + 1]]:
                combined += per_minute[call] if boarded[call] < cost[s] else 0.0
            for call in by_station[starts[s] : starts[s + 1]]:
                if boarded[call] >= cost[s]:
                    continue
                for layer in range(waiting.shape[2]):
                    boarding = waiting[d, s, layer] * per_minute[call] / combined
                    waiting[d, ends_at[call], layer] += boarding
                    totals[0, layer, call] += boarding
                    totals[1, layer, call] += boarding * (boarded[call] - cost[s])
                    totals[2, layer, call] += boarding * (miles[1][d, call] - miles[0][d, s])
