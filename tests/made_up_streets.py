"""One small street network, written in each format that can be read."""

import bz2
import json
import shutil
import zipfile

import geopandas as gpd
import numpy as np
import osmium
import osmnx as ox
import pyogrio
import shapely

from tests.made_up_sources import MAP, write_layer

NODES = {1: (0, 0), 2: (3, 0), 3: (3, 1), 4: (0, 1), 5: (1, 0), 6: (1, 1), 7: (3.2, 0)}


NODES |= {8: (2, 0.4), 9: (2, 0.6)}


ROAD = {"highway": "residential"}


WAYS = [
    ([1, 5, 2], ROAD | {"oneway": "yes"}),
    ([2, 3], ROAD),
    ([4, 6, 3], ROAD | {"oneway": "-1"}),
    ([4, 1], ROAD | {"junction": "roundabout"}),
    ([5, 6], ROAD | {"access": "no", "motorcar": "yes"}),
    ([1, 3], {"highway": "footway"}),
    ([2, 4], ROAD | {"access": "private"}),
    ([2, 7], ROAD | {"oneway": "yes"}),  # no way back
    ([8, 9], ROAD),  # an island
    ([1, 6], {"railway": "rail"}),
    ([5, 3], ROAD | {"motor_vehicle": "agricultural"}),
    ([4, 5], {"highway": "via_ferrata"}),
]


BLOCKS = {(1, 5): 1, (5, 2): 2, (2, 3): 1, (3, 2): 1, (3, 6): 2, (6, 4): 1, (4, 1): 1}


BLOCKS |= {(5, 6): 1, (6, 5): 1}


def overpass(ways=WAYS, barriers=()):
    places = {n: MAP.to_lon_lat(xy).round(7).tolist() for n, xy in NODES.items()}
    nodes = [
        {"type": "node", "id": n, "lon": x, "lat": y, "tags": dict(barriers).get(n, {})}
        for n, (x, y) in places.items()
    ]
    ways = [{"type": "way", "id": n, "nodes": w, "tags": t} for n, (w, t) in enumerate(ways, 1)]
    return {"elements": nodes + ways}


def as_json(folder, *content, **more):
    (folder / "s.json").write_text(json.dumps(overpass(*content) | more))
    return folder / "s.json"


def as_xml(folder, *content, inline=False, end=""):
    rows, at = [], {}
    for each in overpass(*content)["elements"]:
        tags = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in each["tags"].items())
        if each["type"] == "node":
            at[each["id"]] = 'lon="{lon}" lat="{lat}"'.format(**each)
            rows += [f'<node id="{each["id"]}" {at[each["id"]]}>{tags}</node>'] * (not inline)
        else:
            nodes = "".join(f'<nd ref="{n}" {at[n] * inline}/>' for n in each["nodes"])
            rows.append(f'<way id="{each["id"]}">{nodes}{tags}</way>')
    (folder / "s.osm").write_text(f'<osm version="0.6">{"".join(rows)}{end}</osm>')
    return folder / "s.osm"


def as_xml_with_geometry(folder):
    return as_xml(folder, inline=True)


def as_json_without_node_ids(folder):
    elements = overpass()["elements"]
    for way in elements[9:]:
        way["geometry"] = [elements[node - 1] for node in way.pop("nodes")]
    return as_json(folder, elements=elements[9:])


def as_bz2(folder):
    (folder / "s.osm.bz2").write_bytes(bz2.compress(as_xml(folder).read_bytes()))
    return folder / "s.osm.bz2"


def as_pbf(folder, *content):
    with osmium.SimpleWriter(str(folder / "s.osm.pbf")) as writer:
        osmium.apply(str(as_xml(folder, *content)), writer)
    return folder / "s.osm.pbf"


def by_gdal(source, target):
    """Convert as ogr2ogr does, with most tags packed into `other_tags`."""
    for name in ("points", "lines"):
        file = target if target.suffix else target / f"{name}.shp"
        pyogrio.read_dataframe(source, layer=name).to_file(file, layer=name)
    return target


def as_gdal_geopackage(folder, *content):
    return by_gdal(as_xml(folder, *content), folder / "s.gpkg")


def as_gdal_shapefiles(folder, *content):
    (folder / "shp").mkdir()
    by_gdal(as_xml(folder, *content), folder / "shp")
    return shutil.make_archive(folder / "s", "zip", folder / "shp")


def as_geofabrik(folder):
    """It has no access tags, so the ways that only those close are left out."""
    lines = gpd.read_file(as_lines(folder)).drop(index=[6, 9, 10])
    one_way = lines["oneway"].map({"yes": "F", "-1": "T"}).fillna("B")
    one_way[lines["junction"].notna()] = "F"
    kinds = lines["highway"].replace("footway", "track_grade2")
    roads = lines[["geometry"]].assign(osm_id=lines.index, fclass=kinds, oneway=one_way)
    (folder / "shp").mkdir()
    for name in ("railways", "roads"):
        roads[: 1 if name == "railways" else None].to_file(
            folder / f"shp/gis_osm_{name}_free_1.shp"
        )
    return shutil.make_archive(folder / "s", "zip", folder / "shp")


def as_osmnx_geopackage(folder):
    ox.save_graph_geopackage(ox.load_graphml(as_graphml(folder)), folder / "s.gpkg")
    return folder / "s.gpkg"


def as_zip(folder):
    with zipfile.ZipFile(folder / "s.zip", "w") as archive:
        archive.write(as_xml(folder), "export/map.osm")
    return folder / "s.zip"


def as_lines(folder):
    lines = [(tags, shapely.LineString([NODES[n] for n in nodes])) for nodes, tags in WAYS]
    return write_layer(folder / "s.geojson", lines)


def as_graphml(folder, change=lambda graph: graph):
    """Let OSMnx read the XML by itself, and save the graph that it makes."""
    graph = ox.graph_from_xml(
        as_xml(folder, WAYS[:10] + WAYS[11:]), simplify=False, retain_all=True
    )
    for _, _, tags in graph.edges(data=True):
        if tags.get("access") == "no":  # OSMnx does not keep the tag that overrules it
            del tags["access"]
    ox.save_graphml(change(graph), folder / "s.graphml")
    return folder / "s.graphml"


def as_projected_graphml(folder):
    return as_graphml(folder, ox.project_graph)


def as_undirected_graphml(folder):
    return as_graphml(folder, ox.convert.to_undirected)


def blocks(streets, nodes=NODES):
    name = [min(nodes, key=lambda n: np.hypot(*(xy - nodes[n]))) for xy in streets.node_xy]
    edges = zip(streets.tail, streets.head, streets.miles, strict=True)
    return {(name[tail], name[head]): miles for tail, head, miles in edges}
