"""The results by zone as a GeoJSON layer, for a GIS."""

import json
from collections.abc import Iterable
from functools import reduce
from typing import Any

from calibration.files.kilometres import metric
from calibration.files.projection import Projection
from equilibrium.arrays import Floats
from equilibrium.model.city import City
from sim.results.answer import zone_rows
from sim.results.results import Results

FILE = "zones.geojson"
_DEGREE_DECIMALS = 6


def can_be_placed(city: City) -> bool:
    return city.geography.outlines is not None and city.geography.centre_lon_lat is not None


def zone_layer(results: Results, city: City) -> str:
    """Give a feature a zone, in WGS84. Its properties are flat, as a GIS wants them."""
    assert city.geography.outlines is not None
    assert city.geography.centre_lon_lat is not None
    projection, properties = Projection(*city.geography.centre_lon_lat), _properties(results, city)
    features = (
        {"type": "Feature", "properties": properties[zone], "geometry": _shape(rings, projection)}
        for zone, rings in zip(city.zones, city.geography.outlines, strict=True)
    )
    lines = ",\n".join(json.dumps(each, allow_nan=False) for each in features)
    credits_ = json.dumps(list(city.credits))
    return f'{{"type": "FeatureCollection", "credits": {credits_}, "features": [\n{lines}\n]}}\n'


def _properties(results: Results, city: City) -> dict[str, dict[str, Any]]:
    cases = {"": results} | ({"baseline_": results.baseline} if results.baseline else {})
    found: dict[str, dict[str, Any]] = {
        zone: {
            "zone": zone,
            "name": results.city.label(zone),
            "underserved": zone in results.city.underserved,
            "area_sq_mi": float(area),
            "trips_per_hour": float(trips.sum()) * results.scenario["travellers"]["demand_scale"],
        }
        for zone, area, trips in zip(city.zones, city.area_sq_mi, city.trips_per_hour, strict=True)
    }
    entry = results.table.own and results.table.entry(results.table.own)
    gains = entry.gains.by_home_zone_and_class if entry and entry.gains else {}
    for prefix, answer in cases.items():
        for row in zone_rows(answer):
            zone = str(row["zone"])
            access = answer.equity.accessibility_by_zone[zone]
            own = {**row, **{f"accessibility_{name}": access[name] for name in access}}
            found[zone] |= {prefix + name: own[name] for name in own if name != "zone"}
    for zone, figures in found.items():
        figures |= {f"gain_per_trip_{name}": gain for name, gain in gains.get(zone, {}).items()}
        if city.units == "km":
            for name in ("area_sq_mi", *(f"{prefix}fare_per_mile" for prefix in cases)):
                if in_km := metric(name):
                    figures[in_km.name] = figures[name] * in_km.factor
    return found


def _shape(rings: Iterable[Floats], projection: Projection) -> dict[str, Any]:
    """Fill the rings by the even-odd rule, and wind them as RFC 7946 asks."""
    import shapely

    degrees = (projection.to_lon_lat(ring).round(_DEGREE_DECIMALS) for ring in rings)
    polygons = (
        shapely.make_valid(shapely.Polygon(ring), method="structure", keep_collapsed=False)
        for ring in degrees
    )
    parts = shapely.get_parts(reduce(shapely.symmetric_difference, polygons))
    whole = shapely.MultiPolygon([part for part in parts if part.area > 0])
    return dict(shapely.orient_polygons(whole).__geo_interface__)
