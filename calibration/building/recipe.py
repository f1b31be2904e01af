"""The recipe of a city: which files to read, and what to take from them."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from calibration.building.window import Window
from calibration.city_folder.about import CityDefaults
from equilibrium.parameters import NonNegative, Positive, Settings

FORMAT_VERSION = 1
WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

Names = tuple[str, ...]
Filter = dict[str, Annotated[Names, Field(min_length=1)]]
Share = Annotated[float, Field(ge=0, le=1)]
WindowText = Annotated[str, AfterValidator(lambda text: str(Window.parse(text)))]
Place = Annotated[Names, Field(min_length=1, max_length=2)]


def _at_most_one(section: Settings, *names: str, needed: bool = False) -> None:
    given = [name for name in names if getattr(section, name) not in (None, False)]
    if len(given) > 1:
        raise ValueError(f"'{given[0]}' and '{given[1]}' exclude each other. Keep one")
    if needed and not given:
        raise ValueError(f"give one of: {', '.join(names)}")


class Areas(Settings):
    """Polygons with ids."""

    file: Path
    """GeoJSON, a shapefile or a GeoPackage, zipped or not."""
    id: str
    """The attribute that names each polygon. Polygons with the same id are one area."""
    layer: str | None = None
    """The layer to read, if the file holds several."""
    crs: str | None = None
    """The coordinate system, if the file declares none or the wrong one."""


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
    underserved: Underserved = Underserved()


class Table(Settings):
    """A CSV or Parquet file."""

    file: Path
    """Where it is."""
    where: Filter = {}
    """Keep the rows whose columns take these values."""
    encoding: str | None = None
    """Its code page, if that is neither Unicode nor Western European."""
    decimal: Literal[".", ","] | None = None
    """Its decimal mark, if the numbers leave that open."""
    areas: Areas | None = None
    """The polygons that its ids name, if they are not the zones' own."""


class TripTable(Table):
    """A table of travel, and the time that it covers."""

    crs: str = "EPSG:4326"
    """The system of its coordinates."""
    time: str | None = None
    """The column of dates and times."""
    day_first: bool | None = None
    """Whether 04/09/2019 is in September, if no other row shows it."""
    timezone: str | None = None
    """The city's time zone, for times given in UTC."""
    hour: str | None = None
    """The column of hours of the day."""
    day: str | None = None
    """The column of days of the week, as names or numbers."""
    monday_is: int | None = Field(None, ge=0, le=2)
    """Monday's number in that column."""
    hours: Positive | None = None
    """The hours that the table covers (on each `day`), if it has no `time` or `hour`."""

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        _at_most_one(self, "time", "hour", "hours")
        _at_most_one(self, "time", "day")
        return self


class TripRecords(TripTable):
    """A row for each trip."""

    origin: Place
    """The column of ids, or the two columns of longitude and latitude."""
    destination: Place
    """Likewise."""
    weight: str | None = None
    """The column of how many trips a row stands for."""

    @model_validator(mode="after")
    def _has_a_period(self) -> Self:
        _at_most_one(self, "time", "hour", "hours", needed=True)
        return self


class CountTable(TripTable):
    """A table of counts."""

    add_repeats: bool = False
    """Add up rows for the same place and time, which are otherwise an error."""
    drop_unknown: bool = False
    """Leave out ids that no polygon has, which are otherwise an error."""


class OdTable(CountTable):
    """Trips by origin and destination."""

    matrix: bool = False
    """Origins run down the side and destinations along the top."""
    blank_is_zero: bool = False
    """Read a matrix's cells that hold no number as zero. They are otherwise an error."""
    origin: str = "origin"
    """The column of origins."""
    destination: str = "destination"
    """The column of destinations."""
    trips: str = "trips"
    """The column of trips."""

    @model_validator(mode="after")
    def _matrix_has_no_columns(self) -> Self:
        if self.matrix and (self.where or self.time or self.hour or self.day):
            raise ValueError("a matrix has no columns for where, time, hour or day. Remove those")
        return self


class TripEnds(CountTable):
    """Pickups and drop-offs by place, to be joined by the gravity model."""

    place: Place = ("zone",)
    """The column of ids, or the two columns of longitude and latitude."""
    pickups: str = "pickups"
    """The column of pickups."""
    dropoffs: str = "dropoffs"
    """The column of drop-offs."""
    mean_trip_mi: Positive
    """The mean trip that the model is fitted to."""


class DemandRecipe(Settings):
    """Potential trips an hour, from one of three kinds of table."""

    trips: TripRecords | None = None
    od: OdTable | None = None
    ends: TripEnds | None = None
    window: WindowText | None = None
    """The part of the day to average over, such as 07:00-19:00."""
    days: Names = ()
    """The days to average over: their names, `weekdays` or `weekend`."""
    dates: tuple[dt.date, dt.date] | None = None
    """The first and last date. Without it, the dates on which the table has any row."""
    scale: Positive | None = None
    """Potential trips for each trip in the table."""
    total_per_hour: Positive | None = None
    """Or the total to scale to."""
    smoothing: Share = 0.0
    """The share of a thin sample to replace by a gravity model with its margins and mean trip."""
    cell_mi: Positive | None = None
    """The side of the squares in which trip ends are added up. By default, about 1,000 fit."""

    @field_validator("days")
    @classmethod
    def _full_names(cls, days: Names) -> Names:
        spans = {"weekdays": WEEK[:5], "weekday": WEEK[:5], "weekend": WEEK[5:]}
        spans |= {"weekends": WEEK[5:]} | {n: (day,) for day in WEEK for n in (day, day[:3])}
        if unknown := [day for day in days if day.lower() not in spans]:
            raise ValueError(f"'{unknown[0]}' is not a day. Write monday, weekdays or weekend")
        return tuple(day for day in WEEK if any(day in spans[each.lower()] for each in days))

    @model_validator(mode="after")
    def _can_be_selected(self) -> Self:
        _at_most_one(self, "trips", "od", "ends", needed=True)
        _at_most_one(self, "scale", "total_per_hour")
        table = self.table
        for choice, column in (("window", table.hour), ("days", table.day), ("dates", None)):
            if getattr(self, choice) and not (table.time or column):
                raise ValueError(f"'{choice}' needs the table's time column. Name it, or remove it")
        if self.window and Window.parse(self.window).hours > 24:
            raise ValueError("the window must not be longer than a day")
        if self.dates and self.dates[0] > self.dates[1]:
            raise ValueError("'dates' must give the first date, then the last")
        return self

    @property
    def table(self) -> TripRecords | OdTable | TripEnds:
        return next(each for each in (self.trips, self.od, self.ends) if each is not None)


class FeedRecipe(Settings):
    """One GTFS feed."""

    file: Path
    """A zip or a folder."""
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
    min_branch_share: Share = 0.25
    """The share of a direction's departures that a branch needs to be kept."""
    max_stations: int = Field(100, ge=2)
    """Merge the nearest stops until this many stations are left, or one in each zone."""
    station_width_mi: NonNegative = 0.0
    """Merge stops as long as no two of a station are further apart than this."""
    access_from: Literal["trip_ends", "centre"] = "trip_ends"
    """Measure the walk to a station from all of a zone's trip ends, or from their centre."""


class StreetsRecipe(Settings):
    """The streets along which distances are measured."""

    file: Path | None = None
    """GraphML, OSM XML, Overpass JSON or a layer of lines, zipped or not."""
    layer: str | None = None
    """The layer to read, if the file holds several."""
    crs: str | None = None
    """The coordinate system, if the file declares none or the wrong one."""
    download: bool = False
    """Fetch them from OpenStreetMap."""
    server: str | None = None
    """The Overpass server to ask, if not OSMnx's usual one."""
    save: bool = True
    """Write streets.graphml, for the simulator's `streets` world."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        _at_most_one(self, "file", "download", needed=True)
        return self


class IncomeTable(Table):
    """Shares or head counts of each class, by zone or by census area."""

    id: Names = Field(("zone",), min_length=1)
    """The column of ids, or the columns that spell one when joined."""
    classes: dict[str, Annotated[Names, Field(min_length=1)]] = {}
    """By class, the columns to add up. Without it, the columns are `class` and `share`."""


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


class Recipe(Settings):
    """Everything that `build_city` needs."""

    format_version: int = Field(FORMAT_VERSION, ge=1)
    """The version of this format."""
    extends: Path | None = None
    """Another recipe, whose keys hold wherever this one gives none."""
    name: str
    """The city's name in reports."""
    credits: Names = ()
    """Who published the data, and any notice that must go with it."""
    grid_angle_deg: float | None = Field(None, ge=-360, le=360)
    """The clockwise turn of the street grid from north. By default measured, or else zero."""
    zones: ZonesRecipe
    demand: DemandRecipe
    transit: TransitRecipe | None = None
    streets: StreetsRecipe | None = None
    income: IncomeRecipe = IncomeRecipe()
    defaults: CityDefaults = CityDefaults()
