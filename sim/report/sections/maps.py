"""Maps of zones, with the transit lines over them."""

import textwrap
from collections.abc import Mapping
from itertools import pairwise

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from equilibrium.arrays import Floats
from equilibrium.model.gains import Gains
from equilibrium.solution import service_by_zone
from sim.report.common import checks, drawing, units, words
from sim.results.city_map import CityMap
from sim.results.results import CityFacts, Results

Values = Mapping[str, float | None]
_UNDERSERVED, _NO_VALUE = "#fbe3b8", "#c3c8cf"
_DASHES = ("-", "--", ":")
_NAME_BOX = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}
_NAME = {"ha": "center", "va": "center", "bbox": _NAME_BOX}
_TALL = 1.4
_ABOVE_IN, _BELOW_IN = 0.28, 0.6
"""Room for a map's title, and for its colour bar."""


def rising(*layers: Values) -> ScalarMappable:
    """Shade ranges of values, which have round edges, from light to dark."""
    low, high = _ends(*layers)
    margin = max(0.05 * abs(high), 0.01) if high - low <= 1e-3 * abs(high) else 0
    edges = _round_edges(7, low - margin, high + margin)
    return _scale(edges, mpl.colormaps["YlGnBu"](np.linspace(0.08, 0.72, len(edges) - 1)))


def about_zero(*layers: Values, negligible: float = 0) -> ScalarMappable:
    """Shade positive values blue and negative ones orange, equally dark at equal size."""
    low, high = _ends(*layers)
    edges = _round_edges(8, min(low, 0), max(high, 0.01))
    if negligible:
        edges = np.unique([-negligible, negligible, *edges[abs(edges) > 1.01 * negligible]])
    middles = (edges[1:] + edges[:-1]) / 2
    depth = 0.08 + 0.62 * abs(middles) / (abs(middles).max() or 1)
    blues, oranges = mpl.colormaps["Blues"](depth), mpl.colormaps["Oranges"](depth)
    colours = np.where(middles[:, None] > 0, blues, oranges)
    colours[middles == 0] = (0.98, 0.98, 0.98, 1)
    return _scale(edges, colours)


def _ends(*layers: Values) -> tuple[float, float]:
    known = [value for layer in layers for value in layer.values() if value is not None]
    return min(known, default=0.0), max(known, default=0.0)


def _round_edges(bins: int, low: float, high: float) -> Floats:
    return np.asarray(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))


def _scale(edges: Floats, colours: Floats) -> ScalarMappable:
    palette = ListedColormap(colours).with_extremes(bad=_NO_VALUE)
    return ScalarMappable(BoundaryNorm(edges.tolist(), len(colours)), palette)


def draw_service(results: Results, city: CityMap) -> Figure:
    """Draw the zones and lines, then the platforms' idle fleets, waits and fares."""
    service = service_by_zone(results.strategy, results.outcome)
    served = [zone for zone in city.outlines if zone not in results.outcome.abandoned_zones]
    sheet = _Sheet(city, 4, columns=4 if _tallness(city) > _TALL else 2)
    sheet.draw_key(sheet.axes[0], results.city)
    layers = (
        ("Idle vehicles", "vehicles", service["idle_vehicles"]),
        ("Wait for a ride", "minutes", results.outcome.av_wait_min),
        ("Distance fare", "$ a mile", service["fare_per_mile"]),
    )
    for ax, (title, unit, values) in zip(sheet.axes[1:], layers, strict=True):
        shown = {zone: units.value(values[zone], unit) for zone in served}
        sheet.draw_layers([ax], {title: shown}, units.text(unit), rising(shown))
    return sheet.figure


def draw_gains(city: CityMap, gains: Gains) -> Figure:
    layers = {
        words.sentence_case(words.class_name(name)): {
            zone: each[name] for zone, each in gains.by_home_zone_and_class.items()
        }
        for name in gains.by_class
    }
    sheet, unit = _Sheet(city, len(layers), columns=3), f"gain ({units.currency()} a trip)"
    sheet.draw_layers(sheet.axes, layers, unit, about_zero(*layers.values()))
    return sheet.figure


def draw_errors(city: CityMap, errors: Mapping[str, Values], tolerance: float) -> Figure:
    sheet = _Sheet(city, len(errors), columns=4)
    scale = about_zero(*errors.values(), negligible=100 * tolerance)
    sheet.draw_layers(sheet.axes, errors, "measured wait less predicted (% of predicted)", scale)
    return sheet.figure


def wait_errors(results: Results) -> dict[str, Values]:
    """By world and zone, give the measured wait's distance from the prediction, in per cent."""
    errors: dict[str, Values] = {
        words.world_name(world): {
            zone: 100 * error
            for zone, check in checks.by_zone(results, world, "av_wait").items()
            if (error := checks.gap(check)) is not None
        }
        for world in results.worlds
    }
    return {title: values for title, values in errors.items() if values}


def bounds(city: CityMap) -> tuple[Floats, Floats]:
    """Give the south-west and north-east corners, with a margin."""
    points = np.concatenate([ring for rings in city.outlines.values() for ring in rings])
    margin = 0.02 * np.ptp(points, axis=0).max()
    return points.min(axis=0) - margin, points.max(axis=0) + margin


def routes(city: CityMap) -> dict[str, list[Floats]]:
    """By line group, give each hop between stations once, as its two ends."""
    hops: dict[str, set[tuple[str, ...]]] = {}
    for line in city.lines:
        pairs = (pair for stops in line.patterns for pair in pairwise(stops))
        hops.setdefault(line.group, set()).update(tuple(sorted(pair)) for pair in pairs)
    return {
        group: [np.array([city.stations[stop] for stop in pair]) for pair in sorted(pairs)]
        for group, pairs in hops.items()
    }


def _tallness(city: CityMap) -> float:
    low, high = bounds(city)
    return float((high[1] - low[1]) / (high[0] - low[0]))


class _Sheet:
    """Maps of one city in rows. Their sizes are known, so they need no slow automatic layout."""

    def __init__(self, city: CityMap, count: int, *, columns: int) -> None:
        low, high = bounds(city)
        width, tallness = drawing.WIDTH_IN / min(columns, count) - 0.1, _tallness(city)
        height = min(max(width * tallness, 1.2), 4.6 if tallness > _TALL else 2.9)
        room = _ABOVE_IN + _BELOW_IN
        self.figure, self.axes = drawing.panels(count, columns=columns, height=height + room)
        self.figure.set_layout_engine(None)
        self._inch = 1 / self.figure.get_figheight()
        bottom, top = _BELOW_IN * self._inch, 1 - _ABOVE_IN * self._inch
        self.figure.subplots_adjust(0.005, bottom, 0.995, top, 0.1 / width, room / height)
        for ax in self.axes:
            ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", anchor="S")
            ax.set_axis_off()
        self._city, self._miles_an_inch = city, ((high - low) / (width, height)).max()
        self._zones = [
            Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
            for rings in city.outlines.values()
        ]
        self._routes = routes(city)
        if len(self._routes) > len(_DASHES):
            self._routes = {"transit": [hop for hops in self._routes.values() for hop in hops]}

    def draw_layers(
        self, axes: list[Axes], layers: Mapping[str, Values], unit: str, scale: ScalarMappable
    ) -> None:
        """Draw a layer on each of `axes`, and one colour bar below them."""
        for ax, (title, values) in zip(axes, layers.items(), strict=True):
            shown = np.array([values.get(zone) for zone in self._city.outlines], dtype=float)
            self._draw(ax, scale.to_rgba(np.ma.masked_invalid(shown)).tolist(), drawing.INK, 0.7)
            ax.set_title(words.shortened(title, 32), loc="center")
        below = Bbox.union([ax.get_position(original=True) for ax in axes])
        width = min(0.85 * below.width, 0.45)
        place = (below.x0 + (below.width - width) / 2, below.y0 - 0.16 * self._inch)
        bar = self.figure.add_axes((*place, width, 0.1 * self._inch), frame_on=False)
        self.figure.colorbar(
            scale, bar, orientation="horizontal", label=unit, format=drawing.PLAIN_TICKS
        )
        bar.locator_params("x", nbins=int(3 * width * drawing.WIDTH_IN))  # three labels an inch

    def draw_key(self, ax: Axes, facts: CityFacts) -> None:
        city = self._city
        colours = [_UNDERSERVED if z in facts.underserved else "#f3f5f7" for z in city.outlines]
        self._draw(ax, colours, drawing.BLUE, 1.1)
        shading = [Patch(color=_UNDERSERVED, label="underserved zone")] * bool(facts.underserved)
        if handles := [*shading, *ax.lines]:
            ax.legend(
                handles=handles,
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                ncols=1 if _tallness(city) > _TALL else 2,
                fontsize=8,
                labelspacing=0.1,
                borderaxespad=0,
            )
        ax.set_title("Zones and transit" if ax.lines else "Zones", loc="center")
        ax.plot(*np.reshape([*city.stations.values()], (-1, 2)).T, "o", color=drawing.BLUE, ms=2)
        self._name_zones(ax, facts)

    def _draw(self, ax: Axes, colours: list[str], ink: str, width: float) -> None:
        """Fill the zones. Over them, each line group has its own dashes if they are few."""
        zones = PathCollection(self._zones, facecolors=colours, edgecolors="#8d96a3", lw=0.35)
        ax.add_collection(zones, autolim=False)
        for (group, hops), dashes in zip(self._routes.items(), _DASHES, strict=False):
            name = f"“{words.shortened(group)}”" if len(self._routes) > 1 else "transit"
            # One line with gaps draws much faster than a line for each hop.
            points = np.insert(np.reshape(hops, (-1, 2, 2)), 2, np.nan, axis=1).reshape(-1, 2)
            ax.plot(*points.T, dashes, color=ink, linewidth=width, alpha=0.7, label=f"{name} lines")

    def _name_zones(self, ax: Axes, facts: CityFacts) -> None:
        """Name as many zones as there is room for."""
        size = 5.5 if len(self._city.centres) > 10 else 8
        letter = self._miles_an_inch * size / 72 * np.array([0.29, 0.55])
        placed: list[tuple[Floats, Floats]] = []
        for zone, centre in self._city.centres.items():
            lines = textwrap.wrap(words.shortened(facts.label(zone), 20), 12) or [""]
            at, reach = np.array(centre), letter * (max(map(len, lines)), len(lines))
            if all((abs(at - other) > reach + its).any() for other, its in placed):
                placed.append((at, reach))
                ax.text(*centre, "\n".join(lines), _NAME, size=size)
