"""Reading map layers: GeoJSON, shapefiles and GeoPackages, zipped or not, in any CRS."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyproj import CRS, Transformer

from calibration.files import limits
from calibration.files.faults import refusal, refusing
from calibration.files.spellings import folded, quoted
from calibration.files.text import missing_file, read_json, warn
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, suggestion
from equilibrium.phrases import listing

WGS84 = "EPSG:4326"
LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json")
# GDAL goes by content, and some of its formats can point at other files or at the network.
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3"}
_UNREADABLE = "cannot be read ({}). Export it again; a .shp needs its .shx and .dbf."
_NAME_ENCODING = "name its 'encoding' in the recipe or in a .cpg file, such as cp1252."
_NAME_CRS = "name the right system with 'crs', such as EPSG:2227."
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, OverflowError)
# A system is often used somewhat beyond its area, as one UTM zone is for a whole country.
_BEYOND_AREA_DEG = 10


def read_layer(
    path: Path,
    *,
    layer: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    empty: bool = False,
    name: str = "",
) -> gpd.GeoDataFrame:
    """Read features in longitude and latitude. One with no usable geometry has None.

    `layer` picks among several in a zip or a GeoPackage. `crs`, and a shapefile's `encoding`,
    overrule what the file declares. A layer with no geometry is refused unless it may be `empty`.
    Warnings call the file `name`, if it is a passing copy.
    """
    name = name or str(path)
    with unpacked(path, LAYER_SUFFIXES, layer=layer) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # NaN coordinates, handled below
        warnings.filterwarnings("ignore", module="pyogrio")  # such as that heights are dropped
        is_binary = file.suffix.lower() in _SIGNATURES
        features, own = _binary(file, layer, encoding, name) if is_binary else _geojson(file, name)
        xy, owner = shapely.get_coordinates(features.geometry.to_numpy(), return_index=True)
        usable = np.isin(np.arange(len(features)), owner)
        usable[owner[~np.isfinite(xy).all(axis=1)]] = False
        if not (usable.any() or empty):
            raise refusal("has no features with geometry. Check that it is a map.")
        shapes = np.where(usable, features.geometry.to_numpy(), None)
        if usable.any():
            shapes = shapely.transform(shapes, partial(_placed, crs=crs or own, name=name))
        return gpd.GeoDataFrame(features.drop(columns="geometry"), geometry=shapes, crs=WGS84)


def layer_names(path: Path) -> list[str]:
    """List what `layer` may name in a zip or a GeoPackage. Any fault shows when it is read."""
    with suppress(InputError, OSError):
        if path.suffix.lower() == ".zip":
            with limits.open_zip(path) as archive:
                return list(_zipped_layers(archive.namelist(), LAYER_SUFFIXES))
        if path.suffix.lower() == ".gpkg":
            return _layers(path)
    return []


def to_lon_lat(xy: Floats, crs: str | CRS) -> Floats:
    """Convert points (n, 2) to degrees. Those that are not on the globe become NaN."""
    try:
        source = CRS(crs)
        transformer = Transformer.from_crs(source, WGS84, always_xy=True)
    except RuntimeError:
        fix = "Give 'crs' a code such as EPSG:2227. Esri's own, from 100000 up, start with ESRI:"
        raise refusal(f"{quoted(crs)} is not a known coordinate system. {fix}", "crs") from None
    if not (source.is_projected or source.is_geographic):
        raise refusal(f"{quoted(source.name)} does not give places on a map, so {_NAME_CRS}")
    if source.is_projected and len(known := xy[np.isfinite(xy).all(axis=1)]):
        metres = np.ptp(known, axis=0).max() * source.axis_info[0].unit_conversion_factor
        could_be_degrees = (np.abs(known) <= (180, 90)).all()
        if 0 < metres <= (360 if could_be_degrees else 10):
            fix = f"For degrees, give 'crs: {WGS84}'. Otherwise {_NAME_CRS}"
            raise refusal(f"its map would be tiny in {quoted(source.name)}. {fix}")
    degrees = np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))
    degrees[~(np.abs(degrees) <= (180, 90)).all(axis=1)] = np.nan
    return degrees


def _placed(xy: Floats, *, crs: str | CRS | None, name: str) -> Floats:
    """Convert a layer's points, and question a system that was assumed or that seems wrong."""
    degrees = to_lon_lat(xy, crs or WGS84)
    if np.isnan(degrees).any():
        x, y = xy[np.isnan(degrees[:, 0]).argmax()]
        found = f"the point ({x:g}, {y:g}) is not on the globe in its coordinate system."
        raise refusal(f"{found} Restore the shapefile's .prj, or {_NAME_CRS}")
    assumed = "names no coordinate system, so longitude and latitude were assumed."
    if doubt := _unlikely_place(degrees, CRS(crs)) if crs else assumed:
        warn(name, f"{doubt} If that is wrong, {_NAME_CRS}")
    return degrees


def _unlikely_place(degrees: Floats, crs: CRS) -> str | None:
    # A drawing in miles or kilometres starts near 0, 0, and would be read as a sea.
    span = np.ptp(degrees, axis=0).max()
    at_origin = (degrees.min(axis=0) <= 1).all() and (degrees.max(axis=0) >= -1).all()
    if crs.is_geographic and at_origin and 1 <= span <= 60:
        return f"is read as degrees, and so spans {span:.0f} degrees around 0, 0, in the Atlantic."
    if area := crs.area_of_use:
        lon, lat = np.quantile(degrees, 0.5, axis=0, method="lower")
        width = (area.east - area.west) % 360 or 360  # it may span the date line
        east = (lon - area.west + _BEYOND_AREA_DEG) % 360 - _BEYOND_AREA_DEG
        if max(east - width, area.south - lat, lat - area.north) > _BEYOND_AREA_DEG:
            place = f"{quoted(crs.name)} puts it at longitude {lon:.1f} and latitude {lat:.1f}"
            return f"{place}, far from where that system is used."
    return None


@contextmanager
def unpacked(path: Path, suffixes: Sequence[str], *, layer: str | None = None) -> Iterator[Path]:
    """Give `path`, or a passing copy of the file that it zips. Problems within name `path`."""
    if not path.is_file():
        raise InputError(missing_file(path))
    kinds = listing(suffixes, most=None, joint="or")
    try:
        limits.FILE_BYTES.check(path.stat().st_size)
        if path.suffix.lower() in suffixes:
            yield path
            return
        if path.suffix.lower() != ".zip":
            raise refusal(f"is not a known kind of file. Use {kinds}.")
        with TemporaryDirectory() as folder, limits.open_zip(path) as archive:
            if not (found := _zipped_layers(archive.namelist(), suffixes)):
                raise refusal(f"holds no {kinds} file. Check its contents.")
            chosen = found[_chosen(layer, list(found))]
            copy = Path(folder, Path(chosen.name.lower()).name)
            for name in archive.namelist():  # a shapefile comes with companions
                member = PurePosixPath(name)
                if member.suffix and member.with_suffix(chosen.suffix) == chosen:
                    data = limits.read_member(archive, name)
                    copy.with_suffix(member.suffix.lower()).write_bytes(data)
            yield copy
    except InputError as error:
        raise InputError(*(replace(each, file=str(path)) for each in error.problems)) from None


def _zipped_layers(names: list[str], suffixes: Sequence[str]) -> dict[str, PurePosixPath]:
    """Pass over what macOS and GIS programs put beside a layer: `._roads.shp`, `roads.shp.xml`."""
    notes = (".shp.xml", ".aux.xml", ".iso.xml")
    members = (PurePosixPath(name) for name in names if not name.lower().endswith(notes))
    return {m.stem: m for m in members if m.suffix.lower() in suffixes and m.name[0] != "."}


def _chosen(layer: str | None, names: list[str]) -> str:
    if len(names) == 1:  # then `layer` may be meant for the zip around it, or for a file within
        return names[0]
    if layer is None:
        raise refusal(f"holds several layers: {', '.join(names)}. Choose one with 'layer'.")
    if layer not in names:
        raise refusal(f"has no layer '{layer}'. {suggestion(layer, names)}")
    return layer


def _layers(file: Path) -> list[str]:
    with file.open("rb") as stream, refusing(_UNREADABLE, RuntimeError, ValueError):
        if not stream.read(16).startswith(_SIGNATURES[file.suffix.lower()]):
            raise refusal(f"is not really a {file.suffix} file. Export it again.")
        return [name for name, geometry in pyogrio.list_layers(file) if geometry]


def _binary(
    file: Path, layer: str | None, encoding: str | None, name: str
) -> tuple[gpd.GeoDataFrame, CRS | None]:
    """Give the features and any coordinate system. A GeoPackage's key is an attribute."""
    layer = _chosen(layer, _layers(file))
    read = partial(pyogrio.read_dataframe, file, layer=layer, on_invalid="fix", fid_as_index=True)
    misspelt = f"its text is not in {encoding or 'UTF-8'}, so {_NAME_ENCODING}"
    with refusing(_UNREADABLE, RuntimeError, ValueError), refusing(misspelt, UnicodeError):
        try:  # UTF-8 comes before a shapefile's code page: programs write it and declare nothing
            is_shapefile = file.suffix.lower() == ".shp"
            features = read(encoding=(encoding or "utf-8") if is_shapefile else None)
        except UnicodeError:
            features = read(encoding=encoding)
            if not any(file.with_suffix(each).exists() for each in (".cpg", ".CPG")):
                warn(name, f"declares no encoding. If names are misspelt, {_NAME_ENCODING}")
        key = pyogrio.read_info(file, layer=layer)["fid_column"]
    if key and key not in features:
        features[key] = features.index
    is_defined = features.crs and not features.crs.name.lower().startswith("undefined")
    return features.reset_index(drop=True), features.crs if is_defined else None


def _geojson(file: Path, name: str) -> tuple[gpd.GeoDataFrame, str]:
    """Give the features and their coordinate system. A feature's own `id` is an attribute."""
    content = read_json(file, name=name)
    message = "is not GeoJSON with features. Export it again."
    with refusing(message, *_MALFORMED, shapely.errors.ShapelyError):
        features = [content] if content["type"] == "Feature" else content["features"]
        given = content.get("crs") or {}
        named = {"name": given} if isinstance(given, str) else given.get("properties") or {}
        declared = named.get("name") or ("code" in named and f"EPSG:{named['code']}") or WGS84
        table = gpd.GeoDataFrame.from_features([*map(_feature, features)] or [{"geometry": None}])
        ids = [each.get("id") for each in features]
    if "id" not in map(folded, table) and any(each is not None for each in ids):
        table["id"] = [str(n).removesuffix(".0") if isinstance(n, int | float) else n for n in ids]
    return table, str(declared)


def _feature(given: dict[str, Any]) -> dict[str, Any]:
    """Keep a property called `geometry` from taking the place of the shape."""
    properties = dict(given.get("properties") or {})
    if "geometry" in properties:
        properties["geometry_"] = properties.pop("geometry")
    return {"geometry": given.get("geometry"), "properties": properties}
