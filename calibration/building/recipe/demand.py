"""The `demand` section of a recipe: a table of travel, and the period to take from it."""

import datetime as dt
import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from calibration.building.recipe.parts import Names, Table, WindowText, at_most_one, needs
from calibration.building.recipe.window import Window
from calibration.files.dates import WEEK
from calibration.files.projection import KM_PER_MILE
from equilibrium.model.settings import Positive, Settings, Share

Place = Annotated[Names, Field(min_length=1, max_length=2)]
Size = Annotated[float, Field(ge=1e-9, le=1e9)]
"""Far beyond real use, and short of overflowing."""
Unit = Literal["miles", "km", "metres", "feet"]
DISTANCE_UNITS = {"miles": 1.0, "km": KM_PER_MILE, "metres": 1000 * KM_PER_MILE, "feet": 5280.0}
"""How many of each make a mile."""
_UNIT_WORDS = ("mi|miles?", "km|kilomet(er|re)s?", "met(er|re)s", "ft|feet")


def unit_named_by(column: str) -> str | None:
    forms = zip(DISTANCE_UNITS, _UNIT_WORDS, strict=True)
    words = re.findall("[a-z]+", column.casefold())
    return next((unit for unit, form in forms if any(re.fullmatch(form, w) for w in words)), None)


class Periods(Settings):
    """Equal parts of the day that a table numbers, as activity-based models do."""

    minutes: int = Field(ge=1, le=720)
    """The length of one."""
    start: dt.time
    """When the first starts."""
    first: int = Field(1, ge=0)
    """The number of the first."""


class TripTable(Table):
    """A table of travel, and the time that it covers."""

    crs: str = "EPSG:4326"
    """The system of its coordinates."""
    centres: bool | None = None
    """Its coordinates are the centres of areas. By default, they are if there are only a few."""
    time: str | None = None
    """The column of dates and times; or [dates, clock times], which is `time` and `hour`."""
    day_first: bool | None = None
    """Whether 04/09/2019 is in September, if no other row shows it."""
    timezone: str | None = None
    """The city's time zone, for times given in UTC."""
    utc: bool = False
    """Its times are in UTC, though they do not say so."""
    hour: str | None = None
    """The column of hours of the day, or of clock times."""
    hour_is: Literal["hours", "minutes", "seconds", "hhmm"] | None = None
    """What that column's numbers count since midnight; or hhmm, for 0715."""
    periods: Periods | None = None
    """Or the periods that it numbers."""
    day: str | None = None
    """The column of days of the week, as names or numbers."""
    monday_is: int | None = Field(None, ge=0, le=2)
    """Monday's number in that column."""
    hours: Size | None = None
    """The hours that the table covers, on each of its days; with a time of day, that a row does."""

    @model_validator(mode="before")
    @classmethod
    def _date_and_clock(cls, given: object) -> object:
        if not (isinstance(given, dict) and isinstance(time := given.get("time"), list | tuple)):
            return given
        if len(time) not in (1, 2) or (len(time) == 2 and given.get("hour")):
            raise ValueError("'time' takes one column, or two as [date, clock] with no 'hour'")
        return given | dict(zip(("time", "hour"), time, strict=False))

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if self.hour and self.hour in (self.time, self.day):
            raise ValueError(f"the column '{self.hour}' is named twice. Name it once, in 'time'")
        at_most_one(self, "time", "day")
        at_most_one(self, "hour_is", "periods")
        needs(self, utc="time", hour_is="hour", periods="hour")
        needs(self, utc="timezone")
        return self


class TableOfPairs(TripTable):
    """A table whose rows have an origin and a destination, and so may have a distance."""

    distance: str | None = None
    """The column of distances travelled. By default a usual one that names its unit; null: none."""
    distance_unit: Unit | None = None
    """Its unit, unless its name says so."""

    @model_validator(mode="after")
    def _distance_has_a_unit(self) -> Self:
        needs(self, distance_unit="distance")
        if self.distance and not (self.distance_unit or unit_named_by(self.distance)):
            fix = "Add 'distance_unit': miles, km, metres or feet"
            raise ValueError(f"the name '{self.distance}' does not say its unit. {fix}")
        return self


class TripRecords(TableOfPairs):
    """A row for each trip."""

    origin: Place
    """The column of ids, or the two columns of longitude and latitude."""
    destination: Place
    """Likewise."""
    weight: str | None = None
    """The column of how many trips a row stands for."""
    weight_days: Size | Literal["own"] | None = None
    """The days of travel that all the weights add up to, such as 1 or 365 for a survey's; or
    `own`, if each counts trips on its row's own day."""
    min_records: int = Field(3, ge=1)
    """The recorded distances that a pair of zones needs. With fewer, its distance is computed."""

    @model_validator(mode="after")
    def _has_a_period(self) -> Self:
        if not (self.time or self.hour or self.hours):
            raise ValueError("give one of: time, hour, hours")
        needs(self, weight_days="weight")
        return self


class CountTable(TripTable):
    """A table of counts."""

    add_repeats: bool = False
    """Add up rows for the same place and time, which are otherwise an error."""
    drop_unknown: bool = False
    """Leave out ids that no polygon has, which are otherwise an error."""


class OdTable(CountTable, TableOfPairs):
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
    matrices: Names = ()
    """The matrices of an OMX file to add up, if it has several."""
    lookup: Annotated[Names, Field(max_length=2)] | None = None
    """The OMX file's list of zone ids, if it has several; or those of its rows and its columns."""

    @property
    def is_omx(self) -> bool:
        return self.file.suffix.lower() == ".omx"

    @property
    def is_tntp(self) -> bool:
        return ".tntp" in self.file.name.lower()  # often followed by .txt

    @property
    def is_matrix(self) -> bool:
        return self.matrix or self.is_omx or self.is_tntp

    @model_validator(mode="after")
    def _matrix_has_no_columns(self) -> Self:
        if (self.matrices or self.lookup) and not self.is_omx:
            raise ValueError("'matrices' and 'lookup' are for an .omx file. Remove them")
        if self.is_matrix and self.distance:
            raise ValueError("a matrix has no column of distances. Remove 'distance'")
        if self.is_matrix and (self.where or self.time or self.hour or self.day):
            raise ValueError("a matrix has no columns for where, time, hour or day. Remove those")
        return self


class EndTable(CountTable):
    """Two counts by place, to be joined by the gravity model."""

    place: Place = ("zone",)
    """The column of ids, or the two columns of longitude and latitude."""
    mean_trip_mi: Positive
    """The mean trip that the model is fitted to."""


class TripEnds(EndTable):
    """Pickups and drop-offs."""

    pickups: str = "pickups"
    """The column of pickups."""
    dropoffs: str = "dropoffs"
    """The column of drop-offs."""


class LandUse(EndTable):
    """Residents and jobs, between which trips go both ways."""

    population: str = "population"
    """The column of residents."""
    jobs: str = "jobs"
    """The column of jobs."""
    from_home: Share = 0.5
    """The share of trips that leave home. The rest return to it."""

    @model_validator(mode="after")
    def _has_no_clock(self) -> Self:
        if self.time or self.hour or self.day or self.hours:
            raise ValueError("residents and jobs have no time, hour, day or hours. Remove those")
        return self


class DemandRecipe(Settings):
    """Potential trips an hour, from one of four kinds of table."""

    trips: TripRecords | None = None
    od: OdTable | None = None
    ends: TripEnds | None = None
    land_use: LandUse | None = None
    window: WindowText | None = None
    """The part of the day to average over, such as 07:00-19:00."""
    days: Names = ()
    """The days to average over: their names, `weekdays` or `weekend`."""
    dates: tuple[dt.date, dt.date] | None = None
    """The first and last date. Without it, the dates that have rows, less any strays."""
    scale: Size | None = None
    """Potential trips for each trip in the table, or an hour for each resident."""
    total_per_hour: Size | None = None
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
        at_most_one(self, "trips", "od", "ends", "land_use", needed=True)
        at_most_one(self, "scale", "total_per_hour")
        if self.land_use and not (self.scale or self.total_per_hour):
            fix = "Add 'total_per_hour', or 'scale' for the trips an hour of each resident"
            raise ValueError(f"'land_use' counts no trips. {fix}")
        table = self.table
        for choice, column in (("window", table.hour), ("days", table.day), ("dates", None)):
            if getattr(self, choice) and not (table.time or column):
                raise ValueError(f"'{choice}' needs the table's time column. Name it, or remove it")
        if self.window and Window.parse(self.window).hours > 24:
            raise ValueError("the window must not be longer than a day")
        if self.dates and self.dates[0] > self.dates[1]:
            raise ValueError("'dates' must give the first date, then the last")
        if self.dates and self.dates[1].year - self.dates[0].year > 30:
            raise ValueError("'dates' span over 30 years. Give those that the table covers")
        return self

    @property
    def table(self) -> TripRecords | OdTable | TripEnds | LandUse:
        tables = (self.trips, self.od, self.ends, self.land_use)
        return next(each for each in tables if each is not None)

    @property
    def counts(self) -> dict[str, str]:
        """By what they count, the table's columns of numbers. A record with no weight has none."""
        match self.table:
            case TripEnds() as table:
                return {"pickups": table.pickups, "drop-offs": table.dropoffs}
            case LandUse() as table:
                return {"residents": table.population, "jobs": table.jobs}
            case table:
                return {"trips": table.trips if isinstance(table, OdTable) else table.weight or ""}
