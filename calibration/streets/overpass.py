"""Asking an Overpass server for roads.

OSMnx's own client is not used. It waits without end for a server that reports no slots or stays
busy, and its filter for driving differs from the rules by which files are read.
"""

import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import osmnx as ox
import requests
import shapely

from calibration.streets.tags import ROADS

_BUSY = (429, 504)
_TRIES = 3
_PAUSE_S = 30.0  # what the public servers ask of a client that they turn away
_CONNECT_S = 20.0
_PART_DEG = 0.5  # a larger area often runs out of the server's time


def ask_for_roads(server: str, outline: shapely.Geometry) -> Iterator[Mapping[str, Any]]:
    """Give an answer for each part of a large outline. A failure is a ValueError with its cause."""
    url = f"{server.rstrip('/').removesuffix('/interpreter')}/interpreter"
    heading = f"[out:json][timeout:{ox.settings.requests_timeout:.0f}]"
    roads = "|".join(sorted(ROADS))
    try:
        for part in _parts(outline):
            corners = " ".join(f"{y:.6f} {x:.6f}" for x, y in shapely.get_coordinates(part))
            yield _ask(url, f'{heading};(way["highway"~"^({roads})$"](poly:"{corners}");>;);out;')
    except OSError as error:
        raise ValueError(_cause(error)) from None


def _parts(outline: shapely.Geometry) -> list[shapely.Geometry]:
    west, south, east, north = outline.bounds
    x, y = np.meshgrid(np.arange(west, east, _PART_DEG), np.arange(south, north, _PART_DEG))
    parts = shapely.intersection(outline, shapely.box(x, y, x + _PART_DEG, y + _PART_DEG))
    return [part.convex_hull for part in parts.ravel() if part.area]


def _ask(url: str, query: str) -> Mapping[str, Any]:
    # The server is given its time for the query, and a little more to say that it ran out.
    timeout = _CONNECT_S, 1.1 * ox.settings.requests_timeout
    options: dict[str, Any] = {
        "timeout": timeout,
        "headers": {"User-Agent": "Fairfleet"},
        **ox.settings.requests_kwargs,
    }
    for attempt in range(_TRIES):
        time.sleep(_PAUSE_S if attempt else 0)
        response = requests.post(url, data={"data": query}, **options)
        if response.status_code not in _BUSY:
            break
    else:
        raise ValueError(f"it was too busy, {_TRIES} times")
    if not response.ok:
        raise ValueError(f"it answered {response.status_code} {response.reason}")
    answer = response.json()
    if not isinstance(answer, dict) or "elements" not in answer:
        raise ValueError("the answer is not Overpass's")
    return answer


def _cause(error: Exception) -> str:
    if isinstance(error, requests.JSONDecodeError):
        return "the answer is not Overpass's"
    if isinstance(error, requests.Timeout):
        return "it did not answer in time"
    if type(error) is requests.ConnectionError:
        return "the connection failed"
    return str(error)[:200]
