"""The streets of a recipe: read or downloaded, cut to the city, and connected."""

import shapely

from calibration.building.recipe.sections import StreetsRecipe
from calibration.building.summary import Ledger
from calibration.building.zones.polygons import Zones
from calibration.streets.graph import largest_part, positions, read_street_map
from calibration.streets.osm import graph_from_elements
from calibration.streets.osm_files import download
from calibration.streets.ways import Graph
from equilibrium.errors import InputError, Problem

OSM_CREDIT = "Streets: © OpenStreetMap contributors, under the Open Database License."
# The best way between two zones may leave them for a while.
_MARGIN_MI = 0.5


def build_streets(recipe: StreetsRecipe, zones: Zones, ledger: Ledger) -> Graph:
    outline = shapely.convex_hull(shapely.union_all(zones.shapes)).buffer(_MARGIN_MI, quad_segs=2)
    degrees = shapely.transform(outline, zones.projection.to_lon_lat)
    if recipe.file is None:
        found = graph_from_elements(download(degrees, server=recipe.server))
    else:
        found = read_street_map(recipe.file, layer=recipe.layer, crs=recipe.crs, near=degrees)
    graph, total = found.graph, len(found.graph)
    near = shapely.contains_xy(outline, zones.projection.to_miles(positions(graph)))
    try:
        if not near.any() and (total or not found.closed_ways):
            raise InputError(Problem("has no street in the zones. Check the file and its 'crs'."))
        graph.remove_nodes_from([node for node, kept in zip(graph, near, strict=True) if not kept])
        part = largest_part(graph)
    except InputError as error:
        raise error.in_file(str(recipe.file or "")) from None
    ledger.keep("street junctions", len(part))
    ledger.drop("street junctions", total - len(graph), "away from the zones")
    ledger.drop("street junctions", len(graph) - len(part), "cut off from the main network")
    ledger.drop("ways", found.closed_ways, "not open to cars")
    ledger.drop("ways", found.broken_ways, "no position, in whole or in part")
    ledger.drop("barriers", found.barriers, "no car can pass, so their blocks are closed")
    for note in found.notes:
        ledger.note(note)
    return part
