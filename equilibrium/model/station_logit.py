"""The logit over pairs of stations, as a choice of where to board inside one of where to alight.

Summing over one end at a time gives the same shares as a loop over all pairs of catchments, in far
fewer steps. Weights are relative to the cheapest option of each choice, so none underflows alone.
"""

import numpy as np

from equilibrium.arrays import Floats, compiled
from equilibrium.model.modes import BY_TRANSIT, FIRST_LEG, LAST_LEG, RIDE, WALK
from equilibrium.model.network import Places

_FIRST, _LAST = FIRST_LEG[BY_TRANSIT].copy(), LAST_LEG[BY_TRANSIT].copy()
_NEGLIGIBLE, _NO_TRIP = 40.0, 1e300


@compiled
def moments(
    transit: tuple[Floats, Floats, Floats],
    first: Floats,
    last: Floats,
    places: Places,
    scale: float,
) -> Floats:
    """Give the fields of `StationChoice`, from the cost, wait and miles between stations.

    `first` and `last` are the costs of the two ends, (WALK or RIDE, class, catchment).
    """
    (cost, wait_min, miles), zones = transit, places[3]
    found = np.empty((8, len(_FIRST), len(cost), zones, zones))
    for k in range(len(cost)):
        for leg in (WALK, RIDE):
            logsum, share = _choose(cost[k], first[leg, k], places, scale)
            means = _means(share, (wait_min[k], miles[k]), places)
            wait, ridden, near, near_squared = [each.T.copy() for each in means[:4]]
            to_stations = logsum.T.copy()
            for mode in np.flatnonzero(leg == _FIRST):
                logsum, share = _choose(to_stations, last[_LAST[mode], k], places, scale)
                means = _means(share, (wait, ridden, near_squared, near), places)
                for i in range(zones):
                    for j in range(zones):
                        first_mi, last_mi = means[3, j, i], means[4, j, i]
                        found[0, mode, k, i, j] = logsum[j, i]
                        found[1, mode, k, i, j] = means[0, j, i]
                        found[2, mode, k, i, j] = means[1, j, i]
                        found[3, mode, k, i, j] = first_mi
                        found[4, mode, k, i, j] = last_mi
                        found[5, mode, k, i, j] = means[2, j, i] - first_mi * first_mi
                        found[6, mode, k, i, j] = means[5, j, i] - last_mi * last_mi
                        found[7, mode, k, i, j] = means[6, j, i] - first_mi * last_mi
    return found


@compiled
def split(trips: Floats, cost: Floats, ends: Floats, places: Places, scale: float) -> Floats:
    """Turn (layer, transit mode, class, origin, destination) into (layer, class, from, to)."""
    zone, station, _, zones = places
    found = np.zeros((len(trips), *cost.shape))
    for k in range(len(cost)):
        for leg in (WALK, RIDE):
            logsum, boarding = _choose(cost[k], ends[leg, k], places, scale)
            to_stations = np.zeros((len(trips), zones, cost.shape[2]))
            for mode in np.flatnonzero(leg == _FIRST):
                _, alighting = _choose(logsum.T.copy(), ends[_LAST[mode], k], places, scale)
                for layer, q, i in np.ndindex(len(trips), len(zone), zones):
                    arriving = trips[layer, mode, k, i, zone[q]]
                    to_stations[layer, i, station[q]] += arriving * alighting[q, i]
            for layer, p, t in np.ndindex(len(trips), len(zone), cost.shape[2]):
                found[layer, k, station[p], t] += to_stations[layer, zone[p], t] * boarding[p, t]
    return found


@compiled
def _choose(cost: Floats, access: Floats, places: Places, scale: float) -> tuple[Floats, Floats]:
    """Choose a catchment in each zone, for each column of `cost`, whose rows are stations.

    Give the logsum (zone, column), and each catchment's share of its zone (catchment, column).
    """
    (zone, station, _, zones), columns = places, cost.shape[1]
    least, total = np.full((zones, columns), np.inf), np.zeros((zones, columns))
    share = np.empty((len(zone), columns))
    for p in range(len(zone)):
        s, z, end = station[p], zone[p], access[p]
        for n in range(columns):
            least[z, n] = min(least[z, n], cost[s, n] + end)
    for p in range(len(zone)):
        s, z, end = station[p], zone[p], access[p]
        for n in range(columns):
            share[p, n] = _weight(scale * (cost[s, n] + end - least[z, n]))
        for n in range(columns):
            total[z, n] += share[p, n]
    for p in range(len(zone)):
        z = zone[p]
        for n in range(columns):
            share[p, n] /= max(total[z, n], 1.0)
    for z in range(zones):
        for n in range(columns):
            least[z, n] -= np.log(total[z, n]) / scale if total[z, n] > 1 else 0.0
    return least, share


@compiled
def _weight(above: float) -> float:
    """Give exp(−above), or 0 if that is negligible, in arithmetic that the compiler vectorises."""
    small, weight = -min(above, _NEGLIGIBLE) / 256, 1.0
    for term in range(10, 0, -1):
        weight = 1 + weight * small * (1 / term)
    for _ in range(8):
        weight *= weight
    return weight if above < _NEGLIGIBLE else 0.0


@compiled
def _means(share: Floats, figures: tuple[Floats, ...], places: Places) -> Floats:
    """Average figures (station, column) over each zone's catchments.

    Three more follow: the access miles, their square, and their product with the last figure.
    """
    (zone, station, miles, zones), count, columns = places, len(figures), share.shape[1]
    means = np.zeros((count + 3, zones, columns))
    for f, figure in enumerate(figures):
        for p in range(len(zone)):
            s, z = station[p], zone[p]
            for n in range(columns):
                means[f, z, n] += share[p, n] * min(figure[s, n], _NO_TRIP)
    for p in range(len(zone)):
        s, z, far = station[p], zone[p], miles[p]
        for n in range(columns):
            means[count, z, n] += share[p, n] * far
        for n in range(columns):
            means[count + 1, z, n] += share[p, n] * far * far
        for n in range(columns):
            means[count + 2, z, n] += share[p, n] * far * figure[s, n]
    return means


@compiled
def moved(near: Floats, other: Floats, share: float, rise: Floats, scale: float) -> Floats:
    """Go a `share` of the way to `other` moments, and add a small `rise` (class,) to a ride's mile.

    The rise is followed by the logit's own means and variances.
    """
    shape, found = (8, len(_FIRST), len(rise), -1), np.empty_like(near)
    start, end, flat = near.reshape(shape), other.reshape(shape), found.reshape(shape)
    for mode, k in np.ndindex(len(_FIRST), len(rise)):
        for moment in range(8):
            here, there, mixed = start[moment, mode, k], end[moment, mode, k], flat[moment, mode, k]
            for n in range(len(here)):
                mixed[n] = (1 - share) * here[n] + share * there[n] if share else here[n]
        cost, first_mi, last_mi = flat[0, mode, k], flat[3, mode, k], flat[4, mode, k]
        of_first, of_last, of_both = flat[5, mode, k], flat[6, mode, k], flat[7, mode, k]
        first, last = rise[k] * (_FIRST[mode] == RIDE), rise[k] * (_LAST[mode] == RIDE)
        for n in range(len(cost) if first or last else 0):
            first_less = scale * (first * of_first[n] + last * of_both[n])
            last_less = scale * (last * of_last[n] + first * of_both[n])
            cost[n] += first * (first_mi[n] - first_less / 2) + last * (last_mi[n] - last_less / 2)
            first_mi[n] -= first_less
            last_mi[n] -= last_less
    return found
