"""Where things are: trip ends, zone centres and stations, made up where the city does not say."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibrium.arrays import Floats, Ints, compiled
from equilibrium.model.city import City

_SQUARES_AN_OUTLINE = 1500
_GUIDE_STEPS = 256
_GOLDEN_ANGLE = 2.39996


@dataclass(frozen=True, eq=False)
class Scatter:
    """Weighted squares, zone by zone. Zone z's cumulative weights run from z to z + 1."""

    xy: Floats
    side_mi: Floats
    cumulative: Floats

    def draw(self, zones: Ints, generator: np.random.Generator) -> Floats:
        """Draw a point (n, 2) in each of `zones`."""
        return self.at(zones, generator.random((len(zones), 3)))

    def at(self, zones: Ints, uniform: Floats) -> Floats:
        """Give the points that numbers (n, 3) between 0 and 1 stand for."""
        return _points(zones, uniform, self.xy, self.side_mi, self.cumulative, self._guide)

    @cached_property
    def _guide(self) -> Ints:
        """For each of many equal steps of the cumulative weight, the square where it begins."""
        steps = np.arange(_GUIDE_STEPS * round(self.cumulative[-1])) / _GUIDE_STEPS
        return np.searchsorted(self.cumulative, steps, side="right").astype(np.int64)


@compiled
def _points(
    zones: Ints, uniform: Floats, xy: Floats, side_mi: Floats, cumulative: Floats, guide: Ints
) -> Floats:
    points = np.empty((len(zones), 2))
    for n in range(len(zones)):
        weight = zones[n] + uniform[n, 0] * (1 - 1e-9)
        square = guide[int(weight * _GUIDE_STEPS)]
        while cumulative[square] <= weight:
            square += 1
        for axis in range(2):
            points[n, axis] = xy[square, axis] + (uniform[n, 1 + axis] - 0.5) * side_mi[square]
    return points


class Layout:
    """Trip ends follow a zone's demand points, else its outline, else a square of its area."""

    def __init__(self, city: City) -> None:
        self.city = city

    @cached_property
    def pickups(self) -> Scatter:
        points = self.city.geography.demand_points
        return self._scatter(points.pickups if points else None)

    @cached_property
    def dropoffs(self) -> Scatter:
        points = self.city.geography.demand_points
        return self._scatter(points.dropoffs if points else None)

    @cached_property
    def centres(self) -> Floats:
        """The mean pickup point, (zone, 2)."""
        scatter = self.pickups
        weight = np.diff(scatter.cumulative, prepend=0)
        zone = (scatter.cumulative - weight / 2).astype(np.int64)
        count = len(self.city.zones)
        return np.column_stack([np.bincount(zone, weight * axis, count) for axis in scatter.xy.T])

    @cached_property
    def station_xy(self) -> Floats:
        """(station, 2). Without coordinates, a station stands its access distance off centre."""
        city = self.city
        if city.geography.station_xy is not None and not self.is_schematic:
            return city.geography.station_xy
        zone = np.array([station.zone for station in city.stations], dtype=np.int64)
        access = np.array([station.access_mi for station in city.stations])
        radius = np.minimum(access, np.sqrt(city.area_sq_mi[zone]) / 2)
        angle = _GOLDEN_ANGLE * np.arange(len(zone))
        return np.asarray(self.centres[zone] + (radius * [np.cos(angle), np.sin(angle)]).T)

    @property
    def is_schematic(self) -> bool:
        geography = self.city.geography
        return geography.outlines is None and geography.demand_points is None

    def _scatter(self, weights: Floats | None) -> Scatter:
        squares = [self._squares(zone, weights) for zone in range(len(self.city.zones))]
        shares = [np.cumsum(weight) for _, _, weight in squares]
        return Scatter(
            np.ascontiguousarray(np.concatenate([xy for xy, _, _ in squares]), dtype=np.float64),
            np.concatenate([side for _, side, _ in squares]),
            np.concatenate([zone + share / share[-1] for zone, share in enumerate(shares)]),
        )

    def _squares(self, zone: int, weights: Floats | None) -> tuple[Floats, Floats, Floats]:
        geography = self.city.geography
        points = geography.demand_points
        if points and weights is not None and (here := (points.zone == zone) & (weights > 0)).any():
            return points.xy[here], points.side_mi[here], weights[here]
        if geography.outlines:
            xy, side = _tile(geography.outlines[zone])
            return xy, np.full(len(xy), side), np.ones(len(xy))
        if points and (here := points.zone == zone).any():
            return points.xy[here], points.side_mi[here], np.ones(here.sum())
        return self._schematic_centres[[zone]], np.sqrt(self.city.area_sq_mi[[zone]]), np.ones(1)

    @cached_property
    def _schematic_centres(self) -> Floats:
        """Place zones by classical scaling, so that grid distances are the table's on average."""
        from scipy.sparse.csgraph import shortest_path

        miles = shortest_path(self.city.distance_mi, directed=False)
        known = np.isfinite(miles)
        miles[~known] = miles[known].max() + np.sqrt(self.city.area_sq_mi.max())
        centring = np.eye(len(miles)) - 1 / len(miles)
        values, vectors = np.linalg.eigh(-centring @ miles**2 @ centring / 2)
        xy = np.zeros((len(miles), 2))
        xy[:, : len(miles)] = (vectors * np.sqrt(np.maximum(values, 0)))[:, :-3:-1]
        # Processors differ in an eigenvector's sign and in its last digits.
        xy = (xy * np.where(np.arange(1, len(xy) + 1) ** 0.5 @ xy < 0, -1, 1)).round(6)
        grid_miles = np.abs(xy[:, None] - xy).sum()
        return xy * (miles.sum() / grid_miles) if grid_miles > 0 else xy


def _tile(rings: tuple[Floats, ...]) -> tuple[Floats, float]:
    """Cover an outline with small squares; give their centres and their side."""
    import shapely

    corners = np.concatenate(rings)
    low, high = corners.min(axis=0), corners.max(axis=0)
    side = float(np.sqrt(np.prod(high - low) / _SQUARES_AN_OUTLINE))
    if side == 0:
        return corners, 0.0
    axes = [np.arange(a + side / 2, b, side) for a, b in zip(low, high, strict=True)]
    centres = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    within = [shapely.contains_xy(shapely.Polygon(ring), *centres.T) for ring in rings]
    inside = np.logical_xor.reduce(within)
    return (centres[inside] if inside.any() else corners), side
