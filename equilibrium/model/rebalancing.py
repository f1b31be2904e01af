"""The empty driving that keeps idle vehicles where the plan has them.

Rides drain some zones and fill others, on average and by chance. The vehicles that make up for it
are taken to flow between neighbouring zones as a current would. The flow on a link in one review
is then a sum of many rides' parts, so it is about normal, and its mean size is known.
"""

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


class Rebalancing:
    """The links' `miles`, and the `flows` (link, zone) that spread one spare vehicle of a zone."""

    def __init__(self, city: City, area: Bools) -> None:
        """Link two zones unless a third lies between them, as in a Gabriel graph."""
        grid, centres = Grid(city.geography.grid_angle_deg), Layout(city).centres[area]
        squared = ((centres[:, None] - centres) ** 2).sum(axis=2)
        is_direct = [(row[:, None] + squared).min(axis=0) >= row - 1e-9 for row in squared]
        start, end = np.nonzero(np.triu(is_direct, 1))
        # Vehicles stand anywhere in a zone, so even zones with one centre are some way apart.
        spread = (city.area_sq_mi[area][start] + city.area_sq_mi[area][end]) / 2
        between = grid.table(grid.places(centres), grid.places(centres))[start, end]
        miles = np.sqrt(between**2 + (2 / 3) ** 2 * spread)
        links = np.eye(len(centres))[start] - np.eye(len(centres))[end]
        conducting = links / miles[:, None]
        trips = city.trips_per_hour.sum(axis=1)[area] + 1e-9
        self.miles, self.flows = miles, np.zeros((len(miles), len(area)))
        self.flows[:, area] = conducting @ np.linalg.pinv(links.T @ conducting, hermitian=True)
        self.flows[:, area] -= (self.flows[:, area] @ trips / trips.sum())[:, None]

    @staticmethod
    def of(city: City, area: Bools) -> "Rebalancing":
        return _NETWORKS.get((city.digest, area.tobytes()), lambda: Rebalancing(city, area))

    def miles_and_slopes(self, starts: Floats, ends: Floats) -> tuple[float, Floats, Floats]:
        """Give the miles an hour that these rides cause, and the slopes by both counts."""
        hours, squares = REVIEW_MIN / 60, self.flows**2
        mean, variance = hours * self.flows @ (ends - starts), hours * squares @ (starts + ends)
        size = mean**2 + 2 / np.pi * variance
        by_size = self.miles * (size / 2 + _FEW) / (size + _FEW) ** 1.5
        by_imbalance, by_chance = 2 * (by_size * mean) @ self.flows, 2 / np.pi * by_size @ squares
        miles = float(self.miles @ (size / np.sqrt(size + _FEW))) / hours
        return miles, by_chance - by_imbalance, by_chance + by_imbalance
