"""Source files for a city of square miles in a row, whose figures can be worked out by hand."""

import json

import numpy as np
import shapely
import yaml

from calibration.building.build import build_city
from calibration.building.recipe.sections import TransitRecipe, ZonesRecipe
from calibration.building.summary import Ledger
from calibration.building.transit.stations import cluster_stops
from calibration.building.zones.cells import Cells
from calibration.building.zones.polygons import read_zones
from calibration.files.projection import Projection
from equilibrium.model.city import DemandPoints

MAP = Projection(10.0, 0.0)
STOPS = {"a": (0.5, 0.5), "b": (1.5, 0.5), "c": (2.5, 0.5), "north": (2.5, 0.85)}
STOPS |= {"away": (1.5, 2.5), "far": (9, 9)}
EVERY_DAY_OF_2024 = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "daily,1,1,1,1,1,1,1,20240101,20241231\n"
)


def degrees(x, y):
    """Spell a position in miles as two cells of a table."""
    return "{:.8f},{:.8f}".format(*MAP.to_lon_lat((x, y)))


def write_layer(path, features):
    """Write (properties, shape in miles) pairs as GeoJSON."""
    listed = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": shapely.transform(shape, MAP.to_lon_lat).__geo_interface__,
        }
        for properties, shape in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path


def write_squares(folder, corners=None):
    """Write zones A, B and C, each a mile square, from west to east."""
    corners = corners or {"A": 0, "B": 1, "C": 2}
    squares = [
        ({"id": name, "side": "west" if x < 2 else "east"}, shapely.box(x, 0, x + 1, 1))
        for name, x in corners.items()
    ]
    return write_layer(folder / "zones.geojson", squares)


def square_zones(folder, corners=None, **recipe):
    file = write_squares(folder, corners)
    return read_zones(ZonesRecipe(file=file, id="id", **recipe), Ledger())


def square_cells(folder, corners=None, **recipe):
    return Cells(square_zones(folder, corners, **recipe), 0.25)


def write_feed(folder, stops, trips, /, **tables):
    """Write a feed from {stop: (x, y)} and (route, direction, "stop stop ...", copies) rows."""
    runs = [(route, way, calls) for route, way, calls, copies in trips for _ in range(copies)]
    routes = dict.fromkeys(route for route, _, _ in runs)
    texts = {
        "stops": "stop_id,stop_name,stop_lon,stop_lat\n"
        + "".join(f"{stop},{stop},{degrees(*xy)}\n" for stop, xy in stops.items()),
        "routes": "route_id,route_short_name,route_type\n"
        + "".join(f"{route},{route},{3 if 'bus' in route else 0}\n" for route in routes),
        "trips": "route_id,service_id,trip_id,direction_id,shape_id\n"
        + "".join(f"{route},daily,t{n},{way},{route}\n" for n, (route, way, _) in enumerate(runs)),
        "stop_times": "trip_id,departure_time,stop_id,stop_sequence\n"
        + "".join(
            f"t{n},08:{at:02}:00,{stop},{at}\n"
            for n, (_, _, calls) in enumerate(runs)
            for at, stop in enumerate(calls.split())
        ),
        "calendar": EVERY_DAY_OF_2024,
    }
    folder.mkdir(exist_ok=True)
    for name, text in (texts | tables).items():
        if text is not None:
            (folder / f"{name}.txt").write_text(text)
    return folder


def write_recipe(folder, **sections):
    write_squares(folder)
    (folder / "od.txt").write_text("origin,destination,trips\nA,B,10\nB,C,20\nC,A,30\n")
    recipe = {
        "name": "Squares",
        "zones": {"file": "zones.geojson", "id": "id"},
        "demand": {"od": {"file": "od.txt"}, "cell_mi": 0.25},
    }
    (folder / "recipe.yaml").write_text(yaml.safe_dump(recipe | sections))
    return folder / "recipe.yaml"


def build_squares(folder, **sections):
    return build_city(write_recipe(folder, **sections), folder / "city")


def dropped(record):
    """Give what a ledger or a summary dropped, as {reason: count}."""
    return {each.why: each.count for each in record.tallies if not each.kept}


def notes(record):
    return " ".join(record.notes)


def centres(zones, weight=1.0):
    xy = shapely.get_coordinates(shapely.centroid(zones.shapes))
    ends = np.ones(len(xy)) * weight
    return DemandPoints(np.arange(len(xy)), xy, np.sqrt(zones.area_sq_mi), ends, ends)


def clustered(xy, zones, at_most, *, ends=1.0, weight=None):
    """Give each stop's station, each station's zone, and its central stop."""
    recipe = TransitRecipe(feeds=["unread"], max_stations=at_most)
    return cluster_stops(xy, zones, centres(zones, ends), recipe, weight, lambda place: place)


def calling(network, line=0):
    patterns = network.lines[line].patterns
    return [" ".join(network.stations[n].name for n in each.stations) for each in patterns]
