"""A picture of a built city, to check it by eye."""

from io import BytesIO
from itertools import cycle

import matplotlib as mpl
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from calibration.files.fonts import with_installed_fonts
from equilibrium.arrays import Floats
from equilibrium.model.city import City, DemandPoints

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_GROUP_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#000000")
_UNDERSERVED, _OTHER, _BORDER = "#FBE9C0", "#F4F4F4", "#777777"
_MOST_LABELS = 120
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


def draw_map(city: City) -> bytes:
    """Draw zones and transit beside the density of pickups, as a PNG."""
    return with_installed_fonts(lambda: _drawn(city))


def _drawn(city: City) -> bytes:
    outlines, points = city.geography.outlines, city.geography.demand_points
    assert outlines is not None
    assert points is not None
    width, height = np.ptp(np.vstack([ring for rings in outlines for ring in rings]), axis=0)
    panel = 10 * np.array([width, height]) / max(1.5 * width, height, 1e-9)
    # A name such as "$5 zone" is text, not mathematics.
    with mpl.rc_context({"text.parse_math": False, "font.size": 9}):
        size = 2 * max(panel[0], 3.5) + 1.5, max(panel[1], 3) + 1.2
        figure = Figure(figsize=size, layout="constrained")
        left, right = figure.subplots(1, 2, sharex=True, sharey=True)
        _pickups(right, points)
        for rings, underserved in zip(outlines, city.underserved, strict=True):
            path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
            fill = _UNDERSERVED if underserved else _OTHER
            left.add_patch(PathPatch(path, facecolor=fill, edgecolor=_BORDER, linewidth=0.6))
            right.add_patch(PathPatch(path, fill=False, edgecolor=_BORDER, linewidth=0.6))
        if len(city.zones) <= _MOST_LABELS:
            _labels(left, city, outlines)
        handles = [Patch(facecolor=_UNDERSERVED, edgecolor=_BORDER, label="underserved zone")]
        figure.legend(
            handles=[*handles, *_transit(left, city)], loc="outside lower center", ncols=5
        )
        counts = f"{len(city.zones)} zones, {len(city.stations)} stations, {len(city.lines)} lines"
        left.set(title=counts, ylabel="miles north")
        right.set(title=f"{city.trips_per_hour.sum():,.0f} potential trips an hour")
        for axes in (left, right):
            axes.set(aspect="equal", xlabel="miles east")
            axes.autoscale_view()
        figure.suptitle(city.name, fontsize=13)
        picture = BytesIO()
        figure.savefig(picture, format="png", dpi=100, metadata={"Software": None})
    return picture.getvalue()


def _pickups(axes: Axes, points: DemandPoints) -> None:
    corners = points.xy[:, None] + points.side_mi[:, None, None] * _SQUARE
    density = points.pickups / points.side_mi**2
    norm = PowerNorm(0.5, vmin=0)
    squares = PolyCollection(list(corners), array=density, cmap="Purples", norm=norm, linewidths=0)
    axes.add_collection(squares)
    axes.figure.colorbar(squares, shrink=0.7, label="trips starting, per square mile and hour")


def _labels(axes: Axes, city: City, outlines: tuple[tuple[Floats, ...], ...]) -> None:
    size = 8 if len(city.zones) < 30 else 5.5
    for name, rings in zip(city.zones, outlines, strict=True):
        largest = max(map(shapely.Polygon, rings), key=shapely.area)
        x, y = shapely.maximum_inscribed_circle(shapely.make_valid(largest).buffer(1e-3)).coords[0]
        label = axes.text(x, y, name[:25], ha="center", va="center", fontsize=size, zorder=5)
        label.set_path_effects([withStroke(linewidth=2, foreground="white")])


def _transit(axes: Axes, city: City) -> list[Line2D]:
    """Draw the streets, lines and stations, and return their entries in the legend."""
    if (streets := city.geography.streets) is not None:
        blocks = np.stack([streets.node_xy[streets.tail], streets.node_xy[streets.head]], axis=1)
        axes.add_collection(LineCollection(list(blocks), colors="#BBBBBB", linewidths=0.3))
    xy = city.geography.station_xy
    if xy is None or not city.stations:
        return []
    colours = dict(zip(city.groups, cycle(_GROUP_COLOURS)))
    for line in city.lines:
        for pattern in line.patterns:
            axes.plot(*xy[list(pattern.stations)].T, color=colours[line.group], linewidth=1.2)
    (dots,) = axes.plot(*xy.T, "o", color="black", markerfacecolor="white", ms=4, label="station")
    if len(colours) > len(_GROUP_COLOURS):  # colours repeat, so a legend would mislead
        return [dots]
    return [dots, *(Line2D([], [], color=c, label=f"group {name}") for name, c in colours.items())]
