"""The city's roads, as a recipe's streets or as an even grid, and distances along them."""

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from calibration.building.recipe.sections import StreetsRecipe
from calibration.building.summary import Ledger
from calibration.building.zones.polygons import Zones
from calibration.streets.graph import read_street_map
from calibration.streets.osm import from_elements
from calibration.streets.ways import StreetMap
from equilibrium.arrays import Floats, Ints, ratio
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import DemandPoints, Streets

# The best way between two zones may leave them for a while.
_MARGIN_MI = 0.5
_SOURCES_AT_ONCE = 128


class Grid:
    """Streets everywhere, at right angles, turned clockwise from north by `angle_deg`."""

    def __init__(self, angle_deg: float) -> None:
        cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
        self._axes = np.array([[cos, sin], [-sin, cos]])

    def miles(self, origins: Floats, destinations: Floats, *, walking: bool = False) -> Floats:  # noqa: ARG002
        """Return (origin, destination) miles between positions."""
        return np.asarray(cdist(origins @ self._axes, destinations @ self._axes, "cityblock"))

    def walk_to_nearest(self, origins: Floats, stops: Floats) -> tuple[Floats, Ints]:
        """Return the miles on foot from each origin to its nearest stop, and that stop's number."""
        miles, stop = KDTree(stops @ self._axes).query(origins @ self._axes, p=1)
        return np.asarray(miles, dtype=float), np.asarray(stop, dtype=np.int64)


class Network:
    """Shortest paths between the junctions nearest to each position."""

    def __init__(self, streets: Streets) -> None:
        self._xy = streets.node_xy
        self._junctions = KDTree(streets.node_xy)
        shape = (len(streets.node_xy),) * 2
        self._graph = csr_array((streets.miles, (streets.tail, streets.head)), shape=shape)

    def nearest(self, xy: Floats) -> tuple[Floats, Ints]:
        """Return the miles to the nearest junction, and its number."""
        miles, junction = self._junctions.query(xy)
        return np.asarray(miles, dtype=float), np.asarray(junction, dtype=np.int64)

    def miles(self, origins: Floats, destinations: Floats, *, walking: bool = False) -> Floats:
        tails, heads = self.nearest(origins)[1], self.nearest(destinations)[1]
        batches = np.split(tails, range(_SOURCES_AT_ONCE, len(tails), _SOURCES_AT_ONCE))
        paths = [dijkstra(self._graph, not walking, indices=each)[:, heads] for each in batches]
        # Far from any street, two positions may share a junction: never beat the straight line.
        return np.asarray(np.maximum(np.vstack(paths), cdist(origins, destinations)))

    def walk_to_nearest(self, origins: Floats, stops: Floats) -> tuple[Floats, Ints]:
        tails, heads = self.nearest(origins)[1], self.nearest(stops)[1]
        paths, _, reached = dijkstra(
            self._graph, False, indices=np.unique(heads), min_only=True, return_predecessors=True
        )
        # Several stops may share the junction reached. Lifting each junction's stops onto a plane
        # of their own lets one search find the nearest of them.
        apart = 2 * np.ptp(np.vstack([origins, stops]), axis=0).sum() + 1
        lifted = KDTree(np.column_stack([stops, apart * heads]))
        straight, stop = lifted.query(np.column_stack([origins, apart * reached[tails]]))
        return np.asarray(np.maximum(paths[tails], straight)), np.asarray(stop, dtype=np.int64)


Roads = Grid | Network


def build_streets(recipe: StreetsRecipe, zones: Zones, ledger: Ledger) -> StreetMap:
    """Read or download the streets, cut them to the city, and keep those that are connected."""
    outline = shapely.convex_hull(shapely.union_all(zones.shapes)).buffer(_MARGIN_MI, quad_segs=2)
    area = shapely.transform(outline, zones.projection.to_lon_lat)
    if recipe.file is None:
        from calibration.streets.overpass import download

        found = from_elements(download(area, server=recipe.server))
    else:
        found = read_street_map(recipe.file, layer=recipe.layer, crs=recipe.crs, near=area.bounds)
    near = shapely.contains_xy(outline, zones.projection.to_miles(found.lon_lat))
    try:
        if not near.any() and (len(near) or not found.closed_ways):
            raise InputError(Problem("has no street in the zones. Check the file and its 'crs'."))
        part = found.only(near).largest_part()
    except InputError as error:
        raise error.in_file(str(recipe.file or "")) from None
    ledger.keep("street junctions", len(part.lon_lat))
    ledger.drop("street junctions", (~near).sum(), "away from the zones")
    ledger.drop("street junctions", near.sum() - len(part.lon_lat), "cut off from the main network")
    ledger.drop("ways", found.closed_ways, "not open to cars")
    ledger.drop("ways", found.broken_ways, "no position, in whole or in part")
    ledger.drop("barriers", found.barriers, "no car can pass, so their blocks are closed")
    for note in found.notes:
        ledger.note(note)
    return part


def grid_angle(streets: Streets) -> float:
    """Find the streets' dominant turn from north, in (−45, 45] degrees, weighted by length."""
    east, north = (streets.node_xy[streets.head] - streets.node_xy[streets.tail]).T
    # Four times the bearing is the same for all four arms of a crossroads.
    votes = np.hypot(east, north) * np.exp(4j * np.arctan2(east, north))
    return round(float(np.degrees(np.angle(votes.sum())) / 4), 1)


def zone_shares(points: DemandPoints, weight: Floats) -> Floats:
    """Return (zone, point) shares of each zone's weight; by area in a zone that has none."""
    member = points.zone == np.arange(points.zone.max() + 1)[:, None]
    weights = np.where((member @ weight > 0)[:, None], weight, points.side_mi**2) * member
    return ratio(weights, weights.sum(axis=1, keepdims=True))
