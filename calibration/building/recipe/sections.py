"""The recipe of a city: which files to read, and what to take from them."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from calibration.building.recipe.cars import NoCarTable, ParkingTable
from calibration.building.recipe.demand import DemandRecipe
from calibration.building.recipe.parts import (
    Areas,
    Filter,
    Names,
    Share,
    Table,
    at_most_one,
)
from calibration.building.recipe.transit import TransitRecipe
from calibration.city_folder.about import CityDefaults, Currency, HoursPerYear, Units
from equilibrium.model.settings import Positive, Settings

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


class StreetsRecipe(Settings):
    """The streets along which distances are measured."""

    file: Path | None = None
    """OSM PBF or XML, Overpass JSON, GraphML or a layer of lines, zipped or not."""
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
        at_most_one(self, "file", "download", needed=True)
        return self


class IncomeTable(Table):
    """Shares or head counts of each class, by zone or by census area."""

    id: Names = Field(("zone",), min_length=1)
    """The column of ids, or the columns that spell one when joined."""
    classes: dict[str, Annotated[Names, Field(min_length=1)]] = {}
    """By class, the columns to add up. Without it, the columns are `class` and `share`."""
    residents: str | None = None
    """The column of people, if the classes are shares or households."""

    @model_validator(mode="after")
    def _residents_need_a_row_an_area(self) -> Self:
        if self.residents and not self.classes:
            raise ValueError("'residents' needs a column for each class. Name those in 'classes'")
        return self

    @field_validator("classes")
    @classmethod
    def _each_column_once(cls, classes: dict[str, Names]) -> dict[str, Names]:
        columns = [name for names in classes.values() for name in names]
        if twice := [name for name in columns if columns.count(name) > 1]:
            raise ValueError(f"the column '{twice[0]}' is counted twice. List it once")
        return classes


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
    cautions: tuple[str, ...] = ()
    """What a reader must know before quoting a figure about this city."""
    zone_names: dict[str, str] = {}
    """By id, what reports call a zone."""
    units: Units = "miles"
    """The unit of length in reports."""
    currency: Currency = "$"
    """The sign of the money in which all its prices are given. Nothing is converted."""
    hours_per_year: HoursPerYear | None = None
    """How many modelled hours make a year. With it, a memo gives money by the year."""
    grid_angle_deg: float | None = Field(None, ge=-360, le=360)
    """The clockwise turn of the street grid from north. By default measured, or else zero."""
    zones: ZonesRecipe
    demand: DemandRecipe
    transit: TransitRecipe | None = None
    streets: StreetsRecipe | None = None
    income: IncomeRecipe = IncomeRecipe()
    no_car: NoCarTable | None = None
    parking: ParkingTable | None = None
    defaults: CityDefaults = CityDefaults()
