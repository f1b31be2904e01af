"""Zones from a layer of polygons: filtered, merged and named."""

from collections.abc import Iterable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from calibration.building.recipe.parts import Areas, Filter
from calibration.building.recipe.sections import ZonesRecipe
from calibration.building.summary import Ledger
from calibration.building.zones.grids import read_grid
from calibration.building.zones.merging import compact_zones
from calibration.files import limits
from calibration.files.map_layers import read_layer
from calibration.files.projection import Projection
from calibration.files.spellings import as_label, folded, on_one_line, tidy_name
from equilibrium.arrays import Bools, Floats
from equilibrium.errors import InputError, Problem, suggestion
from equilibrium.phrases import first_few

Shapes = NDArray[np.object_]

_NOTABLE_OVERLAP = 0.01
# A zone with less than this share of the mean area is likely a scrap left by clipping.
_SCRAP = 0.001


@dataclass(frozen=True, eq=False)
class Zones:
    """The city's zones, with `shapes` in miles.

    `features` has the polygons that make them up, and `ids` and `zone` give the id and the zone
    number of each. `left_out` has the ids of the layer that are in no zone.
    """

    names: tuple[str, ...]
    shapes: Shapes
    projection: Projection
    features: gpd.GeoDataFrame
    ids: pd.Series
    zone: pd.Series
    left_out: frozenset[str]

    @property
    def area_sq_mi(self) -> Floats:
        return np.asarray(shapely.area(self.shapes))


def read_zones(recipe: ZonesRecipe, ledger: Ledger) -> Zones:
    features, all_ids = read_areas(recipe)
    _check_known(recipe, set(all_ids))
    ids = all_ids
    has_area = shapely.area(features.geometry.to_numpy()) > 0
    for keep, why in (
        (rows_where(features, recipe.where, "zones.where"), "not matched by 'where'"),
        (all_ids.isin(recipe.include or all_ids), "not in 'include'"),
        (~all_ids.isin(recipe.exclude), "in 'exclude'"),
        (has_area, "no area"),
    ):
        wanted = pd.Series(keep, index=all_ids.index)[ids.index]
        ledger.drop("polygons", (~wanted).sum(), why, ids[~wanted])
        ids = ids[wanted]
    if ids.empty:
        raise InputError(Problem("no polygon is left. Check the file and the filters.", "zones"))
    if (ids == "").any():
        message = f"feature {ids.index[ids == ''][0] + 1} has no {recipe.id}. Give it one."
        raise InputError(Problem(message, file=str(recipe.file)))

    features = features.loc[ids.index]
    projection = Projection.around(shapely.get_coordinates(features.geometry.to_numpy()))
    pieces = in_miles(features, projection)
    limits.MILES_ACROSS.check(np.ptp(shapely.get_coordinates(pieces), axis=0).max(), place="zones")
    merged_into = {member: name for name, members in recipe.merge.items() for member in members}
    if recipe.count:
        merged_into |= _compact(recipe, ids, pieces, ledger)
    named = ids.map(lambda each: merged_into.get(each, each))
    names = tuple(sorted(set(named), key=_natural))
    limits.ZONES.check(len(names), place="zones")
    shapes = np.array([shapely.union_all(pieces[named == name]) for name in names], dtype=object)
    zone = named.map({name: number for number, name in enumerate(names)})
    zones = Zones(names, shapes, projection, features, ids, zone, frozenset(all_ids) - set(ids))
    _record(zones, ledger)
    return zones


def read_areas(recipe: Areas) -> tuple[gpd.GeoDataFrame, pd.Series]:
    """Read valid polygons in degrees, and their ids as text."""
    if recipe.grid:
        return read_grid(recipe)
    if recipe.file.suffix.lower() in (".csv", ".parquet", ".xlsx"):
        message = (
            "is a table, not a layer of polygons. If its rows are the cells of a grid, add"
            " 'grid: h3' or 'grid: [lon, lat]'."
        )
        raise InputError(Problem(message, file=str(recipe.file)))
    features = read_layer(recipe.file, layer=recipe.layer, crs=recipe.crs, encoding=recipe.encoding)
    shapes: Shapes = features.geometry.to_numpy(copy=True)
    is_polygon = shapely.get_dimensions(shapes) == 2
    if not is_polygon.any():
        raise InputError(Problem("has no polygons. Give a layer of areas.", file=str(recipe.file)))
    shapes[~is_polygon] = None
    features.geometry = _valid(shapes)
    try:
        return features, _attribute(features, recipe.id, "id")
    except InputError as error:
        raise error.in_file(str(recipe.file)) from None


def in_miles(features: gpd.GeoDataFrame, projection: Projection) -> Shapes:
    return _valid(shapely.transform(features.geometry.to_numpy(), projection.to_miles))


def rows_where(features: pd.DataFrame, where: Filter, place: str) -> Bools:
    """Tell which rows take one of the given values, in any case, in every column named."""
    keep = np.ones(len(features), dtype=bool)
    for column, values in where.items():
        cells = _attribute(features, column, place)
        present = cells.map({each: as_label(each) for each in cells.unique()})
        known = set(present.unique())
        if absent := [value for value in values if as_label(value) not in known]:
            hint = suggestion(absent[0], cells.unique())
            raise InputError(Problem(f"no {column} is {' or '.join(absent)}. {hint}", place))
        keep &= present.isin([as_label(value) for value in values]).to_numpy()
    return keep


def unknown_names(
    names: Iterable[str], known: Iterable[str], what: str, place: str
) -> list[Problem]:
    known = dict.fromkeys(known)
    return [
        Problem(f"there is no {what} '{name}'. {suggestion(name, known)}", place)
        for name in names
        if name not in known
    ]


def _compact(recipe: ZonesRecipe, ids: pd.Series, pieces: Shapes, ledger: Ledger) -> dict[str, str]:
    """Name the zone of each id that `merge` leaves free, so that there are `count` in all."""
    free = ~ids.isin([member for members in recipe.merge.values() for member in members]).to_numpy()
    parts = pd.Series(pieces[free]).groupby(ids[free].to_numpy())
    areas = {str(name): shapely.union_all(each.to_numpy()) for name, each in parts}
    count = (recipe.count or 0) - len(recipe.merge)
    if not 1 <= count <= len(areas):
        least = len(recipe.merge) + 1
        message = f"must be from {least} to {least - 1 + len(areas):,} with these polygons."
        raise InputError(Problem(message, "zones.count"))
    limits.ZONES.check(count, place="zones.count")
    zone = compact_zones(np.array(list(areas.values()), dtype=object), count)
    names = [f"Z{number:0{len(str(count))}}" for number in range(1, count + 1)]
    ledger.note(
        f"Zones {names[0]} to {names[-1]} are compact groups of cells, numbered from north to"
        " south. They follow no boundary of the city."
    )
    return {name: names[number] for name, number in zip(areas, zone, strict=True)}


def _valid(shapes: Shapes) -> Shapes:
    return np.asarray(shapely.make_valid(shapes, method="structure", keep_collapsed=False))


def _attribute(features: pd.DataFrame, name: str, place: str) -> pd.Series:
    columns = [str(each) for each in features.columns if each != "geometry"]
    found = [each for each in columns if each == name] or [
        each for each in columns if folded(each) == folded(name)
    ]
    if not found:
        message = f"the layer has no attribute '{name}'. {suggestion(name, columns)}"
        raise InputError(Problem(message, place))
    cells = features[found[0]]
    text = cells.astype(object).where(cells.notna(), "").astype(str)
    text = text.map({each: on_one_line(tidy_name(each)) for each in text.unique()}).astype(str)
    # GIS formats often store whole numbers as reals.
    return text.str.removesuffix(".0") if cells.dtype.kind == "f" else text


def _check_known(recipe: ZonesRecipe, ids: set[str]) -> None:
    known = sorted(ids, key=_natural)
    merged = [member for members in recipe.merge.values() for member in members]
    problems = [
        problem
        for key, names in (
            ("include", recipe.include),
            ("exclude", recipe.exclude),
            ("merge", merged),
        )
        for problem in unknown_names(names, known, "polygon", f"zones.{key}")
    ]
    problems += [
        Problem(f"'{name}' is listed twice. Keep one.", "zones.merge")
        for name in dict.fromkeys(merged)
        if merged.count(name) > 1
    ]
    if problems:
        raise InputError(*problems)


def _natural(name: str) -> tuple[bool, int, str]:
    return not name.isdecimal(), len(name) if name.isdecimal() else 0, name


def _record(zones: Zones, ledger: Ledger) -> None:
    area = zones.area_sq_mi.sum()
    ledger.keep("zones", len(zones.names), f"from {len(zones.ids)} polygons, {area:,.1f} sq mi")
    if (overlap := 1 - shapely.union_all(zones.shapes).area / area) > _NOTABLE_OVERLAP:
        ledger.caution(f"The zones overlap by {overlap:.0%} of their area, which is counted twice.")
    if scraps := first_few(
        np.array(zones.names)[zones.area_sq_mi < _SCRAP * area / len(zones.names)]
    ):
        ledger.note(
            f"Zones {scraps} are mere slivers. Merge or exclude them, unless they are real."
        )
