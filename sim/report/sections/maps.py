"""Maps of zones, with the transit lines over them."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import LineStyleType

from equilibrium.arrays import Floats
from equilibrium.model.gains import Gains
from equilibrium.solution import service_by_zone
from sim.report.common import checks, drawing, units, words
from sim.results.city_map import CityMap
from sim.results.results import CityFacts, Results

Values = Mapping[str, float | None]
_UNDERSERVED, _NO_VALUE = "#fbe3b8", "#c3c8cf"
_LINE_STYLES: tuple[LineStyleType, ...] = ("solid", "dashed", "dotted")
_NAME_BOX = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}


@dataclass(frozen=True)
class Scale:
    """Colours for ranges of values, with round edges."""

    edges: Floats
    colours: Floats

    @classmethod
    def rising(cls, *layers: Values) -> "Scale":
        values = _known(layers)
        low, high = min(values), max(values)
        margin = max(0.05 * abs(high), 0.01) if high - low <= 1e-3 * abs(high) else 0
        edges = np.asarray(_rounder(7).tick_values(low - margin, high + margin))
        return cls(edges, mpl.colormaps["YlGnBu"](np.linspace(0.08, 0.72, len(edges) - 1)))

    @classmethod
    def about_zero(cls, *layers: Values, negligible: float = 0) -> "Scale":
        """Shade positive values blue and negative ones orange, equally dark at equal size."""
        values = _known(layers)
        edges = np.asarray(_rounder(8).tick_values(min(*values, 0), max(*values, 0.01)))
        if negligible:
            edges = np.unique([-negligible, negligible, *edges[abs(edges) > 1.01 * negligible]])
        middles = (edges[1:] + edges[:-1]) / 2
        depth = 0.08 + 0.62 * abs(middles) / (abs(middles).max() or 1)
        blues, oranges = mpl.colormaps["Blues"](depth), mpl.colormaps["Oranges"](depth)
        colours = np.where(middles[:, None] > 0, blues, oranges)
        colours[middles == 0] = (0.98, 0.98, 0.98, 1)
        return cls(edges, colours)

    def mappable(self) -> ScalarMappable:
        palette = ListedColormap(self.colours).with_extremes(bad=_NO_VALUE)
        return ScalarMappable(BoundaryNorm(self.edges.tolist(), len(self.colours)), palette)


def draw_service(results: Results, city: CityMap) -> Figure:
    """Draw the zones and lines, then the platforms' idle fleets, waits and fares."""
    service = service_by_zone(results.strategy, results.outcome)
    served = [zone for zone in city.outlines if zone not in results.outcome.abandoned_zones]
    layers: dict[tuple[str, str], Values] = {
        ("Idle vehicles", "vehicles"): service["idle_vehicles"],
        ("Wait for a ride", "minutes"): results.outcome.av_wait_min,
        ("Distance fare", units.text("$ a mile")): {
            zone: units.value(fare, "$ a mile") for zone, fare in service["fare_per_mile"].items()
        },
    }
    figure, (key, *axes) = _sheet(city, 4, columns=4 if _is_tall(city) else 2)
    _draw_key(key, city, results.city)
    for ax, ((title, unit), values) in zip(axes, layers.items(), strict=True):
        shown = {zone: values[zone] for zone in served}
        _draw_layers(figure, [ax], city, {title: shown}, unit, Scale.rising(shown))
    return figure


def draw_gains(city: CityMap, gains: Gains) -> Figure:
    layers = {
        words.sentence_case(words.class_name(name)): {
            zone: each[name] for zone, each in gains.by_home_zone_and_class.items()
        }
        for name in gains.by_class
    }
    figure, axes = _sheet(city, len(layers), columns=3)
    unit = f"gain ({units.currency()} a trip)"
    _draw_layers(figure, axes, city, layers, unit, Scale.about_zero(*layers.values()))
    return figure


def draw_errors(city: CityMap, errors: Mapping[str, Values], tolerance: float) -> Figure:
    figure, axes = _sheet(city, len(errors), columns=4)
    unit = "measured wait less predicted (% of predicted)"
    scale = Scale.about_zero(*errors.values(), negligible=100 * tolerance)
    _draw_layers(figure, axes, city, errors, unit, scale)
    return figure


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


def _known(layers: Sequence[Values]) -> list[float]:
    return [value for layer in layers for value in layer.values() if value is not None] or [0.0]


def _rounder(bins: int) -> MaxNLocator:
    return MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10])


def _tallness(city: CityMap) -> float:
    low, high = bounds(city)
    return float((high[1] - low[1]) / (high[0] - low[0]))


def _is_tall(city: CityMap) -> bool:
    return _tallness(city) > 1.4


def _sheet(city: CityMap, count: int, *, columns: int) -> tuple[Figure, list[Axes]]:
    width = drawing.WIDTH_IN / min(columns, count)
    tallest = 4.6 if _is_tall(city) else 2.9
    height = min(max(width * _tallness(city), 1.2), tallest) + 0.8
    figure, axes = drawing.panels(count, columns=columns, height=height)
    low, high = bounds(city)
    for ax in axes:
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        ax.set_anchor("S")
        ax.set_axis_off()
    return figure, axes


def _draw_layers(
    figure: Figure,
    axes: list[Axes],
    city: CityMap,
    layers: Mapping[str, Values],
    unit: str,
    scale: Scale,
) -> None:
    colouring = scale.mappable()
    for ax, (title, values) in zip(axes, layers.items(), strict=True):
        shown = np.array([values.get(zone) for zone in city.outlines], dtype=float)
        _draw_zones(ax, city, colouring.to_rgba(np.ma.masked_invalid(shown)).tolist())
        _draw_lines(ax, city, width=0.7)
        ax.set_title(words.shortened(title, 32), loc="center")
    is_page_wide = len(axes) > 1 or len(figure.axes) == 1
    bar = figure.colorbar(
        colouring,
        ax=axes,
        location="bottom",
        shrink=0.45 if is_page_wide else 0.9 if _is_tall(city) else 0.6,
        aspect=36 if is_page_wide else 26,
        pad=0.01,
        label=unit,
        ticks=scale.edges,
        format=drawing.PLAIN_TICKS,
    )
    bar.outline.set_visible(False)


def _draw_zones(ax: Axes, city: CityMap, colours: list[str]) -> None:
    shapes = [
        Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        for rings in city.outlines.values()
    ]
    zones = PathCollection(shapes, facecolors=colours, edgecolors="#8d96a3", linewidths=0.35)
    ax.add_collection(zones, autolim=False)


def _draw_lines(
    ax: Axes, city: CityMap, *, width: float, colour: str = drawing.INK
) -> list[Line2D]:
    """Draw each line group in its own dashes if they are few, and give the legend's entries."""
    groups = routes(city)
    if len(groups) > len(_LINE_STYLES):
        groups = {"transit": [hop for hops in groups.values() for hop in hops]}
    entries = []
    for (group, hops), style in zip(groups.items(), _LINE_STYLES, strict=False):
        lines = LineCollection(hops, colors=colour, linewidths=width, linestyles=[style], alpha=0.7)
        ax.add_collection(lines, autolim=False)
        label = f"“{words.shortened(group)}” lines" if len(groups) > 1 else "transit lines"
        entries.append(Line2D([], [], color=colour, linewidth=width, linestyle=style, label=label))
    return entries


def _draw_key(ax: Axes, city: CityMap, facts: CityFacts) -> None:
    underserved = facts.underserved
    _draw_zones(ax, city, [_UNDERSERVED if z in underserved else "#f3f5f7" for z in city.outlines])
    entries = _draw_lines(ax, city, width=1.1, colour=drawing.BLUE)
    if city.stations:
        ax.plot(*np.array(list(city.stations.values())).T, "o", color=drawing.BLUE, markersize=2)
    _name_zones(ax, city, facts)
    ax.set_title("Zones and transit" if entries else "Zones", loc="center")
    shading = [Patch(color=_UNDERSERVED, label="underserved zone")] if underserved else []
    if handles := [*shading, *entries]:
        columns = 1 if _is_tall(city) else 2
        key = ax.legend(
            handles=handles,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=columns,
            fontsize=8,
            labelspacing=0.25,
            borderaxespad=0,
        )
        key.set_in_layout(False)  # it fits in the room that the colour bars take


def _name_zones(ax: Axes, city: CityMap, facts: CityFacts) -> None:
    """Name as many zones as there is room for."""
    low, high = bounds(city)
    miles_a_point = (high - low).max() / (72 * (4.0 if _is_tall(city) else 2.9))
    size = 5.5 if len(city.centres) > 10 else 8
    placed: list[tuple[Floats, Floats]] = []
    for zone, centre in city.centres.items():
        lines = textwrap.wrap(words.shortened(facts.label(zone), 20), 12) or [""]
        name, at = "\n".join(lines), np.array(centre)
        reach = miles_a_point * size * np.array([0.29 * max(map(len, lines)), 0.55 * len(lines)])
        if all((abs(at - other) > reach + its).any() for other, its in placed):
            placed.append((at, reach))
            ax.text(
                *centre,
                name,
                size=size,
                ha="center",
                va="center",
                bbox=_NAME_BOX,
                in_layout=False,
            )
