"""Reading map layers: GeoJSON, shapefiles and GeoPackages, zipped or not, in any CRS."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from calibration.files import limits
from calibration.files.text import missing_file, read_json
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem, suggestion

WGS84 = "EPSG:4326"
LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json")
# GDAL goes by content, and some of its formats can point at other files or at the network.
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3"}


def read_layer(path: Path, *, layer: str | None = None, crs: str | None = None) -> gpd.GeoDataFrame:
    """Read features in longitude and latitude. One with no usable geometry has None.

    `layer` picks among several in a zip or a GeoPackage; `crs` overrules what the file declares.
    """
    with unpacked(path, LAYER_SUFFIXES, layer=layer) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # NaN coordinates, handled below
        features = _binary(file, layer) if file.suffix.lower() in _SIGNATURES else _geojson(file)
        xy, owner = shapely.get_coordinates(features.geometry.to_numpy(), return_index=True)
        usable = np.isin(np.arange(len(features)), owner)
        usable[owner[~np.isfinite(xy).all(axis=1)]] = False
        if not usable.any():
            raise InputError(Problem("has no features with geometry. Check that it is a map."))
        shapes = np.where(usable, features.geometry.to_numpy(), None)
        declared = crs or features.crs or WGS84
        shapes = shapely.transform(shapes, lambda points: _degrees(points, declared))
        return gpd.GeoDataFrame(features.drop(columns="geometry"), geometry=shapes, crs=WGS84)


def to_lon_lat(xy: Floats, crs: str | CRS) -> Floats:
    """Convert points (n, 2) to degrees. Those that are not on the globe become NaN."""
    try:
        transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
    except (CRSError, RuntimeError):
        message = f"'{crs}' is not a known coordinate system. Give a code such as EPSG:2227."
        raise InputError(Problem(message, "crs")) from None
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
        for member, name in members.items():  # a shapefile comes with companions
            if member.parent / member.stem == found[0].parent / found[0].stem and member.suffix:
                copy = folder / f"layer{member.suffix.lower()}"
                copy.write_bytes(limits.read_member(archive, name))
    return folder / f"layer{found[0].suffix.lower()}"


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


def _binary(file: Path, layer: str | None) -> gpd.GeoDataFrame:
    with file.open("rb") as stream:
        if not stream.read(16).startswith(_SIGNATURES[file.suffix.lower()]):
            raise InputError(Problem(f"is not really a {file.suffix} file. Export it again."))
    try:
        names = [name for name, geometry in pyogrio.list_layers(file) if geometry]
        name = names[0] if len(names) == 1 else _chosen(layer, names)
        return gpd.read_file(file, layer=name, engine="pyogrio", on_invalid="fix")
    except (RuntimeError, ValueError) as error:
        message = f"cannot be read ({error}). Export it again; a .shp needs its .shx and .dbf."
        raise InputError(Problem(message)) from None


def _geojson(file: Path) -> gpd.GeoDataFrame:
    content = read_json(file)
    try:
        features = [content] if content["type"] == "Feature" else content["features"]
        declared = ((content.get("crs") or {}).get("properties") or {}).get("name")
        return gpd.GeoDataFrame.from_features(
            [{"properties": None, **each} for each in features] or [{"geometry": None}], declared
        )
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        CRSError,
        shapely.errors.ShapelyError,
    ):
        raise InputError(Problem("is not GeoJSON with features. Export it again.")) from None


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
