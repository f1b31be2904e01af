"""What a report needs in order to draw the city."""

from typing import Self

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.display import Finding
from equilibrium.model.city import City
from equilibrium.model.layout import Layout
from sim.world.export import Replay

Point = tuple[float, float]
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2


class MappedLine(Finding):
    """A transit line, each pattern as the names of its stations."""

    name: str
    group: str
    patterns: list[list[str]]


class CityMap(Finding):
    """Positions in miles east and north of the centre."""

    outlines: dict[str, list[list[Point]]]
    """By zone, closed rings. A zone without an outline is a square of its area."""
    has_outlines: bool
    is_schematic: bool
    """The city gives no positions: zones are placed to suit the distances between them."""
    centres: dict[str, Point]
    stations: dict[str, Point]
    lines: list[MappedLine]
    replays: dict[str, Replay] = {}
    """By world."""

    @classmethod
    def of(cls, city: City) -> Self:
        layout = Layout(city)
        squares = layout.centres[:, None] + np.sqrt(city.area_sq_mi)[:, None, None] * _SQUARE
        outlines = city.geography.outlines or tuple((square,) for square in squares)
        names = [station.name for station in city.stations]
        return cls(
            outlines={
                zone: [_points(ring) for ring in rings]
                for zone, rings in zip(city.zones, outlines, strict=True)
            },
            has_outlines=city.geography.outlines is not None,
            is_schematic=layout.is_schematic,
            centres=dict(zip(city.zones, _points(layout.centres), strict=True)),
            stations=dict(zip(names, _points(layout.station_xy), strict=True)),
            lines=[
                MappedLine(
                    name=line.name,
                    group=line.group,
                    patterns=[[names[s] for s in pattern.stations] for pattern in line.patterns],
                )
                for line in city.lines
            ],
        )


def _points(xy: Floats) -> list[Point]:
    return [(x, y) for x, y in xy.round(3).tolist()]
