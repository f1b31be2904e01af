"""Reading streets from a file of any known kind."""

import re
import warnings
from pathlib import Path

from calibration.files.map_layers import LAYER_SUFFIXES, layer_names, read_layer, unpacked
from calibration.files.projection import Projection
from calibration.files.text import InputWarning, read_json
from calibration.streets import osm
from calibration.streets.graphml import from_graphml
from calibration.streets.lines import from_lines
from calibration.streets.ways import StreetMap
from equilibrium.errors import InputError
from equilibrium.model.city import Streets

_XML_SUFFIXES = (".osm", ".xml", ".gz", ".bz2")
_SUFFIXES = (".pbf", *_XML_SUFFIXES, ".graphml", *LAYER_SUFFIXES)
# The layer of streets as GDAL, OSMnx and Geofabrik name it, among the others that they write.
_STREET_LAYER = re.compile(r"lines|edges|gis[._]osm_roads(_free)?(_\d+)?")


def read_streets(path: Path, projection: Projection) -> Streets:
    """Read OSM PBF or XML, Overpass JSON, GraphML or a layer of lines, zipped or not.

    Keeps the ways open to cars, in their legal directions, and of those the largest part in
    which every junction can reach every other.
    """
    try:
        found = read_street_map(Path(path))
        for note in found.notes:
            warnings.warn(f"{path}: {note}", InputWarning, stacklevel=2)
        return found.largest_part().in_miles(projection)
    except InputError as error:
        raise error.in_file(str(path)) from None


def read_street_map(
    path: Path, *, layer: str | None = None, crs: str | None = None, near: osm.Bounds = osm.WORLD
) -> StreetMap:
    """Read a file's drivable streets, connected or not. Those far from `near` may be left out."""
    layer = layer or _street_layer(path)
    with unpacked(path, _SUFFIXES, layer=layer) as file:
        suffix = file.suffix.lower()
        if suffix == ".graphml":
            return from_graphml(file, crs)
        if suffix == ".pbf":
            from calibration.streets.pbf import pbf_elements

            return osm.from_elements(pbf_elements(file, near))
        if suffix in _XML_SUFFIXES:
            return osm.from_elements(osm.xml_elements(file))
        if suffix.endswith("json") and "elements" in (content := read_json(file, name=str(path))):
            return osm.from_elements(osm.answer_elements(content))
        layer = layer or _street_layer(file)
        lines = points = read_layer(file, layer=layer, crs=crs, name=str(path))
        for home in (path, file) if layer == "lines" else ():  # GDAL keeps barriers apart
            if "points" in layer_names(home):
                points = read_layer(home, layer="points", crs=crs, empty=True, name=str(path))
                break
        return from_lines(lines, points)


def _street_layer(path: Path) -> str | None:
    return next(filter(_STREET_LAYER.fullmatch, layer_names(path)), None)
