"""A class's gain by zone, as the parts of an inline SVG. It needs no plotting library."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from sim.report.common import words
from sim.report.pages.meeting.cases import Comparison
from sim.report.pages.meeting.table import in_a_sentence, per_trip, travellers
from sim.results.city_map import CityMap

_SIDE, _MARGIN, _STEP = 600, 4, 2
"""In the drawing's units. Corners are rounded to `_STEP`, which keeps a detailed outline small."""
_NEUTRAL, _GAIN, _LOSS = (244, 244, 241), (20, 104, 166), (194, 78, 0)
_CENT = 0.01


@dataclass(frozen=True)
class Shapes:
    """By zone, an SVG path."""

    width: int
    height: int
    paths: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, city_map: CityMap) -> Self:
        rings = {z: [np.array(r) * (1, -1) for r in each] for z, each in city_map.outlines.items()}
        points = np.concatenate([ring for each in rings.values() for ring in each])
        corner, extent = points.min(axis=0), np.ptp(points, axis=0)
        scale = _SIDE / (extent.max() or 1.0)
        paths = []
        for zone, each in rings.items():
            drawn = ""
            for ring in each:
                xy = ((ring - corner) * scale / _STEP).round().astype(int) * _STEP + _MARGIN
                moves = "".join(f"{x} {y} " for x, y in np.diff(xy, axis=0) if x or y)
                drawn += f"M{xy[0, 0]} {xy[0, 1]}l{moves.strip() or '0 0'}z"
            paths.append((zone, drawn))
        width, height = (round(side * scale) + 2 * _MARGIN for side in extent)
        return cls(width, height, tuple(paths))


@dataclass(frozen=True)
class Zone:
    """The fill and the tooltip of the path with this `number`."""

    number: int
    colour: str
    text: str
    is_underserved: bool


@dataclass(frozen=True)
class GainMap:
    """One class's zones, on a scale of its own that runs through the colours of `legend`."""

    name: str
    title: str
    zones: list[Zone]
    legend: str
    ends: tuple[str, str]
    caption: str


def gain_maps(found: Comparison, classes: list[str]) -> Iterator[GainMap]:
    city = found.results.city
    if found.results.map is None:
        return
    zones = list(found.results.map.outlines)
    by_zone = {zone: found.gains(found.before, found.after, zone) for zone in zones}
    for name in classes:
        if not (gains := {zone: each[name] for zone, each in by_zone.items() if name in each}):
            continue
        worst, best = (pick(gains, key=gains.__getitem__) for pick in (min, max))
        low, high = min(gains[worst], 0.0), max(gains[best], 0.0)
        reach = max(-low, high, _CENT)
        drawn = [
            Zone(
                n,
                _colour(gains[zone] / reach) if zone in gains else "#fff",
                f"{city.label(zone)}: {per_trip(gains[zone]) if zone in gains else 'no trips'}",
                zone in city.underserved,
            )
            for n, zone in enumerate(zones)
        ]
        stops = (_colour(low / reach), _colour(0), _colour(high / reach))
        legend = f"{stops[0]},{stops[1]} {-low / ((high - low) or 1):.0%},{stops[2]}"
        caption = f"Alike everywhere: {in_a_sentence(gains[best])}."
        if per_trip(gains[best]) != per_trip(gains[worst]):
            caption = (
                f"Best {city.in_zones([best])} ({in_a_sentence(gains[best])}), worst "
                f"{city.in_zones([worst])} ({in_a_sentence(gains[worst])})."
            )
        caption += " Underserved zones are outlined." * bool(city.underserved)
        caption += " Zones are drawn as squares." * (not found.results.map.has_outlines)
        title = f"{travellers(name)}’ gain a trip, by where it starts"
        last_on_top = sorted(drawn, key=lambda each: each.is_underserved)
        ends = (per_trip(low), per_trip(high))
        yield GainMap(name, title, last_on_top, legend, ends, words.sentence_case(caption))


def _colour(share: float) -> str:
    end = _GAIN if share > 0 else _LOSS
    mixed = (round(a + abs(share) * (b - a)) for a, b in zip(_NEUTRAL, end, strict=True))
    return "#" + "".join(f"{each:02x}" for each in mixed)
