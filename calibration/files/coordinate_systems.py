"""Noticing that coordinates are not in the system that they are said to be in."""

import warnings

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from calibration.files.spellings import quoted
from calibration.files.text import InputWarning
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem

_NAME_IT = "name the right system with 'crs', such as EPSG:2227."
_SMALLEST_DEG = 1e-4  # 11 metres
# A system is often used somewhat beyond its area, as one UTM zone is for a whole country.
_BEYOND_AREA_DEG = 10
# A drawing in miles or kilometres starts near 0, 0, and is read as a sea of this many degrees.
_DRAWING_DEG = 1, 60


def defined(crs: CRS | None) -> CRS | None:
    """Take a GeoPackage's stand-ins for an unknown system as none."""
    return None if crs is None or crs.name.lower().startswith("undefined") else crs


def refuse_misfit(xy: Floats, crs: CRS | None) -> None:
    """Refuse a system that is no map's, and a projected one whose points all lie at its origin."""
    if crs is not None and not (crs.is_projected or crs.is_geographic):
        raise InputError(
            Problem(f"{quoted(crs.name)} does not give places on a map, so {_NAME_IT}")
        )
    xy = xy[np.isfinite(xy).all(axis=1)]
    if crs is None or not crs.is_projected or not len(xy) or (np.abs(xy) > (180, 90)).any():
        return
    if 0 < np.ptp(xy, axis=0).max() * crs.axis_info[0].unit_conversion_factor <= 360:
        message = (
            f"its coordinates look like degrees, and the map would be tiny in {quoted(crs.name)}."
            " If they are longitude and latitude, give 'crs: EPSG:4326'."
        )
        raise InputError(Problem(message))


def check_place(shapes: NDArray[np.object_], crs: str | CRS | None, *, name: str) -> None:
    """Question a system that was assumed, or that gave `shapes`, in degrees, an unlikely place."""
    lon_lat = shapely.get_coordinates(shapes)
    if np.ptp(lon_lat, axis=0).max() < _SMALLEST_DEG and shapely.get_dimensions(shapes).max() > 0:
        raise InputError(Problem(f"is tiny, a few metres across at most. If it is not, {_NAME_IT}"))
    if doubt := _doubt(lon_lat, None if crs is None else CRS(crs)):
        warnings.warn(f"{name}: {doubt} If that is wrong, {_NAME_IT}", InputWarning, stacklevel=3)


def _doubt(lon_lat: Floats, crs: CRS | None) -> str | None:
    if crs is None:
        return "names no coordinate system, so longitude and latitude were assumed."
    span = np.ptp(lon_lat, axis=0).max()
    at_origin = (lon_lat.min(axis=0) <= 1).all() and (lon_lat.max(axis=0) >= -1).all()
    if crs.is_geographic and at_origin and _DRAWING_DEG[0] <= span <= _DRAWING_DEG[1]:
        return (
            f"is read as longitude and latitude, and so spans {span:.0f} degrees around 0, 0, in"
            " the Atlantic."
        )
    if area := crs.area_of_use:
        lon, lat = np.quantile(lon_lat, 0.5, axis=0, method="lower")
        width = (area.east - area.west) % 360 or 360  # it may span the date line
        east = (lon - area.west + _BEYOND_AREA_DEG) % 360 - _BEYOND_AREA_DEG
        if max(east - width, area.south - lat, lat - area.north) > _BEYOND_AREA_DEG:
            return (
                f"is read in {quoted(crs.name)}, and so lies at longitude {lon:.1f} and latitude"
                f" {lat:.1f}, far from where that system is used."
            )
    return None
