"""A city's tables check each other's units.

Each column of lengths or areas is judged by the map if there is one, and else by the other
columns. The usual ranges enclose the bundled cities. A cell at fault is NaN, and drops out.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from calibration.city_folder.about import CityDefaults
from calibration.city_folder.geography import Positions
from calibration.city_folder.tables import Tables
from calibration.files.kilometres import metric
from calibration.files.projection import KM_PER_MILE
from calibration.files.tables import Table
from calibration.files.text import warn
from equilibrium.arrays import Floats
from equilibrium.phrases import first_few, listing

_Frame = TypeVar("_Frame", pd.Series, pd.DataFrame)

# How many of each make a mile, or a square mile. A degree is taken at middle latitudes.
_LENGTHS = {"miles": 1.0, "kilometres": KM_PER_MILE, "metres": 1000 * KM_PER_MILE, "feet": 5280.0}
_LENGTHS |= {"degrees": 1 / 62}
_AREAS = {f"square {unit}": count**2 for unit, count in _LENGTHS.items()}
_AREAS |= {"hectares": 100 * KM_PER_MILE**2, "acres": 640.0}
_GROSS = 50
"""Values this many times too large were surely not measured in their column's unit."""
_DENSE_TRIPS = 10_000
"""Trips an hour from a square mile, over a whole city. The bundled cities have up to 2,400."""
_DEAR_MILE = 500
"""Dollars to run a transit vehicle for a mile. The bundled cities pay up to 50."""
_BY_AREAS, _BY_TRIPS = "the areas of the zones", "the lengths of the trips"


class Comparison(NamedTuple):
    """By row, a column's values over what `source` implies. Their median is what is judged."""

    ratios: pd.Series
    source: str
    usual: tuple[float, float]
    """Where real cities lie. A unit is likely if it would bring the median here."""
    tolerated: tuple[float, float]
    """Beyond these the median earns a warning."""

    @property
    def known(self) -> pd.Series:
        return self.ratios[self.ratios.between(0, math.inf, inclusive="neither")]

    @property
    def median(self) -> float:
        return _median(self.known)

    def likely(self, factors: Mapping[str, float]) -> list[str]:
        """List the units that would explain the median, the best first."""
        median, (low, high) = self.median, map(math.log, self.usual)
        misses = {
            unit: abs(math.log(median / factor) - (low + high) / 2) - (high - low) / 2
            for unit, factor in factors.items()
            if factor != 1 and (factor > 1) == (median > 1)
        }
        ranked = sorted(misses, key=misses.__getitem__)
        fitting = [unit for unit in ranked if misses[unit] <= 0]
        return fitting or [unit for unit in ranked if misses[unit] < math.log(3)]

    def __str__(self) -> str:
        rounded = float(f"{self.median:.{3 if self.median > 10 else 2}g}")
        return f"{rounded:,.10g} times what {self.source} imply."


def _judge(
    table: Table,
    column: str,
    units: Mapping[str, float],
    *comparisons: Comparison,
    believable: float,
    most: float = 1e4,
) -> pd.Series:
    """Refuse or warn, once. Give the values as they were probably meant, to judge others by.

    A median up to `believable` is never refused, since it may be the other file that is wrong.
    No cell may be over `most`, which keeps a slip of the keyboard from overflowing.
    """
    values, in_km = table.rows[column], metric(column) or (column, 1.0)
    heading, own = in_km if column in table.in_km else (column, 1.0)
    factors = {unit: count / own for unit, count in units.items()}
    meant = values.where(values <= most)
    if off := [c for c in comparisons if c.median < c.tolerated[0] or c.median > c.tolerated[1]]:
        worst = next((each for each in off if each.median > _GROSS), off[0])
        likely = worst.likely(factors)
        meant = values / (factors[likely[0]] if likely else np.nan)
        message = _diagnosis(worst, factors, other_name=in_km[0] if own == 1 else column)
        if worst.median > _GROSS and values[worst.known.index].median() > believable:
            table.add(message, heading)
            return meant
        warn(table.file, message, heading)
    elif stray := _strays(comparisons, values.between(believable, most)):
        unit = listing(stray.likely(factors), joint="or") or "another unit"
        rows = f"row{'s' * (len(stray.ratios) > 1)} {first_few(map(str, stray.ratios.index))}"
        warn(table.file, f"is {stray} Is it in {unit}?", f"{rows}, {heading}")
    message = f"must be at most {most * own:,.10g}, but is {{:.12}}. Check its unit."
    table.in_cells((values[values > most] * own).rename(heading), message.format)
    return meant


def _diagnosis(found: Comparison, factors: Mapping[str, float], *, other_name: str) -> str:
    if not (likely := found.likely(factors)):
        return f"the values are typically {found} Check the units of both."
    fix = f"For {likely[0]}, divide by {factors[likely[0]]:,.8g}."
    if likely[0].endswith(("miles", "kilometres")):
        fix = f"For {likely[0]}, name the column {other_name}."
    elif likely[0].endswith(("degrees", "minutes")):
        fix = f"Measure it in {next(iter(factors))}."
    return f"seems to be in {listing(likely, joint='or')}: the values are typically {found} {fix}"


def _strays(comparisons: Sequence[Comparison], is_large: pd.Series) -> Comparison | None:
    """Find the few rows that came from another source, in another unit."""
    for each in comparisons:
        ratios = each.known[each.known > _GROSS * max(each.median, 1)]
        if len(ratios := ratios[is_large[ratios.index]]):
            return each._replace(ratios=ratios)
    return None


def cross_check(tables: Tables, positions: Positions, defaults: CityDefaults) -> None:
    """Add a gross slip to its table's faults, and warn of a doubtful one."""
    checks = _Checks(tables, positions)
    distance = checks.distances()
    area = checks.areas(distance)
    checks.access(area)
    miles = checks.stops(area, distance)
    if (points := positions.points).has("zone", "side_mi"):
        zones = points.rows["zone"]
        tiling = (_at(area, zones) / _at(zones.value_counts(), zones)) ** 0.5
        by_areas = Comparison(points.rows["side_mi"] / tiling, _BY_AREAS, (0.5, 1.5), (0, _GROSS))
        _judge(points, "side_mi", _LENGTHS, by_areas, believable=20)
    _judge_trips(tables.od, area, defaults.travellers.demand_scale)
    _judge_costs(tables, miles, defaults.transit.cost_scale)


class _Checks:
    """Each method judges one column. Areas are passed on by zone, and lengths by row."""

    def __init__(self, tables: Tables, positions: Positions) -> None:
        self._tables, self._zones, self._stations = tables, tables.zones.rows, tables.stations.rows
        self._trips = trips = tables.od.rows[tables.od.rows["trips_per_hour"] > 0]
        self._inside = trips["origin"] == trips["destination"]
        self._calls = tables.stops.rows.sort_values(["line", "pattern", "sequence"])
        self._map = "the outlines" if positions.outlines else "the demand points"
        self._spreads = positions.spreads()
        self._spots = positions.spots(tables.stations).assign(variance=0.0)
        # Blame the map, if areas and distances agree that it is much too large or too small.
        scales = np.array([self._areas_on_map().median ** 0.5, self._on_map()[0].median])
        is_sketch = (scales > 3).all() or (scales < 1 / 3).all()
        if is_sketch and 0.2 < trips["distance_mi"].median() < 100:
            found = "the areas and the distances both disagree with outlines.geojson, which seems"
            fix = "Simulated robotaxis drive on it: redraw or remove it."
            warn(tables.zones.file, f"{found} not to be drawn to scale. {fix}", "area_sq_mi")
            self._spreads, self._spots = self._spreads[:0], self._spots * np.nan

    def _areas_on_map(self) -> Comparison:
        ratios = self._zones["area_sq_mi"] / _at(self._spreads["area"], self._zones["zone"])
        # An outline may take in water, so a smaller area is tolerated further than a larger.
        return Comparison(ratios, self._map, (0.7, 1.2), (0.45, 1.6))

    def _on_map(self) -> list[Comparison]:
        """Compare the longer trips closely, and all of them roughly."""
        ends = (self._spreads.reindex(self._trips[end]) for end in ("origin", "destination"))
        straight = pd.Series(_miles_apart(*ends), self._trips.index)
        far, every = (self._trips["distance_mi"] / each for each in (_far_half(straight), straight))
        # Trips within a zone may be far shorter than it is wide, as when zones were merged.
        least = 0 if self._inside[far.notna()].mean() >= 0.5 else 0.8
        closely = Comparison(far, self._map, (0.95, 1.45), (least, 1.55))
        return [closely, closely._replace(ratios=every, tolerated=(0, _GROSS))]

    def distances(self) -> pd.Series:
        comparisons, miles = self._on_map(), self._trips["distance_mi"]
        if comparisons[0].known.empty:
            area = self._zones["area_sq_mi"].set_axis(self._zones["zone"])
            area *= (
                1 if area.sum() > 0.1 else np.nan
            )  # in no city, so it is the areas that are wrong
            width = _at(area, self._trips["origin"]) ** 0.5
            # Held to the size of a city, in case the areas are in the wrong unit too.
            across = np.clip(0.6 * area.sum() ** 0.5, 1, 10)
            by_lines = 1 / self._detours(miles)
            by_lines = by_lines[by_lines < 8]  # past that, the lines may be what is wrong
            comparisons = [
                Comparison(by_lines, "the lengths of the lines", (0.85, 1.3), (0, 1.45)),
                Comparison((miles / (0.65 * width))[self._inside], _BY_AREAS, (0.7, 1.6), (0, 3)),
                Comparison(miles / across, _BY_AREAS, (0.2, 4), (0.05, 20)),
            ]
        units = _LENGTHS | {"minutes": 3.5}
        meant = _judge(self._tables.od, "distance_mi", units, *comparisons, believable=100)
        return meant[self._trips.index]

    def areas(self, distance: pd.Series) -> pd.Series:
        # A trip within a zone is about 0.65 of its width, and one to a neighbour 1.2.
        widths = distance / np.where(self._inside, 0.65, 1.2)
        width = widths.groupby([self._trips["origin"], self._inside]).min().groupby(level=0).max()
        ratios = self._zones["area_sq_mi"] / _at(width, self._zones["zone"]) ** 2
        chosen, believable = Comparison(ratios, _BY_TRIPS, (0.35, 1.3), (0.005, 20)), 25.0
        if not (on_map := self._areas_on_map()).known.empty:
            # If the trips bear the areas out, the outlines may be mere markers.
            believable = 2 * self._zones["area_sq_mi"].median() if chosen.median < 10 else 0
            chosen = on_map
        zones = self._tables.zones
        meant = _judge(zones, "area_sq_mi", _AREAS, chosen, believable=believable, most=1e6)
        return meant.set_axis(self._zones["zone"])

    def access(self, area: pd.Series) -> None:
        miles, zones = self._stations["access_mi"], self._stations["zone"]
        straight = _miles_apart(self._spreads.reindex(zones), self._spots)
        chosen = Comparison(miles / straight, self._map, (0.5, 1.4), (0, 1.6))
        # Only outlines show how far a zone reaches: one demand point may stand for all of it.
        if chosen.known.empty or self._spreads["area"].isna().all():
            chosen = Comparison(2 * miles / _at(area, zones) ** 0.5, _BY_AREAS, (0.5, 1.6), (0, 5))
        units = _LENGTHS | {"minutes": 20}
        _judge(self._tables.stations, "access_mi", units, chosen, believable=20)

    def stops(self, area: pd.Series, distance: pd.Series) -> pd.Series:
        calls, miles = self._calls, self._calls["miles_from_previous"]
        follows = calls.duplicated(["line", "pattern"]) & calls["sequence"].notna()
        stations = self._spots.assign(width=_at(area, self._stations["zone"]) ** 0.5)
        at = _at(stations.set_axis(self._stations["station"]), calls["station"])
        straight = pd.Series(_miles_apart(at, at.shift()), calls.index).where(follows)
        source = "the stations' coordinates"
        closely = Comparison(miles / _far_half(straight), source, (0.9, 1.4), (0.72, 1.5))
        if closely.known.empty:
            ratios = pd.Series(_median(self._detours(distance)), calls.index[follows])
            closely = Comparison(ratios, _BY_TRIPS, (0.8, 1.3), (0, 1.35))
        roughly = Comparison(miles / at["width"], _BY_AREAS, (0.1, 2), (0, _GROSS))
        table, column = self._tables.stops, "miles_from_previous"
        always_rises = follows.mean() > 0.5 and (miles.diff()[follows] > 0).all()
        if always_rises and closely.tolerated[1] < closely.median < _GROSS:
            fix = "They seem to be running totals. Give each stop the way from the one before."
            warn(table.file, f"the values are typically {closely} {fix}", column)
            closely = roughly
        return _judge(table, column, _LENGTHS | {"minutes": 4}, closely, roughly, believable=50)

    def _detours(self, distance: pd.Series) -> pd.Series:
        """Sample long rides between zones, and give their miles over the trips', by row of od."""
        is_sound = not (self._tables.stops.problems or self._tables.stations.problems)
        calls = self._calls.groupby(["line", "pattern"]).head(40)[: 2_000 if is_sound else 0]
        zones = self._stations["zone"].set_axis(self._stations["station"])
        links = calls["miles_from_previous"].fillna(0)
        along = links.groupby([calls["line"], calls["pattern"]]).cumsum()
        calls = calls.assign(zone=_at(zones, calls["station"]), along=along)
        rides = calls.merge(calls, on=["line", "pattern"], suffixes=("", "_to"))
        rides = rides.assign(miles=rides["along_to"] - rides["along"])
        rides = rides[(rides["miles"] > 0) & (rides["zone"] != rides["zone_to"])]
        rides = rides.sort_values("miles").drop_duplicates(["station", "station_to"])
        trips = self._trips.assign(distance=distance).reset_index()
        rides = rides.merge(trips, left_on=["zone", "zone_to"], right_on=["origin", "destination"])
        return (rides["miles"] / _far_half(rides["distance"])).groupby(rides["row"]).median()


def _judge_trips(od: Table, area: pd.Series, scale: float) -> None:
    total = od.rows["trips_per_hour"].sum() * scale
    square_miles = area.sum(skipna=False) or np.nan
    fix = "If so, give trips an hour, or set defaults.travellers.demand_scale in city.yaml."
    if (density := total / square_miles) > _DENSE_TRIPS:
        period = "a year" if density > 100 * _DENSE_TRIPS else "a day, or a longer period"
        found = f"{total:,.0f} trips an hour on {square_miles:,.1f} square miles is {density:,.0f}"
        doubt = f"a square mile, which hardly any city has. Are they trips in {period}?"
        warn(od.file, f"{found} {doubt} {fix}", "trips_per_hour")
    elif total < 2 and not od.problems:
        found = f"the whole city has only {total:.2g} trips an hour. Are they shares?"
        warn(od.file, f"{found} {fix}", "trips_per_hour")


def _judge_costs(tables: Tables, miles: pd.Series, scale: dict[str, float]) -> None:
    lines = tables.lines.rows
    length = _at(miles.groupby(tables.stops.rows["line"]).sum(), lines["line"])
    costs = lines["cost_per_departure"] * [scale.get(group, 1.0) for group in lines["group"]]
    if (per_mile := _median((costs / length)[length > 0])) > _DEAR_MILE:
        found = f"a vehicle typically costs ${per_mile:,.0f} a mile, where $5 to $50 is usual."
        doubt = "Is it in cents, in another currency, or for a whole day or year?"
        warn(tables.lines.file, f"{found} {doubt}", "cost_per_departure")


def _at(by_id: _Frame, ids: pd.Series) -> _Frame:
    """Look up each of `ids`, keeping their rows. An unknown one gives NaN."""
    return by_id[~by_id.index.duplicated()].reindex(ids).set_axis(ids.index)


def _miles_apart(these: pd.DataFrame, those: pd.DataFrame) -> Floats:
    """Give the root mean square of the straight miles between two spreads, row by row."""
    a, b = (each[["x", "y", "variance"]].to_numpy(dtype=float) for each in (these, those))
    return np.asarray(np.sqrt(((a[:, :2] - b[:, :2]) ** 2).sum(axis=1) + a[:, 2] + b[:, 2]))


def _far_half(miles: pd.Series) -> pd.Series:
    """Keep the longer lengths, on which the exact place of an end matters least."""
    return miles.where(miles >= _median(miles[miles > 0]))


def _median(values: pd.Series) -> float:
    return float(values.median()) if values.count() else math.nan  # or NumPy would warn
