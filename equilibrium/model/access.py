"""How trip ends reach the transit network: their own stations, and the walk on to better ones."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from equilibrium.arrays import Floats, Ints, compiled, ratio
from equilibrium.model.city import Catchment, City


@dataclass(frozen=True, eq=False)
class Access:
    """The city's catchments, each (catchment,). Where it has none, each station is one."""

    zone: Ints
    station: Ints
    share: Floats
    miles: Floats

    @classmethod
    def of(cls, city: City) -> Self:
        rows = city.catchments or [
            Catchment(each.zone, number, 1.0, each.access_mi)
            for number, each in enumerate(city.stations)
        ]
        return cls(
            np.array([each.zone for each in rows], dtype=np.int64),
            np.array([each.station for each in rows], dtype=np.int64),
            np.array([each.share for each in rows], dtype=np.float64),
            np.array([each.access_mi for each in rows], dtype=np.float64),
        )


def further_walks(city: City, reach_mi: float) -> Floats | None:
    """Give the miles added by using another station, (own, other); infinite beyond reach.

    Trip ends lie all round their own station, so they are hypot(own walk, gap) from the other.
    """
    xy = city.geography.station_xy
    if not city.catchments or xy is None or reach_mi == 0:
        return None
    access = Access.of(city)
    walked, weight = (
        np.bincount(access.station, each, len(xy)).astype(np.float64)
        for each in (access.share * access.miles, access.share)
    )
    own, gap = ratio(walked, weight)[:, None], np.linalg.norm(xy[:, None] - xy, axis=2)
    return np.where(gap <= reach_mi, np.hypot(own, gap) - own, np.inf)


@compiled
def walk_on(cost: Floats, walks: Floats, mile_cost: Floats) -> tuple[Floats, Ints, Ints]:
    """Give the least cost between own stations, and where to board and alight for it.

    `cost` and all three results are (class, from, to). `mile_cost` is (class,).
    """
    best = np.empty_like(cost)
    boards_at, alights_at = np.empty(cost.shape, np.int64), np.empty(cost.shape, np.int64)
    for k in range(len(cost)):
        from_own, boarding = _best_rows(cost[k], walks, mile_cost[k])
        both, alighting = _best_rows(from_own.T.copy(), walks, mile_cost[k])
        for s in range(len(walks)):
            for t in range(len(walks)):
                best[k, s, t], alights_at[k, s, t] = both[t, s], alighting[t, s]
                boards_at[k, s, t] = boarding[s, alighting[t, s]]
            best[k, s, s] = np.inf  # nobody walks away in order to ride back
    return best, boards_at, alights_at


@compiled
def _best_rows(cost: Floats, walks: Floats, mile_cost: float) -> tuple[Floats, Ints]:
    best, chosen = cost.copy(), np.empty(cost.shape, np.int64)
    for own in range(len(walks)):
        chosen[own] = own
        for other in range(len(walks)):
            if walks[own, other] == np.inf:
                continue
            walk = mile_cost * walks[own, other]
            for end in range(len(walks)):
                total = walk + cost[other, end]
                chosen[own, end] = other if total < best[own, end] else chosen[own, end]
                best[own, end] = min(total, best[own, end])
    return best, chosen
