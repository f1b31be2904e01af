"""A city as the model sees it: zones, demand, classes of traveller and transit lines."""

import hashlib
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.display import Brief

UNDERSERVED = "underserved"
"""In a list of zones, it stands for all the underserved ones."""


@dataclass(frozen=True)
class Station:
    """A place to board, `access_mi` from the trip ends of zone number `zone`."""

    name: str
    zone: int
    access_mi: float


@dataclass(frozen=True)
class Catchment:
    """The `share` of a zone's trip ends whose nearest stop is of one station, and their walk."""

    zone: int
    station: int
    share: float
    access_mi: float


@dataclass(frozen=True)
class Pattern:
    """One direction of a line: station numbers in calling order. A station may recur."""

    name: str
    stations: tuple[int, ...]
    miles_from_previous: tuple[float, ...]
    minutes_from_previous: tuple[float | None, ...] | None = None
    """A link with no minutes is run at the scenario's transit speed."""
    boards: tuple[bool, ...] | None = None
    alights: tuple[bool, ...] | None = None
    """Whether riders may get on, and off, at each call. None allows it at all."""
    departures_per_hour: float | None = None
    """As scheduled. In a group, every pattern has it or none does."""


@dataclass(frozen=True)
class Line:
    """Patterns that follow their group's frequency; the cost raises that by one an hour."""

    name: str
    group: str
    cost_per_departure: float
    patterns: tuple[Pattern, ...]
    own_track: bool = False
    """Traffic does not slow it."""


@dataclass(frozen=True, eq=False)
class DemandPoints:
    """Where trips start and end: each point stands for a square of side `side_mi` around it."""

    zone: Ints
    xy: Floats
    side_mi: Floats
    pickups: Floats
    dropoffs: Floats


@dataclass(frozen=True, eq=False)
class Streets:
    """A strongly connected, directed road graph: a two-way street is two edges."""

    node_xy: Floats
    tail: Ints
    head: Ints
    miles: Floats


@dataclass(frozen=True, eq=False)
class Geography:
    """Optional positions, all in miles east and north of the city's centre.

    `outlines[z]` holds zone z's closed rings, each (points, 2), filled by the even-odd rule.
    `grid_angle_deg` is the clockwise turn of the street grid from north. `centre_lon_lat` is that
    centre on the globe.
    """

    outlines: tuple[tuple[Floats, ...], ...] | None = None
    station_xy: Floats | None = None
    demand_points: DemandPoints | None = None
    streets: Streets | None = None
    grid_angle_deg: float = 0.0
    centre_lon_lat: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class City(Brief):
    """The fixed facts of a city. Read one with `calibration.load_city`.

    `trips_per_hour` and `distance_mi` are (origin, destination); a pair with no trips may have
    distance zero. `class_share` is (zone, class), and each row sums to one.
    """

    name: str
    zones: tuple[str, ...]
    area_sq_mi: Floats
    underserved: Bools
    trips_per_hour: Floats
    distance_mi: Floats
    classes: tuple[str, ...]
    class_share: Floats
    stations: tuple[Station, ...] = ()
    lines: tuple[Line, ...] = ()
    geography: Geography = field(default_factory=Geography)
    credits: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    zone_names: dict[str, str] = field(default_factory=dict)
    catchments: tuple[Catchment, ...] = ()
    units: str = "miles"
    currency: str = "$"
    """How reports show lengths and money. The figures here are in miles all the same."""
    hours_per_year: float | None = None
    """How many modelled hours make a year, if the city says."""
    residents: Floats | None = None
    """(zone,). They decide which end of a trip is home."""
    no_car_share: Floats | None = None
    """The share of people who live in a household with no car, (zone, class)."""
    parking_cost: Floats | None = None
    """What a car trip pays at its end in this zone, (zone,)."""

    def _brief(self) -> dict[str, object]:
        counts = {n: len(getattr(self, n)) for n in ("zones", "classes", "stations", "lines")}
        return {"name": self.name, **counts, "trips_per_hour": self.trips_per_hour.sum()}

    @cached_property
    def digest(self) -> bytes:
        """Equal digests mean equal cities. It travels with each copy."""
        return hashlib.sha256(pickle.dumps([getattr(self, f.name) for f in fields(self)])).digest()

    @property
    def is_in_dollars(self) -> bool:
        return self.currency.upper() in ("$", "US$", "USD")

    def zones_called(self, name: str) -> list[str]:
        """Give the zones that a name stands for. A zone's own id comes first."""
        if name != UNDERSERVED or name in self.zones:
            return [name]
        return [zone for zone, marked in zip(self.zones, self.underserved, strict=True) if marked]

    def by_zone(
        self, given: float | Mapping[str, float | None] | None, otherwise: float = 0.0
    ) -> Floats:
        """Give a number for each zone. Its own entry overrides that of `underserved`."""
        if not isinstance(given, Mapping):
            return np.full(len(self.zones), otherwise if given is None else given, dtype=np.float64)
        named = dict.fromkeys(self.zones_called(UNDERSERVED), given.get(UNDERSERVED)) | dict(given)
        values = map(named.get, self.zones)
        return np.array([otherwise if each is None else each for each in values], dtype=np.float64)

    @cached_property
    def groups(self) -> tuple[str, ...]:
        """The line groups, in order of first appearance."""
        return tuple(dict.fromkeys(line.group for line in self.lines))

    @cached_property
    def timetable(self) -> dict[str, float]:
        """By line group that has a schedule, the mean departures an hour of its patterns."""
        departures: dict[str, list[float]] = {}
        for line in self.lines:
            for pattern in line.patterns:
                if pattern.departures_per_hour:
                    departures.setdefault(line.group, []).append(pattern.departures_per_hour)
        return {group: sum(each) / len(each) for group, each in departures.items()}
