"""A sample of the fleet, laid out for an SVG that a few lines of script set moving."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.report.sections.maps import bounds, routes
from sim.results.city_map import CityMap

_SIZE = 999
"""The longer side, in whole units: three digits a coordinate keep the page small."""


def canvas(city: CityMap | None) -> dict[str, object] | None:
    """Give `zones` and `lines` as SVG paths, and `frames` as (frame, vehicle, [x, y, state])."""
    if not city or not city.replays:
        return None
    world, replay = list(city.replays.items())[-1]
    low, high = bounds(city)

    def placed(miles: ArrayLike) -> NDArray[np.int64]:
        from_top_left = (np.asarray(miles) - (low[0], high[1])) * (1, -1)
        return np.asarray(np.rint(from_top_left * _SIZE / (high - low).max()), dtype=np.int64)

    def path(miles: ArrayLike) -> str:
        return "M" + " ".join(map(str, placed(miles).ravel()))

    width, height = placed([high[0], low[1]]).tolist()
    return {
        "world": world,
        "width": width,
        "height": height,
        "zones": {zone: "".join(map(path, rings)) for zone, rings in city.outlines.items()},
        "lines": "".join(path(hop) for hops in routes(city).values() for hop in hops),
        "minutes": [round(minute, 2) for minute in replay.minutes],
        "frames": np.dstack((placed(np.dstack((replay.x, replay.y))), replay.state)).tolist(),
    }
