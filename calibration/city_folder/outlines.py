"""outlines.geojson: each zone's rings, in degrees."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from calibration.files.faults import SHOWN_OF_A_KIND, Faults
from calibration.files.spellings import folded, listed, quoted, respellings, tidy_name
from calibration.files.text import read_json
from equilibrium.arrays import Floats
from equilibrium.errors import InputError, suggestion

Outlines = dict[str, list[Floats]]


def read_outlines(file: Path, zones: Sequence[str] | None, faults: Faults) -> Outlines:
    """Give the rings by zone. Several features may make up one zone."""
    outlines: Outlines = {}
    for number, feature in enumerate(_features(file, faults), 1):
        try:
            outlines.setdefault(_zone(feature, zones), []).extend(_rings(feature))
        except ValueError as error:
            if len(faults.problems) < SHOWN_OF_A_KIND:
                faults.add(str(error), f"feature {number}")
    if not faults.problems and (absent := [zone for zone in zones or () if zone not in outlines]):
        faults.add(f"has no outline for zone {listed(absent)}. Add it, or remove the file.")
    return outlines


def _features(file: Path, faults: Faults) -> list[Any]:
    try:
        features = read_json(file).get("features")
    except InputError as error:
        faults.problems.extend(error.problems)
        return []
    if not isinstance(features, list):
        faults.add("is not a GeoJSON FeatureCollection. Export it again as one.")
        return []
    return features


def _zone(feature: object, zones: Sequence[str] | None) -> str:
    properties = feature.get("properties") if isinstance(feature, dict) else None
    named = properties.items() if isinstance(properties, dict) else ()
    value = next((value for key, value in named if folded(key) == "zone"), None)
    if value is None and isinstance(feature, dict):
        value = feature.get("id")
    if value is None:
        raise ValueError("has no property 'zone', nor an id. Give each feature its zone's id.")
    zone = tidy_name(str(value).removesuffix(".0") if isinstance(value, float) else str(value))
    if zones is None or zone in zones:
        return zone
    if respelt := respellings([zone], zones):
        return respelt[zone]
    raise ValueError(f"unknown zone {quoted(zone)}. {suggestion(zone, zones)}")


def _rings(feature: dict[str, Any]) -> list[Floats]:
    try:
        geometry = feature["geometry"]
        coordinates = geometry["coordinates"]
        polygons = {"Polygon": [coordinates], "MultiPolygon": coordinates}[geometry["type"]]
        rings = [np.array(ring, dtype=float)[:, :2] for polygon in polygons for ring in polygon]
    except (KeyError, TypeError, ValueError, IndexError, OverflowError):
        rings = []
    if not rings or any(ring.shape[0] < 3 or ring.shape[1] < 2 for ring in rings):
        raise ValueError("is not a Polygon or MultiPolygon with three corners or more.")
    if not all((np.abs(ring) <= (180, 90)).all() for ring in rings):
        raise ValueError("is not in longitude and latitude. Export it in WGS84 (EPSG:4326).")
    return [ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[0]]) for ring in rings]
