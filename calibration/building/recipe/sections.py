"""The recipe of a city: which files to read, and what to take from them."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from calibration.building.recipe.demand import DemandRecipe
from calibration.building.recipe.parts import (
    Areas,
    Filter,
    Layered,
    Names,
    Source,
    Table,
    WindowText,
    at_most_one,
    needs,
)
from calibration.city_folder.about import About
from equilibrium.model.settings import NonNegative, Positive, Settings, Share

FORMAT_VERSION = 1


class Underserved(Settings):
    """A zone is underserved if any of these rules says so."""

    zones: Names = ()
    """Zones by name."""
    where: Filter = {}
    """Zones with a polygon whose attributes take these values."""
    class_share_above: dict[str, Share] = {}
    """Zones in which a class makes up more than this share."""
    stations_per_sq_mi_below: Positive | None = None
    """Zones with fewer stations than this."""


class ZonesRecipe(Areas):
    """Which polygons become zones."""

    where: Filter = {}
    """Keep the polygons whose attributes take these values."""
    include: Names = ()
    """Keep only these ids."""
    exclude: Names = ()
    """Leave out these ids."""
    merge: dict[str, Names] = {}
    """By the name of a zone, the ids that make it up."""
    count: int | None = Field(None, ge=1)
    """Merge the other polygons into compact zones, so that there are this many in all."""
    underserved: Underserved = Underserved()


class StreetsRecipe(Layered):
    """The streets along which distances are measured."""

    file: Path | None = None
    """OSM PBF or XML, Overpass JSON, GraphML or a layer of lines, zipped or not."""
    download: bool = False
    """Fetch them from OpenStreetMap."""
    server: str | None = None
    """The Overpass server to ask, if not overpass-api.de."""
    save: bool = True
    """Write streets.graphml, for the simulator's `streets` world."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        at_most_one(self, "file", "download", needed=True)
        return self


class FeedRecipe(Source):
    """One GTFS feed, as a zip or a folder."""

    name: str | None = None
    """What to call it in `name:route`. By default, the file's name."""
    date: dt.date | None = None
    """Its service date, if it does not cover the others'."""


class Group(Settings):
    """Lines that share a frequency. With no rule, a group takes all that are left."""

    routes: Names = ()
    """Routes by id or name."""
    min_departures_per_hour: NonNegative = 0.0
    """Routes that run at least this often in their busier direction."""
    cost_per_mile: NonNegative | None = None
    """Dollars a vehicle-mile, if not the city's."""
    own_track: bool | None = None
    """Traffic does not slow its lines. By default true of subways, railways and ferries."""


class TransitRecipe(Settings):
    """Lines and stations from GTFS."""

    feeds: tuple[Path | FeedRecipe, ...] = Field(min_length=1)
    """The feeds."""
    date: dt.date | None = None
    """The service date. By default, each feed's busiest."""
    window: WindowText | None = None
    """Take the trips that start in this part of the service day."""
    routes: Names = ()
    """Keep only these routes, by id or name."""
    route_types: tuple[int, ...] = ()
    """Keep only these GTFS route types."""
    exclude: Names = ()
    """Leave out these routes."""
    groups: dict[str, Group] = Field({"all": Group()}, min_length=1)
    """A route joins the group that lists it, else the first whose rule it meets."""
    group_per_line: bool = False
    """Let the agency choose each line's frequency by itself."""
    cost_per_mile: NonNegative = 20.0
    """Dollars a vehicle-mile."""
    timetable: bool = True
    """Keep every pattern, with its departures, run times and boarding rules."""
    min_branch_share: Share = 0.25
    """Without the timetable, the share of a direction's departures that a branch needs."""
    max_stations: int = Field(100, ge=2)
    """Merge the nearest stops until this many stations are left, or one in each zone."""
    station_width_mi: NonNegative = 0.0
    """Merge stops as long as no two of a station are further apart than this."""
    interchanges: tuple[Names, ...] = ()
    """Lists of stops, by id or name, each of which is one station whatever its zones."""
    access_from: Literal["nearest_stop", "trip_ends", "centre"] = "nearest_stop"
    """Walk to one's nearest stop; or to any station of one's zone, from all of the zone's trip
    ends or from their centre."""


class AreaTable(Table):
    """A table by zone or by census area."""

    id: Names = Field(("zone",), min_length=1)
    """The column of ids, or the columns that spell one when joined."""


class IncomeTable(AreaTable):
    """Shares or head counts of each class."""

    classes: dict[str, Annotated[Names, Field(min_length=1)]] = {}
    """By class, the columns to add up. Without it, the columns are `class` and `share`."""
    residents: str | None = None
    """The column of people, if the classes are shares or households."""

    @property
    def columns(self) -> list[str]:
        return [name for names in self.classes.values() for name in names]

    @model_validator(mode="after")
    def _each_column_once(self) -> Self:
        needs(self, residents="classes")
        if twice := [name for name in self.columns if self.columns.count(name) > 1]:
            raise ValueError(f"the column '{twice[0]}' is counted twice. List it once")
        return self


class IncomeRecipe(Settings):
    """The share of each class in each zone. The defaults are the paper's."""

    table: IncomeTable | None = None
    """Shares from data, in place of the two keys below."""
    shares: dict[str, Share] = {"low": 0.2, "medium": 0.5, "high": 0.3}
    """Shares in a zone that is not underserved."""
    underserved_shares: dict[str, Share] | None = None
    """Shares in one that is. By default the paper's, or `shares` if that is given."""

    @field_validator("shares", "underserved_shares")
    @classmethod
    def _sum_to_one(cls, shares: dict[str, float] | None) -> dict[str, float] | None:
        if shares is not None and abs(sum(shares.values()) - 1) > 1e-3:
            raise ValueError(f"the shares must sum to 1, but sum to {sum(shares.values()):g}")
        return shares


class CarColumns(Settings):
    """The columns that count those with no car."""

    without: Names = ()
    """The columns to add up for those with no car."""
    total: Names = ()
    """The columns to add up for everyone. With none, `without` is a share."""


class CarSeed(Settings):
    """The shares of one class that have no car, in the whole city."""

    households: float = Field(gt=0, lt=1)
    """Of its households."""
    people: float = Field(gt=0, lt=1)
    """Of its people. It is usually lower, as households with no car are small."""


class NoCarTable(CarColumns, AreaTable):
    """Those with no car."""

    classes: dict[str, CarColumns] = {}
    """The columns of each class, if the table tells classes apart."""
    counts: Literal["households", "people"] = "households"
    """What the table counts."""
    seed: dict[str, CarSeed] = {}
    """By class. The default is San Francisco's, for `low`, `medium` and `high`."""

    @model_validator(mode="after")
    def _names_its_columns(self) -> Self:
        if self.classes and (self.without or self.total):
            raise ValueError("with 'classes', give 'without' and 'total' under each class only")
        if not all(each.without for each in self.classes.values() or [self]):
            raise ValueError("name the column of those with no car in 'without'")
        return self


class ParkingTable(Layered, AreaTable):
    """What a car trip pays to park, in a table or in a layer of polygons."""

    cost: str = "parking_cost"
    """The column or attribute of what the mean car trip that ends there pays."""


class Recipe(About):
    """Everything that `build_city` needs. The keys that it inherits are copied to city.yaml."""

    extends: Path | None = None
    """Another recipe, whose keys hold wherever this one gives none."""
    name: str
    """The city's name in reports."""
    grid_angle_deg: float | None = Field(None, ge=-360, le=360)  # type: ignore[assignment]
    """The clockwise turn of the street grid from north. By default measured, or else zero."""
    zones: ZonesRecipe
    demand: DemandRecipe
    transit: TransitRecipe | None = None
    streets: StreetsRecipe | None = None
    income: IncomeRecipe = IncomeRecipe()
    no_car: NoCarTable | None = None
    parking: ParkingTable | None = None
