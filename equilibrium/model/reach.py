"""The spatial law of waits: how far a rider is from the nearest available vehicle, in any zone.

Idle vehicles are taken as a Poisson field. With n(j) available in zone j, and F(x, j, r) the share
of that zone's drop-off points within r miles of a pickup point x:

    miles(i) = mean over x in zone i of ∫ exp(−Σj n(j) F(x, j, r)) dr

F is averaged over a few groups of neighbouring pickup points a zone, which leaves one table.
"""

from dataclasses import dataclass, field
from functools import partial
from math import expm1

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints, compiled
from equilibrium.model.city import City
from equilibrium.model.layout import Layout, Scatter
from equilibrium.model.space import Grid, Places, Roads
from equilibrium.remembering import Memory

_NEAREST_MI, _STEP = 0.005, 0.25
"""The radii rise from this by equal steps of their logarithm."""
_POINTS_A_SQ_MI, _POINTS = 30, (64, 512)
"""Pickup points a zone. It has twice as many drop-off points."""
_RETRY_MI = 0.35
"""About the miles that a vehicle drives in the two minutes between searches."""
_MOST_CELLS = 3e6
_MOST_SEARCHES = 1500
"""Of the road graph, one from each pickup point."""
_PICKUP_STEPS, _DROPOFF_STEPS = np.sqrt([2.0, 3.0, 7.0]), 1.22074408460576 ** -np.arange(1.0, 4.0)
"""Their multiples fill the unit cube more evenly than random numbers, and on different lattices."""
_TABLES = Memory["Reach"](3)


@dataclass(frozen=True, eq=False)
class Reach:
    """`within` is F: (zone of the pickup, group, radius, zone of the vehicle)."""

    within: Floats
    widths: Floats
    """The miles that each radius stands for, over the number of groups: (zone, group, radius)."""
    _known: Memory[Floats] = field(default_factory=lambda: Memory(32), init=False)

    @staticmethod
    def of(city: City) -> "Reach":
        return _TABLES.get(city.digest, partial(_measured, city))

    def miles(self, available: Floats) -> Floats:
        """Give the mean miles to a pickup, (zone,)."""
        beyond, _ = self._beyond(available)
        return np.asarray(self._terms(available).sum(axis=(1, 2)) + beyond)

    def slopes(self, available: Floats, zones: Bools | slice = slice(None)) -> Floats:
        """Give the derivatives of the miles in these `zones` by each zone's vehicles."""
        terms, within = self._terms(available)[zones], self.within[zones]
        count = len(available)
        nearer = terms.reshape(len(terms), 1, -1) @ within.reshape(len(terms), -1, count)
        return np.asarray(self._beyond(available)[1] - nearer[:, 0])

    def _terms(self, available: Floats) -> Floats:
        def terms() -> Floats:
            expected = self.within.reshape(-1, len(available)) @ available
            return np.asarray(np.exp(-expected).reshape(self.widths.shape) * self.widths)

        return self._known.get(available.tobytes(), terms)

    def _beyond(self, available: Floats) -> tuple[float, float]:
        """Give the miles outside the radii, and their slope.

        With no vehicle available anywhere, the search begins again. So a fleet that vanishes
        gives an endless wait.
        """
        odds = 1 / expm1(min(max(float(available.sum()), 1e-12), 700))
        nearest = _STEP * _NEAREST_MI / expm1(_STEP)
        return nearest + _RETRY_MI * odds, -_RETRY_MI * odds * (1 + odds)


def _measured(city: City) -> Reach:
    layout, geography, count = Layout(city), city.geography, len(city.zones)
    space = (
        Roads.of(geography.streets, layout) if geography.streets else Grid(geography.grid_angle_deg)
    )
    groups = next((each for each in (8, 4, 2) if 40 * each * count**2 < _MOST_CELLS / each), 1)
    sizes = np.clip(_POINTS_A_SQ_MI * city.area_sq_mi, *_POINTS).astype(np.int64)
    riders = np.minimum(sizes, _MOST_SEARCHES // count) if geography.streets else sizes
    riders = groups * np.maximum(riders // groups, 2)
    home, xy = _even_points(layout.dropoffs, 2 * sizes, _DROPOFF_STEPS)
    vehicles, span = space.places(xy), float(np.ptp(xy, axis=0).sum())
    radii = _NEAREST_MI * np.exp(np.arange(0, np.log(1 + span / _NEAREST_MI), _STEP))
    first_ring = np.searchsorted(radii[:-1], np.arange(0, radii[-1], _NEAREST_MI))

    def shares(places: Places) -> Floats:
        pairs = _by_ring(space.pickup_table(vehicles, places), home, radii, first_ring)
        return np.asarray(pairs.cumsum(axis=0) / pairs.sum(axis=0))

    zone, xy = _even_points(layout.pickups, riders, _PICKUP_STEPS)
    parts = (_halved(xy[zone == z], groups) for z in range(count))
    within = np.array([[shares(space.places(p)) for p in each] for each in parts])
    # The search ends at the farthest place where a vehicle could be.
    return Reach(within, _STEP * radii * (within.min(axis=3) < 1) / groups)


@compiled
def _by_ring(miles: Floats, home: Ints, radii: Floats, first_ring: Ints) -> Floats:
    """Count pairs (vehicle, rider) by the least radius that holds them, and the vehicle's zone.

    `first_ring` holds that radius for each multiple of the nearest, which spares a logarithm.
    """
    pairs = np.zeros((home[-1] + 1, len(radii)))
    for vehicle in range(len(miles)):
        for far in miles[vehicle]:
            ring = first_ring[min(int(far * (1 / _NEAREST_MI)), len(first_ring) - 1)]
            while far > radii[ring] and ring < len(radii) - 1:
                ring += 1
            pairs[home[vehicle], ring] += 1
    return pairs.T


def _even_points(scatter: Scatter, counts: Ints, steps: Floats) -> tuple[Ints, Floats]:
    """Give so many points in each zone, and their zones."""
    zones = np.repeat(np.arange(len(counts)), counts)
    return zones, scatter.at(zones, (0.5 + np.outer(np.arange(len(zones)), steps)) % 1)


def _halved(xy: Floats, parts: int) -> list[Floats]:
    """Cut points into equal parts, each time across their longer side."""
    if parts == 1:
        return [xy]
    order = np.argsort(xy[:, xy.std(axis=0).argmax()], kind="stable")
    return [part for half in np.split(xy[order], 2) for part in _halved(half, parts // 2)]
