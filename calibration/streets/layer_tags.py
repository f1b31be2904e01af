"""OpenStreetMap's tags, from wherever a map layer keeps them."""

import contextlib
import json
import re
from collections.abc import Mapping

import pandas as pd

from calibration.files.spellings import folded
from calibration.streets.tags import KEYS, NOT_ROADS, ROADS, Tags, kinds, word
from equilibrium.phrases import counted

_SHAPEFILE_NAME, _SHAPEFILE_TEXT = 10, 254
# GDAL packs the tags that have no column into one, as PostgreSQL's hstore or as JSON.
_PACKED = ("othertags", "alltags", "tags")
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
_FROM_OSM = {"osmid", "osmwayid", "osmtype", "othertags", "alltags"}
_OTHER_LINES = ("railway", "waterway", "aerialway")
_COLUMNS = {folded(key): key for key in (*KEYS, *_OTHER_LINES)}
_COLUMNS[folded("motor_vehicle"[:_SHAPEFILE_NAME])] = "motor_vehicle"


def is_from_osm(layer: pd.DataFrame) -> bool:
    return "@id" in layer or not _FROM_OSM.isdisjoint(folded(str(name)) for name in layer)


def read_tags(layer: pd.DataFrame) -> list[Tags]:
    """Give each feature's tags. Geofabrik calls `highway` `fclass`, and older extracts `type`."""
    names = {folded(str(name)): name for name in layer}
    columns = {key: names[name] for name, key in _COLUMNS.items() if name in names}
    for other in ("fclass", *["type"] * is_from_osm(layer)):
        if other in names and "highway" not in columns and not names.keys() & _PACKED:
            columns["highway"] = names[other]
    tags: list[dict[str, object]] = [{} for _ in range(len(layer))]
    for packed in (names[name] for name in _PACKED if name in names):
        for own, cell in zip(tags, layer[packed], strict=True):
            own.update(_unpacked(cell))
    for key, name in columns.items():
        for own, cell, given in zip(tags, layer[name], layer[name].notna(), strict=True):
            if given and cell != "":
                own[key] = cell
    return list(tags)


def as_roads(lines: list[Tags], *, from_osm: bool) -> list[Tags]:
    """Give every line a `highway` that means what it does in OpenStreetMap.

    Among OpenStreetMap's roads, a line without one is a railway, a stream or a fence. A city's
    own layer may have no classes, or words of its own, and then its lines are roads.
    """
    known = ROADS | NOT_ROADS
    classed = bool({str(tags.get("highway")) for tags in lines} & known - {"no", "unknown"})

    def kind(tags: Tags) -> object:
        if given := kinds(tags):
            return tags["highway"] if from_osm or known.issuperset(given) else "road"
        return "no" if classed or any(word(tags, key) for key in _OTHER_LINES) else "road"

    return [{**tags, "highway": kind(tags)} for tags in lines]


def layer_doubts(layer: pd.DataFrame, lines: list[Tags]) -> list[str]:
    """Say which of the tags that matter a layer does not have."""
    names = {folded(str(name)): name for name in layer}
    packed = [layer[names[name]] for name in _PACKED if name in names]
    found = []
    if not any((ROADS | NOT_ROADS).intersection(kinds(tags)) for tags in lines):
        found.append("The street layer has no 'highway' classes, so every line is taken as a road.")
    elif not packed and names.keys().isdisjoint(("access", "motorvehicle", "motorvehi")):
        found.append("The street layer has no 'access' column, so private roads are taken as open.")
    if not packed and "oneway" not in names:
        found.append("The street layer has no 'oneway' column, so streets are taken as two-way.")
    sizes = [len(cell.encode()) for column in packed for cell in column if isinstance(cell, str)]
    if max(sizes, default=0) == _SHAPEFILE_TEXT:
        cut = sizes.count(_SHAPEFILE_TEXT)
        found.append(
            f"The tags of {counted(cut, 'street')} were cut short, as in a shapefile, and may have"
            " lost 'oneway'. Give the OpenStreetMap file itself."
        )
    return found


def _unpacked(cell: object) -> Mapping[str, object]:
    if isinstance(cell, str):
        with contextlib.suppress(ValueError):
            cell = json.loads(cell) if cell.startswith("{") else dict(_PAIR.findall(cell))
    return cell if isinstance(cell, dict) else {}
