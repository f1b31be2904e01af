"""The station logit of a whole network, as products of weights that are each computed once.

A pair's weight is exp(−η × first) × exp(−η × transit) × exp(−η × last). The middle factor stays
the same while the platform searches, and summing over one end at a time replaces a loop over all
pairs of catchments. The product can underflow where a sum of costs would not, so see `is_safe`.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from equilibrium.arrays import Floats, Ints, compiled
from equilibrium.model.access import Access
from equilibrium.model.market import Market

_WIDEST_EXPONENT = 600.0


@dataclass(frozen=True, eq=False)
class PairWeights:
    """The logit weights of transit between stations, relative to each class's cheapest pair."""

    scale: float
    least: Floats
    """(class,)."""
    cost_range: float
    terms: Floats
    """The weight, and that times the wait and the miles: (class, to, 3, from)."""
    pairs: Floats
    """How many pairs of catchments the network joins, (origin, destination)."""

    @classmethod
    def of(cls, market: Market, cost: Floats, wait_min: Floats, miles: Floats) -> Self:
        is_trip, scale = np.isfinite(cost), market.parameters.travellers.station_scale
        within = np.zeros((len(market.city.zones), cost.shape[1]))
        np.add.at(within, (market.access.zone, market.access.station), 1.0)
        least = np.nan_to_num(cost.min(axis=(1, 2), initial=np.inf), posinf=0.0)
        above = cost - least[:, None, None]
        weight = np.exp(-scale * above)
        terms = np.array([weight, weight * np.where(is_trip, wait_min, 0.0), weight * miles])
        cost_range = float(above.max(initial=0.0, where=is_trip))
        by_end = np.ascontiguousarray(terms.transpose(1, 3, 0, 2))
        return cls(scale, least, cost_range, by_end, within @ is_trip[0] @ within.T)

    def is_safe(self, first: Floats, last: Floats) -> bool:
        return bool(self.scale * (self.cost_range + first.max() + last.max()) < _WIDEST_EXPONENT)

    def sums(self, first: Floats, last: Floats, access: Access, zone_count: int) -> Floats:
        """Give the eight weighted sums of a zone pair, (mode, class, origin, destination, 8).

        `first` and `last` are the costs of the two ends, (mode, class, catchment).
        """
        ends = np.exp(-self.scale * first), np.exp(-self.scale * last)
        return _sums(self.terms, ends, access.zone, access.station, access.miles, zone_count)


@compiled
def _sums(
    terms: Floats,
    ends: tuple[Floats, Floats],
    zone: Ints,
    station: Ints,
    access_mi: Floats,
    zone_count: int,
) -> Floats:
    (first, last), stations = ends, terms.shape[1]
    sums = np.zeros((len(first), len(terms), zone_count, zone_count, 8))
    onward = np.empty((zone_count, 5, stations))  # from each station to all of a zone
    for k in range(len(terms)):
        for mode in range(len(first)):
            if mode == 0 or (last[mode, k] != last[mode - 1, k]).any():
                onward[:] = 0.0
                for q in range(len(zone)):
                    weight, far = last[mode, k, q], access_mi[q]
                    _add(onward[zone[q], 0], weight, terms[k, station[q], 0])
                    _add(onward[zone[q], 1], weight, terms[k, station[q], 1])
                    _add(onward[zone[q], 2], weight, terms[k, station[q], 2])
                    _add(onward[zone[q], 3], weight * far, terms[k, station[q], 0])
                    _add(onward[zone[q], 4], weight * far * far, terms[k, station[q], 0])
            for j in range(zone_count):
                for p in range(len(zone)):
                    i, s, weight, near = zone[p], station[p], first[mode, k, p], access_mi[p]
                    whole, far = weight * onward[j, 0, s], weight * onward[j, 3, s]
                    sums[mode, k, i, j, 0] += whole
                    sums[mode, k, i, j, 1] += weight * onward[j, 1, s]
                    sums[mode, k, i, j, 2] += weight * onward[j, 2, s]
                    sums[mode, k, i, j, 3] += whole * near
                    sums[mode, k, i, j, 4] += far
                    sums[mode, k, i, j, 5] += whole * near * near
                    sums[mode, k, i, j, 6] += weight * onward[j, 4, s]
                    sums[mode, k, i, j, 7] += far * near
    return sums


@compiled
def _add(total: Floats, weight: float, terms: Floats) -> None:
    for n in range(len(total)):
        total[n] += weight * terms[n]
