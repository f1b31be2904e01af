"""What several sections of a recipe have in common."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator, model_validator

from calibration.building.recipe.window import Window
from equilibrium.errors import InputError, Problem
from equilibrium.model.settings import Settings

Names = tuple[str, ...]
Filter = dict[str, Annotated[Names, Field(min_length=1)]]
WindowText = Annotated[str, AfterValidator(lambda text: str(Window.parse(text)))]


def at_most_one(section: Settings, *names: str, needed: bool = False) -> None:
    given = [name for name in names if getattr(section, name) not in (None, False)]
    if len(given) > 1:
        raise ValueError(f"'{given[0]}' and '{given[1]}' exclude each other. Keep one")
    if needed and not given:
        raise ValueError(f"give one of: {', '.join(names)}")


def needs(section: Settings, **others: str) -> None:
    """Refuse each key that is given without the other that it depends on."""
    for key, other in others.items():
        if getattr(section, key) and not getattr(section, other):
            raise ValueError(f"'{key}' needs '{other}'. Add that, or remove '{key}'")


class Source(Settings):
    """A file to read."""

    file: Path
    """Where it is."""
    encoding: str | None = None
    """Its code page, if it is not in Unicode and declares none, or the wrong one."""

    def fault(self, message: str, place: str | None = None) -> InputError:
        return InputError(Problem(message, place or "", str(self.file)))


class Layered(Settings):
    """The keys for a file that may be a map."""

    layer: str | None = None
    """The layer to read, if the file holds several."""
    crs: str | None = None
    """The coordinate system, if the file declares none or the wrong one."""


class Areas(Layered, Source):
    """Polygons with ids, in GeoJSON, a shapefile or a GeoPackage; or a table of a grid's cells."""

    id: str
    """The attribute that names each polygon. Polygons with the same id are one area."""
    grid: Names = ()
    """The file has a row for each cell: `h3` if `id` holds H3 ids, or the centre's two columns."""

    @model_validator(mode="before")
    @classmethod
    def _centres_need_no_id(cls, given: object) -> object:
        if isinstance(given, dict) and isinstance(grid := given.get("grid"), list | tuple):
            return {"id": "", **given} if len(grid) == 2 else given
        return given

    @field_validator("grid")
    @classmethod
    def _h3_or_centres(cls, grid: Names) -> Names:
        if len(grid) not in (0, 2) and [each.casefold() for each in grid] != ["h3"]:
            raise ValueError("write h3, or the two columns of the centres, such as [lon, lat]")
        return grid


class Table(Source):
    """A CSV file, a workbook, or a Parquet file or folder."""

    sheet: str | None = None
    """A workbook's sheet, if several have the columns."""
    where: Filter = {}
    """Keep the rows whose columns take these values."""
    decimal: Literal[".", ","] | None = None
    """Its decimal mark, if the numbers leave that open."""
    areas: Areas | None = None
    """The polygons that its ids name, if they are not the zones' own."""
