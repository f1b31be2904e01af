"""A city's tables check each other's units.

The usual ranges enclose the bundled cities. Each column is judged by the map if there is one,
and else by the columns before it. A cell that is already at fault is NaN, and drops out.
"""

import math
from itertools import combinations, islice

import numpy as np
import pandas as pd

from calibration.city_folder.about import CityDefaults
from calibration.city_folder.folder import Table
from calibration.city_folder.geography import Positions
from calibration.city_folder.spread import miles_apart, zone_spreads
from calibration.city_folder.units import AREAS, LENGTHS, Comparison, Measure, warn

_DENSE_TRIPS = 10_000
"""Trips an hour from a square mile, over a whole city. The bundled cities have up to 2,400."""
_DEAR_MILE = 500
"""Dollars to run a transit vehicle for a mile. The bundled cities pay up to 50."""
_LONGEST_TRIP_MI = 100
_SMALLEST_CITY_SQ_MI = 0.1
_SAMPLED_PATTERNS, _SAMPLED_STOPS = 200, 20
_IDS = {"zone", "origin", "destination", "station", "line", "group", "pattern"}
_ORDER = ["line", "pattern", "sequence"]
_AREAS = "the areas of the zones"


class CrossChecks:
    """Adds a gross slip to its table's faults, and warns of a doubtful one."""

    def __init__(
        self, zones: Table, od: Table, lines: Table, stops: Table, positions: Positions
    ) -> None:
        self._zones = _with(zones, "zone", "area_sq_mi")
        self._od = _with(od, "origin", "destination", "trips_per_hour", "distance_mi")
        self._lines = _with(lines, "line", "group", "cost_per_departure")
        self._stops = _with(stops, "line", "pattern", "sequence", "station", "miles_from_previous")
        self._stations = _with(positions.stations, "station", "zone", "access_mi", "lon", "lat")
        self._points = _with(positions.points, "zone", "side_mi")
        self._calls = self._stops.rows.sort_values(_ORDER)
        self._trips = self._od.rows[self._od.rows["trips_per_hour"] > 0]
        self._spreads = zone_spreads(positions)
        self._map = "the outlines" if positions.outlines else "the demand points"
        degrees = self._stations.rows[["lon", "lat"]].to_numpy(dtype=float)
        xy = positions.projection.to_miles(degrees) if positions.projection else degrees
        self._spots = pd.DataFrame(xy, self._stations.rows.index, ["x", "y"]).assign(variance=0.0)
        self._spots[self._spots.index.isin(self._stations.faults.rows)] = np.nan

    def run(self, defaults: CityDefaults) -> None:
        self._set_aside_a_sketch()
        rides = self._rides()
        distance = self._judge_distances(rides)
        area = self._judge_areas(distance)
        self._judge_access(area)
        miles = self._judge_stops(area, distance, rides)
        self._judge_sides(area)
        self._judge_trips(area, defaults.travellers.demand_scale)
        self._judge_costs(miles, defaults.transit.cost_scale)

    def _set_aside_a_sketch(self) -> None:
        """Blame the map, if areas and distances agree that it is much too large or too small."""
        scales = self._areas_on_map().median ** 0.5, self._distances_on_map().median
        is_sketch = all(each > 3 for each in scales) or all(each < 1 / 3 for each in scales)
        if is_sketch and 0.2 < self._trips["distance_mi"].median() < _LONGEST_TRIP_MI:
            message = (
                "the areas and the distances both disagree with outlines.geojson, which seems not "
                "to be drawn to scale. Simulated robotaxis drive on it: redraw or remove it."
            )
            warn(self._zones, "area_sq_mi", message)
            self._spreads, self._spots = self._spreads[:0], self._spots * np.nan

    def _areas_on_map(self) -> Comparison:
        rows = self._zones.rows
        drawn = self._spreads["area"].reindex(rows["zone"]).to_numpy()
        # An outline may take in water, so a smaller area is tolerated further than a larger.
        return Comparison(rows["area_sq_mi"] / drawn, self._map, (0.7, 1.2), (0.45, 1.6), 100)

    def _distances_on_map(self, *, far_only: bool = True) -> Comparison:
        ends = (self._spreads.reindex(self._trips[end]) for end in ("origin", "destination"))
        straight = pd.Series(miles_apart(*ends), self._trips.index)
        ratios = self._trips["distance_mi"] / (_far_half(straight) if far_only else straight)
        # Trips within a zone may be far shorter than it is wide, as when zones were merged.
        within = (self._trips["origin"] == self._trips["destination"])[ratios.notna()]
        least = 0 if 2 * within.sum() >= len(within) else 0.8
        return Comparison(ratios, self._map, (0.95, 1.45), (least, 1.55))

    def _judge_distances(self, rides: pd.DataFrame) -> pd.Series:
        units = LENGTHS | {"minutes": 3.5}
        measure = Measure(self._od, "distance_mi", _LONGEST_TRIP_MI, 1e4, units)
        if not math.isnan((on_map := self._distances_on_map()).median):
            every_pair = self._distances_on_map(far_only=False).ratios
            return measure.judge(on_map, Comparison(every_pair, self._map, on_map.usual, (0, 50)))
        trips, area = self._trips, self._zones.rows["area_sq_mi"]
        if area.sum() < _SMALLEST_CITY_SQ_MI:  # then it is the areas that are wrong
            area = area * np.nan
        inside = trips[trips["origin"] == trips["destination"]]
        width = self._of_zones(area, inside["origin"]) ** 0.5
        # Held to the size of a city, in case the areas are in the wrong unit too.
        across = np.clip(0.6 * area.sum() ** 0.5, 1, 10)
        by_transit = trips["distance_mi"].reindex(rides["od"]) / rides["miles"].to_numpy()
        by_transit = by_transit.where(by_transit < 8)  # past that, the lines may be what is wrong
        return measure.judge(
            Comparison(inside["distance_mi"] / (0.65 * width), _AREAS, (0.7, 1.6), (0, 3)),
            Comparison(trips["distance_mi"] / across, _AREAS, (0.2, 4), (0.05, 20)),
            Comparison(by_transit, "the lengths of the lines", (0.85, 1.3), (0, 1.45), math.inf),
        )

    def _judge_areas(self, distance: pd.Series) -> pd.Series:
        on_map, by_trips = self._areas_on_map(), self._areas_by_trips(distance)
        if math.isnan(on_map.median):
            return Measure(self._zones, "area_sq_mi", 25, 1e6, AREAS).judge(by_trips)
        # If the trips bear the areas out, the outlines may be mere markers.
        believable = 2 * self._zones.rows["area_sq_mi"].median() if by_trips.median < 10 else 0
        return Measure(self._zones, "area_sq_mi", believable, 1e6, AREAS).judge(on_map)

    def _areas_by_trips(self, distance: pd.Series) -> Comparison:
        trips = self._trips.assign(miles=distance.reindex(self._trips.index))
        # A trip within a zone is about 0.65 of its width, and one to a neighbour 1.2.
        inside = trips["origin"] == trips["destination"]
        widths = (trips["miles"] / np.where(inside, 0.65, 1.2)).groupby([trips["origin"], inside])
        width = widths.min().groupby(level=0).max().reindex(self._zones.rows["zone"]).to_numpy()
        ratios = self._zones.rows["area_sq_mi"] / width**2
        return Comparison(ratios, "the lengths of the trips", (0.35, 1.3), (0.005, 20), 100)

    def _judge_access(self, area: pd.Series) -> None:
        measure = Measure(self._stations, "access_mi", 20, 1e4, LENGTHS | {"minutes": 20})
        zones = self._stations.rows["zone"]
        straight = miles_apart(self._spreads.reindex(zones), self._spots)
        half_width = self._of_zones(area, zones) ** 0.5 / 2
        # Only outlines show how far a zone reaches: one demand point may stand for all of it.
        if self._spreads["area"].notna().any() and np.isfinite(straight).any():
            measure.judge(Comparison(measure.values / straight, self._map, (0.5, 1.4), (0, 1.6)))
        else:
            measure.judge(Comparison(measure.values / half_width, _AREAS, (0.5, 1.6), (0, 5)))

    def _judge_stops(self, area: pd.Series, distance: pd.Series, rides: pd.DataFrame) -> pd.Series:
        measure = Measure(self._stops, "miles_from_previous", 50, 1e4, LENGTHS | {"minutes": 4})
        calls, miles = self._calls, self._calls["miles_from_previous"]
        follows = calls.duplicated(["line", "pattern"]) & calls[_ORDER].notna().all(axis="columns")
        stations = self._station_rows(calls["station"])
        spots = self._spots.reindex(stations)
        straight = pd.Series(miles_apart(spots, spots.shift()), calls.index).where(follows)
        width = self._of_zones(area, self._stations.rows["zone"].reindex(stations)) ** 0.5
        closely = Comparison(
            miles / _far_half(straight), "the stations' coordinates", (0.9, 1.4), (0.72, 1.5)
        )
        if math.isnan(closely.median):
            ratios = rides["miles"] / distance.reindex(rides["od"]).to_numpy()
            source = "the lengths of the trips"
            closely = Comparison(ratios.set_axis(rides["stop"]), source, (0.8, 1.3), (0, 1.35))
        rises = miles.diff()[follows]
        is_total = len(rises) > follows.size - len(rises) and bool((rises > 0).all())
        advice = "They seem to be running totals. Give each stop the way from the one before."
        return measure.judge(
            closely,
            Comparison(miles / width, _AREAS, (0.1, 2), (0, 50)),
            otherwise=advice if is_total else "",
        )

    def _judge_sides(self, area: pd.Series) -> None:
        measure, zones = Measure(self._points, "side_mi", 20, 500), self._points.rows["zone"]
        counts = zones.value_counts().reindex(zones).to_numpy(dtype=float)
        tiling = (self._of_zones(area, zones) / counts) ** 0.5
        measure.judge(Comparison(measure.values / tiling, _AREAS, (0.5, 1.5), (0, 50)))

    def _judge_trips(self, area: pd.Series, scale: float) -> None:
        total = self._trips["trips_per_hour"].sum() * scale
        if area.isna().any() or area.empty or total == 0:
            return
        density = total / area.sum()
        if density > _DENSE_TRIPS:
            period = "a year" if density > 100 * _DENSE_TRIPS else "a day, or a longer period"
            reach = "no city has" if density > 10 * _DENSE_TRIPS else "only the densest cities have"
            found = (
                f"{total:,.0f} trips an hour on {area.sum():,.1f} square miles is {density:,.0f} "
                f"a square mile, a density that {reach}. Are they trips in {period}?"
            )
        elif total < 2 and not self._od.faults.problems:
            found = f"the whole city has only {total:.2g} trips an hour. Are they shares?"
        else:
            return
        fix = "If so, give trips an hour, or set defaults.travellers.demand_scale in city.yaml."
        warn(self._od, "trips_per_hour", f"{found} {fix}")

    def _judge_costs(self, miles: pd.Series, scale: dict[str, float]) -> None:
        lines = self._lines.rows
        length = miles.groupby(self._stops.rows["line"]).sum().reindex(lines["line"]).to_numpy()
        factors = np.array([scale.get(group, 1.0) for group in lines["group"]])
        per_mile = lines["cost_per_departure"] * factors / length
        known = per_mile[per_mile < math.inf]
        if len(known) and known.median() > _DEAR_MILE:
            message = (
                f"a vehicle typically costs ${known.median():,.0f} a mile, where $5 to $50 is "
                "usual. Is it in cents, in another currency, or for a whole day or year?"
            )
            warn(self._lines, "cost_per_departure", message)

    def _rides(self) -> pd.DataFrame:
        """Sample long rides between zones: their miles, their row in od, and their last stop's."""
        is_sound = not (self._stops.faults.problems or self._stations.faults.problems)
        calls = self._calls if is_sound else self._calls[:0]
        zone = self._stations.rows["zone"].reindex(self._station_rows(calls["station"]))
        calls = calls.assign(zone=zone.to_numpy(), row=calls.index)
        shortest: dict[frozenset[str], tuple[float, str, str, int]] = {}
        for _, pattern in islice(calls.groupby(["line", "pattern"]), _SAMPLED_PATTERNS):
            along = pattern["miles_from_previous"].fillna(0.0).cumsum()
            stops = list(
                zip(along, pattern["station"], pattern["zone"], pattern["row"], strict=True)
            )
            for a, b in combinations(stops[:: math.ceil(len(stops) / _SAMPLED_STOPS)], 2):
                pair = frozenset((a[1], b[1]))
                if a[2] != b[2] and b[0] - a[0] < shortest.get(pair, (math.inf,))[0]:
                    shortest[pair] = b[0] - a[0], a[2], b[2], b[3]
        columns = ["miles", "origin", "destination", "stop"]
        rides = pd.DataFrame(list(shortest.values()), columns=columns, dtype=object)
        trips = self._trips.assign(od=self._trips.index).astype(dict.fromkeys(columns[1:3], object))
        rides = rides.merge(trips, on=columns[1:3]).astype({"miles": float})
        return rides[_far_half(rides["distance_mi"]).notna()]

    def _of_zones(self, values: pd.Series, zones: pd.Series) -> np.ndarray:
        """Look up a column of the zones table for each of `zones`."""
        by_zone = values.set_axis(self._zones.rows["zone"])
        return by_zone[~by_zone.index.duplicated()].reindex(zones).to_numpy()

    def _station_rows(self, stations: pd.Series) -> np.ndarray:
        names = self._stations.rows["station"].drop_duplicates()
        return pd.Series(names.index, names.to_numpy()).reindex(stations, fill_value=-1).to_numpy()


def _with(table: Table, *columns: str) -> Table:
    """Give the table with just these columns. One that could not be read is all NaN."""
    numbers = dict.fromkeys(set(columns) - _IDS, float)
    return Table(table.rows.reindex(columns=list(columns)).astype(numbers), table.faults)


def _far_half(miles: pd.Series) -> pd.Series:
    """Keep the longer lengths, on which the exact place of an end matters least."""
    known = miles[miles > 0]
    return miles.where(miles >= (known.median() if len(known) else math.inf))
