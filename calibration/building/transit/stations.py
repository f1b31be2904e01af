"""From stops to stations: each station lies in one zone and stands for the stops around it."""

from collections.abc import Callable

import numpy as np
import shapely
from scipy.cluster.hierarchy import linkage
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from calibration.building.geometry import centres, components
from calibration.building.recipe.sections import TransitRecipe
from calibration.building.zones.polygons import Zones
from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.model.city import DemandPoints

SAME_PLACE_MI = 0.1
"""Stops this close are one place, as on two sides of a street; a zone reaches as far for one."""
_STREET_WIDTH_MI = 0.02
_LEAST_WEIGHT = 0.01  # of the mean, so that a stop which is nobody's nearest still has a place


def in_zones(zones: Zones, lon_lat: Floats) -> Bools:
    """Tell which stops are in the zones or just outside. Some may have no position."""
    placed = np.flatnonzero(~np.isnan(lon_lat).any(axis=1))
    tree = shapely.STRtree(shapely.points(zones.projection.to_miles(lon_lat[placed])))
    near = tree.query(zones.shapes, "dwithin", SAME_PLACE_MI)[1]
    return np.isin(np.arange(len(lon_lat)), placed[near])


def cluster_stops(
    xy: Floats,
    zones: Zones,
    points: DemandPoints,
    recipe: TransitRecipe,
    weight: Floats | None,
    join: Callable[[Ints], Ints],
) -> tuple[Ints, Ints, Ints]:
    """Give each stop's station; and each station's zone, and the central stop at which it sits.

    Stations never merge across zones, so there may be more than `max_stations`: one in each zone.
    `join` is given each stop's place, and may unite places before they are given to zones.
    With each stop's `weight`, the stations go where that is; without, they are of even width.
    """
    close = KDTree(xy).query_pairs(SAME_PLACE_MI, output_type="ndarray")
    place = join(_merge(xy, components(len(xy), close), SAME_PLACE_MI, len(xy)))
    place_xy = centres(xy, place)
    place_zone = _share_out(place_xy, zones, points)
    by_width = recipe.max_stations if weight is None else len(place_xy)
    station = _merge(place_xy, place_zone, recipe.station_width_mi, by_width)[place]
    if weight is not None:
        weight = weight + _LEAST_WEIGHT * weight.mean()
        station = _merge_by_weight(xy, weight, station, place_zone[place], recipe.max_stations)
    off_centre = np.linalg.norm(xy - centres(xy, station)[station], axis=1)
    order = np.lexsort((off_centre.round(6), station))
    central = order[np.unique(station[order], return_index=True)[1]]
    return station, place_zone[place[central]], central


def _share_out(xy: Floats, zones: Zones, points: DemandPoints) -> Ints:
    """Give each place to its zone; on a border, to the side with more trip ends near it.

    Borders often follow the very streets that transit runs on, so the side on which a stop
    falls is chance. A matching then moves a few places, to serve as many zones as can be.
    """
    miles = shapely.distance(zones.shapes[:, None], shapely.points(xy))
    ends = points.pickups + points.dropoffs + 1e-9 * points.side_mi**2  # by area if there are none
    nearness = np.exp(-2 * cdist(points.xy, xy) / points.side_mi.max())
    pull = np.zeros(miles.shape)
    np.add.at(pull, points.zone, ends[:, None] * nearness)
    owner: Ints = np.where(miles <= miles.min(axis=0) + _STREET_WIDTH_MI, pull, -1).argmax(axis=0)
    is_owner = owner == np.arange(len(miles))[:, None]
    may_take = is_owner | (miles <= SAME_PLACE_MI)
    cost = np.where(may_take, ~is_owner * (miles + _STREET_WIDTH_MI), len(miles))
    zone, place = linear_sum_assignment(cost)
    served = may_take[zone, place]
    owner[place[served]] = zone[served]
    return owner


def _merge(xy: Floats, part: Ints, width_mi: float, at_most: int) -> Ints:
    """Cluster by complete linkage within each part, narrowest merges first across all parts."""
    merges = []
    for each in np.flatnonzero(np.bincount(part) > 1):
        members = list(np.flatnonzero(part == each))
        for left, right, width, _ in linkage(xy[members], "complete"):
            merges.append((width, members[int(left)], members[int(right)]))
            members.append(members[int(left)])
    merges.sort(key=lambda merge: merge[0])
    count = max(sum(width <= width_mi for width, _, _ in merges), len(xy) - at_most)
    return components(len(xy), [pair for _, *pair in merges[:count]])


def _merge_by_weight(xy: Floats, weight: Floats, station: Ints, zone: Ints, at_most: int) -> Ints:
    """Merge a zone's stations by Ward's rule: first those that move the least weight least far.

    The model cannot see a walk within a station, so this keeps Σ weight × walk² small.
    """
    centre, mass = centres(xy, station, weight), np.bincount(station, weight)
    part = zone[np.unique(station, return_index=True)[1]]
    merges = []
    for each in np.unique(part):
        left, chain = np.flatnonzero(part == each), list[int]()
        while len(left) > 1:  # follow nearest neighbours until two are each other's
            chain = chain or [left[0]]
            here, others = chain[-1], left[left != chain[-1]]
            apart = ((centre[others] - centre[here]) ** 2).sum(axis=1)
            cost = apart / (1 / mass[others] + 1 / mass[here])
            if (there := others[cost.argmin()]) not in chain:
                chain.append(there)
                continue
            merges.append((cost.min(), here, there))
            centre[there] = np.average(centre[[here, there]], 0, mass[[here, there]])
            mass[there] += mass[here]
            left, chain = others, chain[: chain.index(there)]
    pairs = [pair for _, *pair in sorted(merges)[: max(len(mass) - at_most, 0)]]
    return components(len(mass), pairs)[station]
