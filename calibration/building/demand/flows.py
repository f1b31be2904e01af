"""Trips between the places of a table, added up by cell and by zone."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from calibration.building.summary import Ledger
from calibration.building.zones.cells import OUTSIDE, Cells, Places, without_slivers
from equilibrium.arrays import Floats, Ints, ratio

_CELLS_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class End:
    """Where each row of a table starts or ends: a row of `spread`, OUTSIDE or UNKNOWN.

    Without `places`, the table gives positions, and each place is one cell.
    """

    place: Ints
    spread: csr_array
    unknown: list[str]
    places: Places | None = None

    @property
    def inside(self) -> Floats:
        """The share of each row's place that lies in the zones."""
        shares = np.append(np.asarray(self.spread.sum(axis=1)), [0.0, 0.0])
        return shares[self.place]

    def by_cell(self, counts: Floats) -> Floats:
        return np.asarray(self._by_place(counts) @ self.spread)

    def without_slivers(self, counts: Floats, cells: Cells, ledger: Ledger) -> "End":
        if self.places is None:
            return self
        by_place = self._by_place(counts)
        spread = without_slivers(self.spread, self.places.area_sq_mi, by_place, cells, ledger)
        return replace(self, spread=spread)

    def _by_place(self, counts: Floats) -> Floats:
        found = self.place >= 0
        return np.bincount(self.place[found], counts[found], self.spread.shape[0]).astype(float)


@dataclass(frozen=True, eq=False)
class Flows:
    """The trips an hour of each row, and its two ends."""

    rates: Floats
    start: End
    end: End
    cells: Cells

    def between_zones(self, values: Floats) -> Floats:
        """Add up a value of each row by (origin, destination) zone."""
        starts, ends = (each.spread @ self.cells.membership for each in (self.start, self.end))
        return np.asarray(starts.T @ (self._between_places(values) @ ends))

    def mean_miles(self, cell_miles: Floats) -> Floats:
        """Average (cell, cell) miles over the rows' own pairs of places; zero where none travel.

        Pairing a zone's pickups with another's drop-offs at random would forget that people favour
        what is near, and trips would grow longer as zones are merged.
        """
        own = np.zeros(len(self.rates))
        if self.start.places and self.end.places:
            within = (self.start.place == self.end.place) & (self.start.place > OUTSIDE)
            own[within] = self.start.places.within_mi[self.start.place[within]]
        flows, member = self._between_places(self.rates * (own == 0)), self.cells.membership
        starts, total = csr_array(self.start.spread.T), self.between_zones(self.rates * own)
        for first in range(0, len(member), _CELLS_AT_ONCE):
            some = slice(first, first + _CELLS_AT_ONCE)
            trips = (starts[some] @ flows @ self.end.spread).toarray()
            total += member[some].T @ (trips * cell_miles[some]) @ member
        return ratio(total, self.between_zones(self.rates))

    def _between_places(self, values: Floats) -> csr_array:
        start, end = self.start, self.end
        found = (start.place > OUTSIDE) & (end.place > OUTSIDE)
        shape = (start.spread.shape[0], end.spread.shape[0])
        return csr_array((values[found], (start.place[found], end.place[found])), shape=shape)
