"""A class's gain by zone, as the parts of an inline SVG. It needs no plotting library."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from sim.report.common import amounts, words
from sim.results.city_map import CityMap
from sim.results.results import Results
from sim.results.table import Entry

_SIDE, _MARGIN, _STEP = 600, 4, 2
"""In the drawing's units. Corners are rounded to `_STEP`, which keeps a detailed outline small."""
_NEUTRAL, _GAIN, _LOSS = (244, 244, 241), (20, 104, 166), (194, 78, 0)
_FAINTEST, _LISTED = 0.15, 3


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
class GainMap:
    """One class's zones. Gains and losses each have a scale of their own, so that both show."""

    name: str
    title: str
    zones: list[tuple[int, str, str, bool]]
    """The number of each one's path, its fill, its tooltip, and whether it is underserved."""
    best: str
    worst: str
    caption: str


def gain_maps(results: Results, entry: Entry, classes: list[str]) -> Iterator[GainMap]:
    city, drawn, known = results.city, results.map, entry.gains
    if not (drawn and known and known.by_home_zone_and_class.keys() == drawn.outlines.keys()):
        return
    for name in classes:
        if not (gains := entry.gains_by_zone(name)):
            continue
        texts = {zone: f"{city.label(zone)} {amounts.a_trip(gain)}" for zone, gain in gains.items()}
        order = sorted(gains, key=gains.__getitem__)
        ends = gains[order[0]], gains[order[-1]]
        zones = [
            (n, _colour(gains.get(zone, 0.0), *ends), texts.get(zone, ""), zone in city.underserved)
            for n, zone in enumerate(drawn.outlines)
        ]
        count = min(_LISTED, max(len(order) // 2, 1))
        caption = "Blue zones gain and orange ones lose."
        caption += " Underserved zones are outlined." * bool(city.underserved)
        caption += " Zones are drawn as squares." * (not drawn.has_outlines)
        yield GainMap(
            name,
            words.sentence_case(f"{words.class_name(name)} residents’ gain a trip"),
            sorted(
                zones, key=lambda each: each[-1]
            ),  # so that the underserved's outlines lie on top
            best=", ".join(texts[zone] for zone in order[::-1][:count]),
            worst=", ".join(texts[zone] for zone in order[:count]),
            caption=caption,
        )


def _colour(gain: float, least: float, most: float) -> str:
    end, reach = (_GAIN, most) if gain > 0 else (_LOSS, least)
    share = _FAINTEST + (1 - _FAINTEST) * gain / reach if abs(gain) >= 0.0005 else 0.0
    mixed = (round(a + share * (b - a)) for a, b in zip(_NEUTRAL, end, strict=True))
    return "#" + "".join(f"{each:02x}" for each in mixed)
