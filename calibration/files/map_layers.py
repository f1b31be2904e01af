"""Reading map layers: GeoJSON, shapefiles and GeoPackages, zipped or not, in any CRS."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from calibration.files import limits
from calibration.files.coordinate_systems import check_place, defined, refuse_misfit
from calibration.files.spellings import folded, quoted
from calibration.files.text import InputWarning, missing_file, read_json
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem, suggestion

WGS84 = "EPSG:4326"
LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json")
# GDAL goes by content, and some of its formats can point at other files or at the network.
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3"}
_NAME_IT = "name its 'encoding' in the recipe or in a .cpg file, such as cp1252."
_MALFORMED = (
    *(LookupError, TypeError, ValueError, AttributeError, OverflowError),
    shapely.errors.ShapelyError,
)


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
        if file.suffix.lower() in _SIGNATURES:
            features = _binary(file, layer, encoding, name)
            declared = crs or defined(features.crs)
        else:
            features, declared = _geojson(file, crs, name)
        xy, owner = shapely.get_coordinates(features.geometry.to_numpy(), return_index=True)
        usable = np.isin(np.arange(len(features)), owner)
        usable[owner[~np.isfinite(xy).all(axis=1)]] = False
        if not (usable.any() or empty):
            raise InputError(Problem("has no features with geometry. Check that it is a map."))
        shapes = np.where(usable, features.geometry.to_numpy(), None)
        shapes = shapely.transform(shapes, lambda points: _degrees(points, declared or WGS84))
        if usable.any():
            check_place(shapes[usable], declared, name=name)
        return gpd.GeoDataFrame(features.drop(columns="geometry"), geometry=shapes, crs=WGS84)


def layer_names(path: Path) -> list[str]:
    """List what `layer` may name in a zip or a GeoPackage. Any fault shows when it is read."""
    with suppress(InputError, OSError):
        if path.suffix.lower() == ".zip":
            with limits.open_zip(path) as archive:
                members = map(PurePosixPath, archive.namelist())
                return [m.stem for m in members if m.suffix.lower() in LAYER_SUFFIXES]
        if path.suffix.lower() == ".gpkg":
            return _layers(path)
    return []


def to_lon_lat(xy: Floats, crs: str | CRS) -> Floats:
    """Convert points (n, 2) to degrees. Those that are not on the globe become NaN."""
    try:
        transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
    except (CRSError, RuntimeError):
        code = re.search(r"\b1\d{5}$", str(crs))  # Esri's own codes are often labelled EPSG
        example = f"ESRI:{code[0]}" if code else "EPSG:2227"
        fix = f"Give 'crs' a code such as {example}."
        message = f"{quoted(crs)} is not a known coordinate system. {fix}"
        raise InputError(Problem(message, "crs")) from None
    refuse_misfit(xy, transformer.source_crs)
    degrees = np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))
    degrees[~(np.abs(degrees) <= (180, 90)).all(axis=1)] = np.nan
    return degrees


@contextmanager
def unpacked(path: Path, suffixes: Sequence[str], *, layer: str | None = None) -> Iterator[Path]:
    """Give `path`, or a passing copy of the file that it zips. Problems within name `path`."""
    if not path.is_file():
        raise InputError(missing_file(path))
    limits.FILE_BYTES.check(path.stat().st_size, file=str(path))
    try:
        if path.suffix.lower() == ".zip":
            with TemporaryDirectory() as folder:
                yield _extract(path, suffixes, layer, Path(folder))
        elif path.suffix.lower() in suffixes:
            yield path
        else:
            raise InputError(Problem(f"is not a known kind of file. Use {_either(suffixes)}."))
    except InputError as error:
        named = (Problem(each.message, each.place, str(path)) for each in error.problems)
        raise InputError(*named) from None


def _either(suffixes: Sequence[str]) -> str:
    return f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"


def _extract(path: Path, suffixes: Sequence[str], layer: str | None, folder: Path) -> Path:
    with limits.open_zip(path) as archive:
        members = {PurePosixPath(name): name for name in archive.namelist()}
        found = [m for m in members if m.suffix.lower() in suffixes and not _is_metadata(m)]
        if not found:
            raise InputError(Problem(f"holds no {_either(suffixes)} file. Check its contents."))
        if len(found) > 1:
            by_stem = {member.stem: member for member in found}
            found = [by_stem[_chosen(layer, list(by_stem))]]
        target = folder / Path(found[0].name.lower()).name
        for member, name in members.items():  # a shapefile comes with companions
            if member.parent / member.stem == found[0].parent / found[0].stem and member.suffix:
                copy = target.with_suffix(member.suffix.lower())
                copy.write_bytes(limits.read_member(archive, name))
    return target


def _is_metadata(member: PurePosixPath) -> bool:
    """Tell what macOS and GIS programs put beside a layer: `._roads.shp`, `roads.shp.xml`."""
    name = member.name.lower()
    return name.startswith(".") or name.endswith((".shp.xml", ".aux.xml", ".iso.xml"))


def _chosen(layer: str | None, names: list[str]) -> str:
    if layer is None:
        message = f"holds several layers: {', '.join(names)}. Choose one with 'layer'."
        raise InputError(Problem(message))
    if layer not in names:
        raise InputError(Problem(f"has no layer '{layer}'. {suggestion(layer, names)}"))
    return layer


def _layers(file: Path) -> list[str]:
    with file.open("rb") as stream:
        if not stream.read(16).startswith(_SIGNATURES[file.suffix.lower()]):
            raise InputError(Problem(f"is not really a {file.suffix} file. Export it again."))
    try:
        return [name for name, geometry in pyogrio.list_layers(file) if geometry]
    except (RuntimeError, ValueError) as error:
        raise _unreadable(error, file) from None


def _binary(file: Path, layer: str | None, encoding: str | None, name: str) -> gpd.GeoDataFrame:
    names = _layers(file)
    layer = names[0] if len(names) == 1 else _chosen(layer, names)
    read = partial(pyogrio.read_dataframe, file, layer=layer, on_invalid="fix", fid_as_index=True)
    try:
        is_shapefile = file.suffix.lower() == ".shp"
        features = _shapefile(read, file, encoding, name) if is_shapefile else read()
        key = pyogrio.read_info(file, layer=layer)["fid_column"]  # GDAL lists it with no other
    except (RuntimeError, ValueError) as error:
        raise _unreadable(error, file) from None
    if key and key not in features:
        features[key] = features.index
    return features.reset_index(drop=True)


def _shapefile(
    read: Callable[..., gpd.GeoDataFrame], file: Path, encoding: str | None, name: str
) -> gpd.GeoDataFrame:
    """Try UTF-8 before GDAL's choice, since programs write it and declare nothing."""
    for each in (encoding,) if encoding else ("utf-8", None):
        with suppress(UnicodeError):
            features = read(encoding=each)
            if each is None and not any(file.with_suffix(s).exists() for s in (".cpg", ".CPG")):
                message = f"declares no encoding. If names are misspelt, {_NAME_IT}"
                warnings.warn(f"{name}: {message}", InputWarning, stacklevel=2)
            return features
    raise InputError(Problem(f"its text is not in {encoding or 'UTF-8'}, so {_NAME_IT}"))


def _unreadable(error: Exception, file: Path) -> InputError:
    cause = str(error).replace(f"{file.parent}{os.sep}", "")
    return InputError(
        Problem(f"cannot be read ({cause}). Export it again; a .shp needs its .shx and .dbf.")
    )


def _geojson(file: Path, crs: str | None, name: str) -> tuple[gpd.GeoDataFrame, str]:
    """Give the features and their coordinate system. A feature's own `id` is an attribute."""
    content = read_json(file, name=name)
    try:
        features = [content] if content["type"] == "Feature" else content["features"]
        given = content.get("crs") or {}
        named = {"name": given} if isinstance(given, str) else given.get("properties") or {}
        declared = named.get("name") or ("code" in named and f"EPSG:{named['code']}") or WGS84
        table = gpd.GeoDataFrame.from_features([*map(_feature, features)] or [{"geometry": None}])
        ids = [each.get("id") for each in features]
    except _MALFORMED:
        raise InputError(Problem("is not GeoJSON with features. Export it again.")) from None
    if "id" not in map(folded, table) and any(each is not None for each in ids):
        table["id"] = [
            str(each).removesuffix(".0") if isinstance(each, int | float) else each for each in ids
        ]
    return table, crs or str(declared)


def _feature(given: dict[str, Any]) -> dict[str, Any]:
    """Keep a property called `geometry` from taking the place of the shape."""
    properties = dict(given.get("properties") or {})
    if "geometry" in properties:
        properties["geometry_"] = properties.pop("geometry")
    return {"geometry": given.get("geometry"), "properties": properties}


def _degrees(xy: Floats, crs: str | CRS) -> Floats:
    degrees = to_lon_lat(xy, crs)
    if np.isnan(degrees).any():
        x, y = xy[np.isnan(degrees[:, 0]).argmax()]
        raise InputError(
            Problem(
                f"the point ({x:g}, {y:g}) is not on the globe in its coordinate system. Name the"
                " right one with 'crs', such as EPSG:2227, or restore the shapefile's .prj."
            )
        )
    return degrees
