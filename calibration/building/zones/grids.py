"""A table of grid cells as polygons: from H3 ids, or from the cells' centres."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from calibration.building.recipe.parts import Areas
from calibration.files.map_layers import WGS84, to_lon_lat
from calibration.files.projection import Projection
from calibration.files.spellings import folded, quoted
from calibration.files.tables import Column, Number, Text, read_heading, read_table
from equilibrium.arrays import Floats

# In a regular grid, few centres have their nearest neighbour much closer than the usual one.
_CLOSE, _FEW = 0.7, 0.05
# Rounded coordinates would leave hairline gaps between cells of exactly one shape.
_OVERSIZE = 1.02
_NUDGE = 1e-4


def read_grid(recipe: Areas) -> tuple[gpd.GeoDataFrame, pd.Series]:
    """Give each row's cell in degrees, with the other columns as text; and the cells' ids."""
    centre = recipe.grid if len(recipe.grid) == 2 else ()
    crs = recipe.crs or WGS84
    columns: list[Column] = [Number(name, small=crs == WGS84) for name in centre]
    columns += [Text(recipe.id)] if recipe.id else []
    taken = {"", "geometry", *(folded(column.name) for column in columns)}
    others = {folded(name): name for name in read_heading(recipe.file, encoding=recipe.encoding)}
    columns += [Text(name, blank=True) for key, name in others.items() if key not in taken]
    unique = centre or (recipe.id,)
    rows = read_table(recipe.file, columns, unique=unique, encoding=recipe.encoding)
    if rows.empty:
        raise recipe.fault("has no rows. Check the file.")
    if centre:
        shapes = _around(to_lon_lat(rows[list(centre)].to_numpy(dtype=float), crs), recipe)
    else:
        shapes = _hexagons(rows[recipe.id], recipe)
    ids = rows[recipe.id] if recipe.id else rows.index.to_series().astype(str)
    features = gpd.GeoDataFrame(rows.reset_index(drop=True), geometry=shapes, crs=WGS84)
    return features, ids.astype(str).reset_index(drop=True)


def _hexagons(ids: pd.Series, recipe: Areas) -> list[shapely.Polygon]:
    import h3

    shapes = []
    for row, written in ids.items():
        # Databases store an id as a whole number, which has more digits than its usual form.
        cell = f"{int(written):x}" if written.isdecimal() and len(written) > 15 else written
        if len(cell) != 15 or not h3.is_valid_cell(cell):
            fix = "Correct it, or place the cells by their centres, as in 'grid: [lon, lat]'."
            place = f"row {row}, {ids.name}"
            raise recipe.fault(f"{quoted(written)} is not an H3 id. {fix}", place)
        shapes.append(shapely.Polygon([(lon, lat) for lat, lon in h3.cell_to_boundary(cell)]))
    return shapes


def _around(lon_lat: Floats, recipe: Areas) -> list[shapely.Polygon]:
    """Give each centre the area nearest to it, as far as an inner cell of the grid reaches."""
    if not (np.abs(lon_lat) <= (180, 90)).all():
        raise recipe.fault("has centres that are not on the map. Check 'grid' and 'crs'.")
    projection = Projection.around(lon_lat)
    xy = projection.to_miles(lon_lat)
    gaps = np.asarray(KDTree(xy).query(xy, k=2)[0])[:, 1]
    spacing = float(np.median(gaps))
    if len(xy) < 2 or (gaps < _CLOSE * spacing).mean() > _FEW:
        raise recipe.fault("does not hold evenly spaced centres. Give a layer of polygons.")
    # GEOS draws wrong cells where four centres lie on one circle, as all do in a square grid.
    nudge = np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, xy.shape) * spacing
    points = shapely.multipoints(xy + nudge)
    frame = shapely.envelope(points).buffer(4 * spacing)
    nearest = shapely.get_parts(shapely.voronoi_polygons(points, extend_to=frame, ordered=True))
    reach = shapely.hausdorff_distance(nearest, shapely.points(xy))
    inner = np.flatnonzero(reach <= 1.1 * reach.min())
    usual = inner[np.argsort(reach[inner])[len(inner) // 2]]
    if reach[usual] < 2 * spacing:
        outline = shapely.get_coordinates(nearest[usual]) - xy[usual]
    else:  # no cell has neighbours all round
        outline = shapely.get_coordinates(shapely.box(-1, -1, 1, 1)) * spacing / 2
    covered = shapely.union_all(shapely.polygons(xy[:, None] + _OVERSIZE * outline))
    shapely.prepare(covered)
    outer = ~shapely.contains(covered, nearest)
    nearest[outer] = shapely.intersection(nearest[outer], covered)
    return list(shapely.transform(nearest, projection.to_lon_lat))
