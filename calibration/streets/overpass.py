"""Asking an Overpass server for roads.

OSMnx's own client is not used. It waits without end for a server that reports no slots or stays
busy, and its filter for driving differs from the rules by which files are read.
"""

import time

import numpy as np
import requests
import shapely

from calibration.streets.osm import Element, answer_elements
from calibration.streets.tags import ROADS
from equilibrium.errors import InputError, Problem

_USUAL_SERVER = "https://overpass-api.de/api"
_BUSY = (429, 504)
_TRIES = 3
_PAUSE_S = 30.0  # what the public servers ask of a client that they turn away
_CONNECT_S, _QUERY_S = 20, 180
_PART_DEG = 0.5  # a larger area often runs out of the server's time


def download(outline: shapely.Geometry, *, server: str | None = None) -> list[Element]:
    """Fetch the roads inside a polygon of longitude and latitude, a part at a time."""
    server = server or _USUAL_SERVER
    url = f"{server.rstrip('/').removesuffix('/interpreter')}/interpreter"
    west, south, east, north = outline.bounds
    x, y = np.meshgrid(np.arange(west, east, _PART_DEG), np.arange(south, north, _PART_DEG))
    parts = shapely.intersection(outline, shapely.box(x, y, x + _PART_DEG, y + _PART_DEG))
    try:
        if elements := [each for part in parts.ravel() if part.area for each in _ask(url, part)]:
            return elements
        cause = "the answer is empty"
    except (requests.JSONDecodeError, LookupError, TypeError):
        cause = "the answer is not Overpass's"
    except requests.Timeout:
        cause = "it did not answer in time"
    except (OSError, ValueError) as error:
        cause = "the connection failed" if type(error) is requests.ConnectionError else str(error)
    fix = "Check the connection and try again, or give a local street file."
    message = f"no streets came from {server} ({cause[:200]}). {fix}"
    raise InputError(Problem(message, "streets.download"))


def _ask(url: str, part: shapely.Geometry) -> list[Element]:
    corners = " ".join(f"{y:.6f} {x:.6f}" for x, y in shapely.get_coordinates(part.convex_hull))
    roads = f'way["highway"~"^({"|".join(sorted(ROADS))})$"](poly:"{corners}")'
    query = {"data": f"[out:json][timeout:{_QUERY_S}];({roads};>;);out;"}
    # The server is given its time for the query, and a little more to say that it ran out.
    timeout = _CONNECT_S, 1.1 * _QUERY_S
    for attempt in range(_TRIES):
        time.sleep(_PAUSE_S if attempt else 0)
        response = requests.post(url, query, timeout=timeout, headers={"User-Agent": "Fairfleet"})
        if response.ok:
            return list(answer_elements(response.json()))
        if response.status_code not in _BUSY:
            raise ValueError(f"it answered {response.status_code} {response.reason}")
    raise ValueError(f"it was too busy, {_TRIES} times")
