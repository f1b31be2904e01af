"""Small squares that tile the zones, and how the rows of a table spread over them."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from calibration.building.geometry import Shapes, centroids
from calibration.building.recipe.parts import Areas
from calibration.building.summary import Ledger
from calibration.building.zones.polygons import Zones, in_miles, read_areas
from calibration.files import limits
from equilibrium.arrays import Bools, Floats, Ints, ratio

_USUAL_COUNT = 1000
_SLIVER = 0.25
_FEW_CELLS = 9
# A sliver is under this share of its area, and all slivers together of their zone.
_THIN_OVERLAP = 0.05
# Slivers are left alone while they give a zone less than this share of its count.
_HARMLESS = 0.1
# The Census Bureau's tables put the level before an id: 1400000US06075010100, ZCTA5 94110.
_CENSUS_PREFIX = re.compile(r"^(\d{3}[0-9a-z]{2,4}us|zcta5 )(?=\d)")

OUTSIDE, UNKNOWN, _FIRST_PLACE = range(3)
"""Two places come before the real ones: one in no zone, and one for a row that names none."""
BLANK = "(blank)"


class Cells:
    """The squares of a lattice, cut at the zones' borders. `shapes` are in miles."""

    def __init__(self, zones: Zones, side_mi: float | None) -> None:
        area = float(zones.area_sq_mi.sum())
        side = side_mi or float(f"{np.sqrt(area / _USUAL_COUNT):.2g}")
        side = min(side, limits.MILES_ACROSS.most)
        limits.DEMAND_CELLS.check(area / side / side, place="demand.cell_mi")
        tiles = [_tiles(shape, side) for shape in zones.shapes]
        self.zones, self.shapes = zones, np.concatenate(tiles)
        limits.DEMAND_CELLS.check(len(self.shapes), place="demand.cell_mi")
        self.zone: Ints = np.repeat(np.arange(len(tiles)), [len(each) for each in tiles])
        self.membership: Floats = np.eye(len(tiles))[self.zone]  # (cell, zone)
        self.area: Floats = shapely.area(self.shapes)
        self.xy = centroids(self.shapes)

    def containing(self, xy: Floats) -> Ints:
        """Find the cell of each position, or -1."""
        found, tree = np.full(len(xy), -1), shapely.STRtree(self.shapes)
        for start in range(0, len(xy), 100_000):  # a Shapely point takes far more room than a row
            point, cell = tree.query(shapely.points(xy[start : start + 100_000]), "intersects")
            found[start + point] = cell
        return found


@dataclass(frozen=True, eq=False)
class Places:
    """The `place` of each row of a table. `spread[place, cell]` is its share that lies in a cell.

    A small area that shares cells with others seems wider than it is, so it has `within_mi`, the
    mean trip inside it. For any other, that is zero. `unknown` has the ids that no polygon has.
    """

    cells: Cells
    spread: csr_array
    area_sq_mi: Floats
    within_mi: Floats
    place: Ints
    unknown: tuple[str, ...] = ()

    @cached_property
    def inside(self) -> Floats:
        """The share of each row's place that lies in the zones."""
        return np.asarray(self.spread.sum(axis=1))[self.place]

    @property
    def row_area(self) -> Floats:
        return self.area_sq_mi[self.place]

    def by_cell(self, values: Floats) -> Floats:
        return np.asarray(self._by_place(values) @ self.spread)

    def by_zone(self, values: Floats) -> Floats:
        return self.by_cell(values) @ self.cells.membership

    def without_slivers(self, counts: Floats, ledger: Ledger) -> Self:
        """Take from a zone the slivers of other areas, where they would decide its figures.

        Two layers never draw a border alike. A zone with next to nothing of its own would
        otherwise get its neighbour's `counts` through the strip between the two lines.
        """
        cells = self.cells
        share = self.spread @ cells.membership  # (place, zone)
        of_zone = share * self.area_sq_mi[:, None] / cells.zones.area_sq_mi
        thin = (share > 0) & (share < _THIN_OVERLAP) & (of_zone < _THIN_OVERLAP)
        by_place = self._by_place(counts)
        swayed = by_place @ (share * thin) > _HARMLESS * (by_place @ share)
        swayed &= (of_zone * thin).sum(axis=0) < _THIN_OVERLAP
        if not (names := cells.zones.listing(swayed)):
            return self
        ledger.note(f"Slivers of neighbouring polygons that reach into {names} are not counted.")
        cut, pieces = thin & swayed, self.spread.tocoo(copy=True)
        rest = 1 - (share * cut).sum(axis=1)
        kept = ~cut[pieces.row, cells.zone[pieces.col]]
        pieces.data = ratio(pieces.data * kept, rest[pieces.row])
        return replace(self, spread=pieces.tocsr())

    def _by_place(self, values: Floats) -> Floats:
        return np.bincount(self.place, values, len(self.area_sq_mi)).astype(float)


def place_ids(areas: Areas | None, cells: Cells, *columns: pd.Series) -> list[Places]:
    """Find each column's ids among `areas`; without them, among the zones and their polygons."""
    zones, home = cells.zones, None
    if areas:
        features, ids = read_areas(areas)
        shapes, number = in_miles(features, zones.projection), {}
    else:
        # A merged zone's name stands for the whole of it, unless it is also the id of one part.
        merged = np.flatnonzero(~np.isin(zones.names, zones.ids))
        ids = pd.Series([*zones.ids, *(zones.names[n] for n in merged)])
        shapes = np.concatenate([in_miles(zones.features, zones.projection), zones.shapes[merged]])
        home, number = np.array([*zones.zone, *merged]), dict.fromkeys(zones.left_out, OUTSIDE)
    codes, names = ids.factorize()
    spread, area, within = _overlay(codes + _FIRST_PLACE, shapes, home, cells)
    near = np.diff(spread.indptr) > 0  # a census may have a whole country's areas
    near[:_FIRST_PLACE] = True
    number |= zip(names, np.where(near, near.cumsum() - 1, OUTSIDE)[_FIRST_PLACE:], strict=True)
    overlay = spread[near], area[near], within[near]
    return [Places(cells, *overlay, *_looked_up(column, number)) for column in columns]


def place_positions(cell: Ints, placed: Bools, cells: Cells, *, are_centres: bool) -> Places:
    """Make a place of each cell, given those that contain the rows that are `placed` on the map.

    A centre stands for the part of its zone that is nearer to it than to any other.
    """
    each = np.arange(len(cells.zone))
    host, used = each.copy(), np.unique(cell[cell >= 0])
    for zone in np.unique(cells.zone[used]) if are_centres else ():
        own, members = used[cells.zone[used] == zone], cells.zone == zone
        host[members] = own[KDTree(cells.xy[own]).query(cells.xy[members])[1]]
    shares = cells.area / np.bincount(host, cells.area)[host]
    no_size = np.zeros(len(each) + _FIRST_PLACE)
    spread = csr_array((shares, (host + _FIRST_PLACE, each)), shape=(len(no_size), len(each)))
    place = np.select([cell >= 0, placed], [cell + _FIRST_PLACE, OUTSIDE], UNKNOWN)
    return Places(cells, spread, no_size, no_size, place)


def _overlay(
    place: Ints, shapes: Shapes, home: Ints | None, cells: Cells
) -> tuple[csr_array, Floats, Floats]:
    """Give the spread and the sizes of places. A polygon with a `home` lies wholly in that zone."""

    def by_place(values: Floats, of: Ints = place) -> Floats:
        return np.bincount(of, np.nan_to_num(values), place.max() + 1).astype(float)

    polygon, cell = shapely.STRtree(cells.shapes).query(shapes, "intersects")
    if home is not None:
        polygon, cell = np.array([polygon, cell])[:, cells.zone[cell] == home[polygon]]
    overlap = shapely.area(shapely.intersection(shapes[polygon], cells.shapes[cell]))
    size = shapely.area(shapes)
    area = by_place(size) if home is None else by_place(overlap, place[polygon])
    shares = ratio(overlap, area[place[polygon]])
    spread = csr_array((shares, (place[polygon], cell)), shape=(len(area), len(cells.zone)))
    # The mean trip on a grid in a square, or in an oblong.
    across = np.fmax(2 / 3 * size**0.5, shapely.length(shapely.convex_hull(shapes)) / 6)
    of_its_cells = (spread > 1e-6) @ cells.area
    blurred = (of_its_cells > 1.01 * area) & (area < _FEW_CELLS * (spread @ cells.area))
    return spread, area, ratio(by_place(across * size), area) * blurred


def _looked_up(ids: pd.Series, number: dict[str, int]) -> tuple[Ints, tuple[str, ...]]:
    """Forgive letter case, census prefixes and zeros lost in a spreadsheet; list unknown ids."""

    def loosely(name: str) -> str:
        return _CENSUS_PREFIX.sub("", name.casefold()).removesuffix(".0").lstrip("0")

    alike: dict[str, int] = {}
    for name, place in number.items():
        alike[loosely(name)] = UNKNOWN if loosely(name) in alike else place
    codes, names = ids.factorize()
    # Without its zeros, the id 0 would be blank too.
    number = number | {"": UNKNOWN}
    found = np.array([number.get(name, alike.get(loosely(name), UNKNOWN)) for name in names])
    return found[codes], tuple(name or BLANK for name in names[found == UNKNOWN])


def _tiles(shape: shapely.Geometry, side: float) -> Shapes:
    """Cut a zone into squares, and join each sliver to the nearest proper cell."""
    bounds = np.floor(shapely.bounds(shapely.get_parts(shape)) / side).astype(int)
    corners = [np.mgrid[w : e + 1, s : n + 1].reshape(2, -1).T for w, s, e, n in bounds]
    corner = np.unique(np.vstack(corners), axis=0)
    pieces = shapely.intersection(shapely.box(*(corner * side).T, *((corner + 1) * side).T), shape)
    pieces = shapely.buffer(pieces[shapely.area(pieces) > 0], 0)  # sheds lines along the border
    area, xy = shapely.area(pieces), centroids(pieces)
    proper = area >= min(_SLIVER * side**2, area.max())
    host = cdist(xy, xy[proper]).argmin(axis=1)
    return np.array([shapely.union_all(pieces[host == n]) for n in range(proper.sum())])
