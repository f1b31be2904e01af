"""The empty driving that keeps idle vehicles where the plan has them.

Rides drain some zones and fill others, on average and by chance. The vehicles that make up for it
are taken to flow between neighbouring zones as a current would. The flow on a link in one review
is then a sum of many rides' parts, so it is about normal, and its mean size is known.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from equilibrium.arrays import Bools, Floats
from equilibrium.model.city import City
from equilibrium.model.frictions import REVIEW_MIN
from equilibrium.model.layout import Layout
from equilibrium.model.space import Grid
from equilibrium.remembering import Memory

_FEW = 0.1
"""Vehicles come whole, so a flow whose square is below this is rarer than a normal one."""
_NETWORKS = Memory["Rebalancing"](8)


@dataclass(frozen=True, eq=False)
class Rebalancing:
    """The links' `miles`, and the `flows` (link, zone) that spread one spare vehicle of a zone."""

    miles: Floats
    flows: Floats

    @staticmethod
    def of(city: City, area: Bools) -> "Rebalancing":
        return _NETWORKS.get((city.digest, area.tobytes()), partial(_between_zones, city, area))

    def miles_and_slopes(self, starts: Floats, ends: Floats) -> tuple[float, Floats, Floats]:
        """Give the miles an hour that these rides cause, and the slopes by both counts."""
        hours, squares = REVIEW_MIN / 60, self.flows**2
        mean, variance = hours * self.flows @ (ends - starts), hours * squares @ (starts + ends)
        size = mean**2 + 2 / np.pi * variance
        by_size = self.miles * (size / 2 + _FEW) / (size + _FEW) ** 1.5
        by_imbalance, by_chance = 2 * (by_size * mean) @ self.flows, 2 / np.pi * by_size @ squares
        miles = float(self.miles @ (size / np.sqrt(size + _FEW))) / hours
        return miles, by_chance - by_imbalance, by_chance + by_imbalance


def _between_zones(city: City, area: Bools) -> Rebalancing:
    """Link two zones unless a third lies between them, as in a Gabriel graph."""
    grid, centres = Grid(city.geography.grid_angle_deg), Layout(city).centres[area]
    squared = ((centres[:, None] - centres) ** 2).sum(axis=2)
    is_direct = np.array([(row[:, None] + squared).min(axis=0) >= row - 1e-9 for row in squared])
    start, end = np.nonzero(np.triu(is_direct, 1))
    # Vehicles stand anywhere in a zone, so even zones with one centre are some way apart.
    spread = (city.area_sq_mi[area][start] + city.area_sq_mi[area][end]) / 2
    between = grid.table(grid.places(centres), grid.places(centres))[start, end]
    miles = np.sqrt(between**2 + (2 / 3) ** 2 * spread)
    links = np.eye(len(centres))[start] - np.eye(len(centres))[end]
    conducting = links / miles[:, None]
    flows, trips = np.zeros((len(miles), len(area))), city.trips_per_hour.sum(axis=1)[area] + 1e-9
    flows[:, area] = conducting @ np.linalg.pinv(links.T @ conducting, hermitian=True)
    flows[:, area] -= (flows[:, area] @ trips / trips.sum())[:, None]
    return Rebalancing(miles, flows)
