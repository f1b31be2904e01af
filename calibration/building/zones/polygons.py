"""Zones from a layer of polygons: filtered, merged and named."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from calibration.building.geometry import Shapes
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

    def listing(self, chosen: Bools) -> str:
        return first_few(np.array(self.names)[chosen])


def read_zones(recipe: ZonesRecipe, ledger: Ledger) -> Zones:
    features, all_ids = read_areas(recipe)
    merged_into = _merges(recipe, sorted(set(all_ids), key=_natural))
    kept = np.ones(len(all_ids), dtype=bool)
    for why, wanted in {
        "not matched by 'where'": rows_where(features, recipe.where, "zones.where"),
        "not in 'include'": all_ids.isin(recipe.include or all_ids).to_numpy(),
        "in 'exclude'": ~all_ids.isin(recipe.exclude).to_numpy(),
        "no area": shapely.area(features.geometry.to_numpy()) > 0,
    }.items():
        ledger.drop("polygons", (kept & ~wanted).sum(), why, all_ids[kept & ~wanted])
        kept &= wanted
    features, ids = features[kept], all_ids[kept]
    if ids.empty:
        raise InputError(Problem("no polygon is left. Check the file and the filters.", "zones"))
    if len(unnamed := ids.index[ids == ""]):
        raise recipe.fault(f"feature {unnamed[0] + 1} has no {recipe.id}. Give it one.")

    projection = Projection.around(shapely.get_coordinates(features.geometry.to_numpy()))
    pieces = in_miles(features, projection)
    limits.MILES_ACROSS.check(np.ptp(shapely.get_coordinates(pieces), axis=0).max(), place="zones")
    if recipe.count:
        free = ~ids.isin(merged_into).to_numpy()
        merged_into |= _compact(recipe, ids[free], pieces[free], ledger)
    named = ids.map(lambda each: merged_into.get(each, each))
    names = tuple(sorted(set(named), key=_natural))
    limits.ZONES.check(len(names), place="zones")
    shapes = np.array([shapely.union_all(pieces[named == name]) for name in names], dtype=object)
    zone = named.map({name: number for number, name in enumerate(names)})
    zones = Zones(names, shapes, projection, features, ids, zone, frozenset(all_ids) - set(ids))

    area = zones.area_sq_mi
    ledger.keep("zones", len(names), f"from {len(ids)} polygons, {area.sum():,.1f} sq mi")
    if (overlap := 1 - shapely.union_all(shapes).area / area.sum()) > _NOTABLE_OVERLAP:
        ledger.caution(f"The zones overlap by {overlap:.0%} of their area, which is counted twice.")
    if scraps := zones.listing(area < _SCRAP * area.mean()):
        ledger.note(f"Zones {scraps} are mere slivers. Merge or exclude any that is not real.")
    return zones


def read_areas(recipe: Areas) -> tuple[gpd.GeoDataFrame, pd.Series]:
    """Read valid polygons in degrees, and their ids as text."""
    if recipe.grid:
        return read_grid(recipe)
    if recipe.file.suffix.lower() in (".csv", ".parquet", ".xlsx"):
        raise recipe.fault(
            "is a table, not a layer of polygons. If its rows are the cells of a grid, add"
            " 'grid: h3' or 'grid: [lon, lat]'."
        )
    features = read_layer(recipe.file, layer=recipe.layer, crs=recipe.crs, encoding=recipe.encoding)
    shapes: Shapes = features.geometry.to_numpy(copy=True)
    if not (is_polygon := shapely.get_dimensions(shapes) == 2).any():
        raise recipe.fault("has no polygons. Give a layer of areas.")
    shapes[~is_polygon] = None
    features.geometry = _valid(shapes)
    return features, _attribute(features, recipe.id, "id", str(recipe.file))


def in_miles(features: gpd.GeoDataFrame, projection: Projection) -> Shapes:
    return _valid(shapely.transform(features.geometry.to_numpy(), projection.to_miles))


def rows_where(features: pd.DataFrame, where: Filter, place: str, file: str = "") -> Bools:
    """Tell which rows take one of the given values, in any case, in every column named."""
    keep = np.ones(len(features), dtype=bool)
    for column, values in where.items():
        codes, written = _attribute(features, column, place, file).factorize()
        labels = pd.Index(map(as_label, written))
        if absent := [value for value in values if as_label(value) not in labels]:
            hint = suggestion(absent[0], written)
            raise InputError(Problem(f"no {column} is {' or '.join(absent)}. {hint}", place, file))
        keep &= labels.isin([as_label(value) for value in values])[codes]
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


def _merges(recipe: ZonesRecipe, known: list[str]) -> dict[str, str]:
    """Check every id that the recipe lists, and name the zone of each that it merges."""
    merged = [member for members in recipe.merge.values() for member in members]
    problems = []
    lists = {"include": recipe.include, "exclude": recipe.exclude, "merge": merged}
    for key, names in lists.items():
        problems += unknown_names(names, known, "polygon", f"zones.{key}")
    twice = (name for name, times in Counter(merged).items() if times > 1)
    problems += [Problem(f"'{name}' is listed twice. Keep one.", "zones.merge") for name in twice]
    if problems:
        raise InputError(*problems)
    return {member: name for name, members in recipe.merge.items() for member in members}


def _compact(recipe: ZonesRecipe, ids: pd.Series, pieces: Shapes, ledger: Ledger) -> dict[str, str]:
    """Name the zone of each id that `merge` leaves free, so that there are `count` in all."""
    parts = pd.Series(pieces).groupby(ids.to_numpy())
    areas = {str(name): shapely.union_all(each.to_numpy()) for name, each in parts}
    named = len(recipe.merge)
    if not 1 <= (count := (recipe.count or 0) - named) <= len(areas):
        message = f"must be from {named + 1} to {named + len(areas):,} with these polygons."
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


def _attribute(features: pd.DataFrame, name: str, place: str, file: str) -> pd.Series:
    columns = [str(each) for each in features.columns if each != "geometry"]
    if not (alike := [each for each in columns if folded(each) == folded(name)]):
        message = f"the layer has no attribute '{name}'. "
        message += suggestion(name, columns) if columns else "A shapefile needs its .dbf beside it."
        raise InputError(Problem(message, place, file))
    cells = features[name if name in alike else alike[0]]
    text = cells.astype(object).where(cells.notna(), "").astype(str)
    text = text.map({each: on_one_line(tidy_name(each)) for each in text.unique()}).astype(str)
    # GIS formats often store whole numbers as reals.
    return text.str.removesuffix(".0") if cells.dtype.kind == "f" else text


def _natural(name: str) -> tuple[bool, int, str]:
    return not name.isdecimal(), len(name) if name.isdecimal() else 0, name
