"""The two laws that give the search for a vehicle, in minutes on free roads, by zone."""

from math import expm1
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints, compiled, ratio
from equilibrium.model.city import City
from equilibrium.model.frictions import Frictions
from equilibrium.model.layout import Layout, Scatter
from equilibrium.model.platforms import Platform
from equilibrium.model.space import Grid, Places, Roads
from equilibrium.remembering import Memory

_MET, _MOST_STEPS = 1e-10, 100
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
_TABLES = Memory["_Reach"](3)


class CobbDouglas:
    """The paper's (4, 50). A zone is served by its own vehicles, or not at all."""

    def __init__(self, city: City, platform: Platform) -> None:
        matching = platform.matching
        scale = city.by_zone(matching.scale_by_zone, matching.scale)
        self.with_one_idle: Floats = scale * city.area_sq_mi**matching.area_exponent
        self.elasticity = matching.elasticity

    def minutes(self, idle: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.with_one_idle / idle**self.elasticity

    def slopes(self, idle: Floats, weights: Floats) -> Floats:
        """Give the derivatives of Σ weights × minutes by each zone's idle vehicles."""
        return -self.elasticity * ratio(weights * self.with_one_idle, idle ** (1 + self.elasticity))

    def topped_up(self, idle: Floats, most_min: Floats) -> Floats:
        """Add the fewest vehicles that shorten each zone's search to its `most_min`."""
        return np.maximum(idle, (self.with_one_idle / most_min) ** (1 / self.elasticity))

    def following(self, added: Bools, idle: Floats, change: Floats) -> Floats:  # noqa: ARG002
        """Give how a fleet that was topped up in the zones `added` follows a small change."""
        return np.where(added, 0.0, change)


class Spatial:
    """The nearest available vehicle comes, from any zone. In a large even zone a₂ is a half.

    Idle vehicles are taken as a Poisson field. With n(j) available in zone j, and F(x, j, r) the
    share of that zone's drop-off points within r miles of a pickup point x:

        miles(i) = mean over x in zone i of ∫ exp(−Σj n(j) F(x, j, r)) dr

    F is averaged over a few groups of neighbouring pickup points a zone, which leaves one table.
    """

    elasticity = 0.5

    def __init__(self, city: City, platform: Platform, frictions: Frictions) -> None:
        self._city, self._available = city, frictions.available_share
        self._pace = frictions.pickup_slowdown * 60 / platform.speed_mph
        self.with_one_idle = self._pace * np.sqrt(np.pi / 8 * city.area_sq_mi / self._available)
        self._known = Memory[Floats](4)

    def minutes(self, idle: Floats) -> Floats:
        if not idle.any():
            return np.full(len(idle), np.inf)
        return self._known.get(idle.tobytes(), lambda: self._pace * self.miles(idle))

    def miles(self, idle: Floats) -> Floats:
        beyond, _ = _beyond(self._available * idle)
        return np.asarray(self._terms(idle).sum(axis=(1, 2)) + beyond)

    def jacobian(self, idle: Floats, zones: Bools | slice = slice(None)) -> Floats:
        """Give the derivatives of these zones' minutes by each zone's idle vehicles."""
        terms, within = self._terms(idle)[zones], _reach(self._city).within[zones]
        nearer = terms.reshape(len(terms), 1, -1) @ within.reshape(len(terms), -1, len(idle))
        _, farther = _beyond(self._available * idle)
        return np.asarray(self._pace * self._available * (farther - nearer[:, 0]))

    def _terms(self, idle: Floats) -> Floats:
        """Give the parts of the integral, (zone, group, radius)."""
        (within, widths, known), available = _reach(self._city), self._available * idle

        def terms() -> Floats:
            expected = within.reshape(-1, len(idle)) @ available
            return np.asarray(np.exp(-expected).reshape(widths.shape) * widths)

        return known.get(available.tobytes(), terms)

    def slopes(self, idle: Floats, weights: Floats) -> Floats:
        return weights @ self.jacobian(idle)

    def topped_up(self, idle: Floats, most_min: Floats) -> Floats:
        """Take Newton steps in 1 / minutes², which is nearly linear in the vehicles."""
        is_capped = np.isfinite(most_min)
        # With next to no vehicles the slopes do not tell one zone from another.
        added = np.where(is_capped & (idle.sum() < 1), (self.with_one_idle / most_min) ** 2, 0.0)
        for _ in range(_MOST_STEPS if is_capped.any() else 0):
            minutes = self.minutes(idle + added)
            excess = (minutes / most_min) ** 2 - 1 + _MET
            active = is_capped & ((added > 0) | (excess > 0))
            if np.abs(excess[active]).max(initial=0) < _MET:
                break
            slopes = -2 * self.jacobian(idle + added, active)[:, active] / minutes[active, None]
            step = np.linalg.lstsq(slopes, excess[active])[0]
            added[active] = np.maximum(added[active] + step, 0.0)
        return idle + added

    def following(self, added: Bools, idle: Floats, change: Floats) -> Floats:
        change = np.where(added, 0.0, change)
        if added.any():
            slopes = self.jacobian(idle, added)
            change[added] = -np.linalg.lstsq(slopes[:, added], slopes @ change)[0]
        return change


def _beyond(available: Floats) -> tuple[float, float]:
    """Give the miles outside the radii, and their slope.

    With no vehicle available anywhere, the search begins again. So a fleet that vanishes gives an
    endless wait.
    """
    odds = 1 / expm1(min(max(float(available.sum()), 1e-12), 700))
    nearest = _STEP * _NEAREST_MI / expm1(_STEP)
    return nearest + _RETRY_MI * odds, -_RETRY_MI * odds * (1 + odds)


class _Reach(NamedTuple):
    within: Floats
    """F: (zone of the pickup, group, radius, zone of the vehicle)."""
    widths: Floats
    """The miles that each radius stands for, over the number of groups: (zone, group, radius)."""
    known: Memory[Floats]


def _reach(city: City) -> _Reach:
    return _TABLES.get(city.digest, lambda: _measured(city))


def _measured(city: City) -> _Reach:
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
    return _Reach(within, _STEP * radii * (within.min(axis=3) < 1) / groups, Memory(32))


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
