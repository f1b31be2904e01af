"""Small squares that tile the zones, and how places named in a table spread over them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from calibration.building.recipe.parts import Areas
from calibration.building.summary import Ledger
from calibration.building.zones.polygons import Shapes, Zones, in_miles, read_areas
from calibration.files import limits
from equilibrium.arrays import Floats, Ints, ratio
from equilibrium.phrases import first_few

_USUAL_COUNT = 1000
_SLIVER = 0.25
_FEW_CELLS = 9
# A sliver is under this share of its area, and all slivers together of their zone.
_THIN_OVERLAP = 0.05
# Slivers are left alone while they give a zone less than this share of its count.
_HARMLESS = 0.1
# The Census Bureau's tables put the level before an id: 1400000US06075010100, ZCTA5 94110.
_CENSUS_PREFIX = re.compile(r"^(\d{3}[0-9a-z]{2,4}us|zcta5 )(?=\d)")

OUTSIDE, UNKNOWN = -1, -2
"""In place of a row of `Places.spread`: a place that is in no zone, or that nothing names."""


@dataclass(frozen=True, eq=False)
class Cells:
    """The squares of a lattice, cut at the zones' borders. `shapes` are in miles."""

    zones: Zones
    shapes: Shapes
    zone: Ints

    @property
    def area(self) -> Floats:
        return np.asarray(shapely.area(self.shapes))

    @property
    def membership(self) -> Floats:
        """(cell, zone): one where the cell is in the zone."""
        return np.asarray(np.eye(len(self.zones.names))[self.zone])

    def containing(self, xy: Floats) -> Ints:
        """Find the cell of each position, or OUTSIDE."""
        found = np.full(len(xy), OUTSIDE)
        tree = shapely.STRtree(self.shapes)
        for start in range(0, len(xy), 100_000):  # a Shapely point takes far more room than a row
            point, cell = tree.query(shapely.points(xy[start : start + 100_000]), "intersects")
            found[start + point] = cell
        return found


@dataclass(frozen=True, eq=False)
class Places:
    """`spread[row[id], cell]` is the share of the area `id` that lies in the cell.

    A small area that shares cells with others seems wider than it is, so it has `within_mi`, the
    mean trip inside it. For any other, that is zero.
    """

    row: dict[str, int]
    spread: csr_array
    area_sq_mi: Floats
    within_mi: Floats

    def rows(self, ids: pd.Series) -> Ints:
        """Look ids up, forgiving letter case, census prefixes and zeros lost in a spreadsheet."""
        alike: dict[str, list[int]] = {}
        for name, row in self.row.items():
            alike.setdefault(_loosely(name), []).append(row)

        def find(name: str) -> int:
            if not name:  # without its zeros, the id 0 is blank too
                return UNKNOWN
            near = alike.get(_loosely(name), [])
            return self.row.get(name, near[0] if len(near) == 1 else UNKNOWN)

        codes, distinct = ids.factorize()
        return np.take(np.array([find(name) for name in distinct], dtype=np.int64), codes)


def tile(zones: Zones, side_mi: float | None) -> Cells:
    area = float(zones.area_sq_mi.sum())
    side = side_mi or float(f"{np.sqrt(area / _USUAL_COUNT):.2g}")
    side = min(side, limits.MILES_ACROSS.most)
    limits.DEMAND_CELLS.check(area / side / side, place="demand.cell_mi")
    tiles = [_tile_zone(shape, side) for shape in zones.shapes]
    zone = np.repeat(np.arange(len(tiles)), [len(each) for each in tiles])
    limits.DEMAND_CELLS.check(len(zone), place="demand.cell_mi")
    return Cells(zones, np.concatenate(tiles), zone)


def places_of(areas: Areas | None, cells: Cells) -> Places:
    """Spread `areas` over the cells by area; without them, the zones and their own polygons."""
    if areas is None:
        return _own_places(cells)
    features, ids = read_areas(areas)
    return _places(ids, in_miles(features, cells.zones.projection), cells)


def without_slivers(
    spread: csr_array, area: Floats, counts: Floats, cells: Cells, ledger: Ledger
) -> csr_array:
    """Take from a zone the slivers of other areas, where they would decide its figures.

    Two layers never draw a border alike. A zone with next to nothing of its own would otherwise
    get its neighbour's `counts` (place,) through the strip between the two lines.
    """
    shares = csr_array(spread @ csr_array(cells.membership)).tocoo()
    place, zone, zones = shares.row, shares.col, len(cells.zones.names)
    of_zone = shares.data * area[place] / cells.zones.area_sq_mi[zone]
    thin = (shares.data < _THIN_OVERLAP) & (of_zone < _THIN_OVERLAP)
    given = shares.data * counts[place]
    swayed = np.bincount(zone, given * thin, zones) > _HARMLESS * np.bincount(zone, given, zones)
    swayed &= np.bincount(zone, of_zone * thin, zones) < _THIN_OVERLAP
    if not (cut := thin & swayed[zone]).any():
        return spread
    names = first_few(np.array(cells.zones.names)[swayed])
    ledger.note(f"Slivers of neighbouring polygons that reach into {names} are not counted there.")
    pieces = spread.tocoo()
    pair = pieces.row.astype(np.int64) * zones + cells.zone[pieces.col]
    kept = ~np.isin(pair, place[cut].astype(np.int64) * zones + zone[cut])
    rest = 1 - np.bincount(place[cut], shares.data[cut], spread.shape[0]).astype(float)
    rescaled = ratio(pieces.data * kept, rest[pieces.row])
    return csr_array((rescaled, (pieces.row, pieces.col)), shape=spread.shape)


def _own_places(cells: Cells) -> Places:
    zones = cells.zones
    # A merged zone's name stands for the whole of it, unless it is also the id of one part.
    merged = [n for n, name in enumerate(zones.names) if name not in set(zones.ids)]
    ids = pd.Series([*zones.ids, *(zones.names[n] for n in merged)])
    shapes = np.concatenate([in_miles(zones.features, zones.projection), zones.shapes[merged]])
    places = _places(ids, shapes, cells, zone=np.array([*zones.zone, *merged]))
    return replace(places, row=dict.fromkeys(zones.left_out, OUTSIDE) | places.row)


def _places(ids: pd.Series, shapes: Shapes, cells: Cells, *, zone: Ints | None = None) -> Places:
    """Overlay polygons on the cells. With `zone`, each lies wholly in that zone and no other."""
    row, names = ids.factorize()
    polygon, cell = shapely.STRtree(cells.shapes).query(shapes, "intersects")
    overlap = shapely.area(shapely.intersection(shapes[polygon], cells.shapes[cell]))
    area = np.bincount(row, np.nan_to_num(shapely.area(shapes))).astype(float)
    if zone is not None:
        overlap *= cells.zone[cell] == zone[polygon]
        area = np.bincount(row[polygon], overlap, len(names)).astype(float)
    shares = ratio(overlap, area[row[polygon]]), (row[polygon], cell)
    spread = csr_array(shares, shape=(len(names), len(cells.zone)))
    # The mean trip on a grid in a square, or in an oblong.
    across = np.fmax(
        2 / 3 * shapely.area(shapes) ** 0.5, shapely.length(shapely.convex_hull(shapes)) / 6
    )
    within = ratio(
        np.bincount(row, np.nan_to_num(across * shapely.area(shapes))).astype(float), area
    )
    of_its_cells = (spread > 1e-6) @ cells.area
    blurred = (of_its_cells > 1.01 * area) & (area < _FEW_CELLS * (spread @ cells.area))
    return Places({name: n for n, name in enumerate(names)}, spread, area, within * blurred)


def _tile_zone(shape: shapely.Geometry, side: float) -> Shapes:
    """Cut a zone into squares, and join each sliver to the nearest proper cell."""
    bounds = np.floor(shapely.bounds(shapely.get_parts(shape)) / side).astype(int)
    corners = [np.mgrid[w : e + 1, s : n + 1].reshape(2, -1).T for w, s, e, n in bounds]
    corner = np.unique(np.vstack(corners), axis=0)
    pieces = shapely.intersection(shapely.box(*(corner * side).T, *((corner + 1) * side).T), shape)
    pieces = shapely.buffer(pieces[shapely.area(pieces) > 0], 0)  # sheds lines along the border
    area, xy = shapely.area(pieces), shapely.get_coordinates(shapely.centroid(pieces))
    proper = area >= min(_SLIVER * side**2, area.max())
    host = cdist(xy, xy[proper]).argmin(axis=1)
    return np.array([shapely.union_all(pieces[host == n]) for n in range(proper.sum())])


def _loosely(name: str) -> str:
    return _CENSUS_PREFIX.sub("", name.casefold()).removesuffix(".0").lstrip("0")
