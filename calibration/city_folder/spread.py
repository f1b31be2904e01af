"""Where each zone lies and how far it spreads, by the map alone."""

import numpy as np
import pandas as pd

from calibration.city_folder.geography import Positions
from equilibrium.arrays import Floats

_COLUMNS = ["x", "y", "variance", "area"]


def zone_spreads(positions: Positions) -> pd.DataFrame:
    """Give, by zone, its centre, the mean squared miles from there, and any outline's area."""
    projection, points = positions.projection, positions.points
    if projection and positions.outlines:
        rows = {
            zone: _of_rings([projection.to_miles(ring) for ring in rings])
            for zone, rings in positions.outlines.items()
        }
        return pd.DataFrame(list(rows.values()), index=list(rows), columns=_COLUMNS)
    if projection and points.has("zone", "lon", "lat"):
        xy = projection.to_miles(points.rows[["lon", "lat"]].to_numpy(dtype=float))
        by_zone = pd.DataFrame(xy, columns=["x", "y"]).groupby(points.rows["zone"].to_numpy())
        variance = by_zone.var(ddof=0).sum(axis="columns")
        return by_zone.mean().assign(variance=variance, area=np.nan)
    return pd.DataFrame(columns=_COLUMNS, dtype=float)


def miles_apart(these: pd.DataFrame, those: pd.DataFrame) -> Floats:
    """Give the root mean square of the straight miles between two spreads, row by row."""
    a, b = (each[_COLUMNS[:3]].to_numpy(dtype=float) for each in (these, those))
    return np.asarray(np.sqrt(((a[:, :2] - b[:, :2]) ** 2).sum(axis=1) + a[:, 2] + b[:, 2]))


def _of_rings(rings: list[Floats]) -> list[float]:
    """Integrate 1, x, y and x² + y² over the inside, by the shoelace formula."""
    totals = np.zeros(4)
    for ring, sign in zip(rings, _signs(rings), strict=True):
        a, b = ring[:-1], ring[1:]
        cross = a[:, 0] * b[:, 1] - b[:, 0] * a[:, 1]
        terms = np.column_stack((np.full(len(a), 6), 2 * (a + b), (a * a + a * b + b * b).sum(1)))
        totals += sign * np.sign(cross.sum()) * (cross @ terms) / 12
    if totals[0] <= 0:
        return [np.nan] * 4
    x, y, squares = totals[1:] / totals[0]
    return [x, y, max(squares - x * x - y * y, 0.0), totals[0]]


def _signs(rings: list[Floats]) -> Floats:
    """Give -1 for each hole: a ring inside an odd number of others."""
    if len(rings) == 1:
        return np.ones(1)
    import shapely

    shapes = np.array([shapely.Polygon(ring) for ring in rings])
    spots, areas = shapely.point_on_surface(shapes), shapely.area(shapes)
    inner, outer = shapely.STRtree(shapes).query(spots, predicate="intersects")
    depths = np.bincount(inner[areas[inner] < areas[outer]], minlength=len(rings))
    return np.where(depths % 2, -1.0, 1.0)
