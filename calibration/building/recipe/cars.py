"""The `no_car` and `parking` sections of a recipe: who has no car, and what parking one costs."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calibration.building.recipe.parts import Names, Table
from equilibrium.model.settings import Settings

_SomeNotAll = Annotated[float, Field(gt=0, lt=1)]


class CarColumns(Settings):
    """The columns that count those with no car."""

    without: Names = ()
    """The columns to add up for those with no car."""
    total: Names = ()
    """The columns to add up for everyone. With none, `without` is a share."""


class CarSeed(Settings):
    """The shares of one class that have no car, in the whole city."""

    households: _SomeNotAll
    """Of its households."""
    people: _SomeNotAll
    """Of its people. It is usually lower, as households with no car are small."""


class NoCarTable(CarColumns, Table):
    """Those with no car, by zone or by census area."""

    id: Names = Field(("zone",), min_length=1)
    """The column of ids, or the columns that spell one when joined."""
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


class ParkingTable(Table):
    """What a car trip pays to park, in a table by zone or area, or in a layer of polygons."""

    id: Names = Field(("zone",), min_length=1)
    """A table's column of ids, or the columns that spell one when joined."""
    cost: str = "parking_cost"
    """The column or attribute of what the mean car trip that ends there pays."""
    layer: str | None = None
    """The layer to read, if the file holds several."""
    crs: str | None = None
    """A layer's coordinate system, if the file declares none or the wrong one."""
